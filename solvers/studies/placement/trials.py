"""Plans solved one by one, by the same fault rules as the indices."""

from collections.abc import Callable, Iterable, Sequence

from model.editing.measures import with_measures
from model.progress import Progress, no_progress
from solvers.engines.contingency.model import FaultModel
from solvers.studies.placement.candidates import Candidate, Plan
from solvers.studies.placement.objective import priced_value, prices_of, value_by_levels
from solvers.studies.placement.settings import PlacementSettings

# Values that differ by less than this share of the first are equal: the smaller or cheaper plan wins.
TOLERANCE = 1e-10
# The trials allowed on a tiny network, and the number of branches at which a trial takes twice as long.
_MOST_TRIALS, _DOUBLING_SIZE = 4000, 250
_FEWEST_TRIALS = 150
_SLOWER_WITH_FUZZY_SUCCESS = 8


class Trials:
    def __init__(
        self,
        model: FaultModel,
        settings: PlacementSettings,
        candidates: Sequence[Candidate],
        keep_alive: Callable[[], None],
    ) -> None:
        self.model, self.settings, self.candidates = model, settings, candidates
        self.prices, self._keep_alive = prices_of(model, settings), keep_alive
        # Told the share of the allowed trials that is used.
        self.progress: Progress = no_progress
        self.values: dict[Plan, float] = {}
        self.limited_by_ratings: set[Plan] = set()
        effort = 1 + len(model.network.branches) / _DOUBLING_SIZE
        effort *= _SLOWER_WITH_FUZZY_SUCCESS if model.has_fuzzy_success else 1
        self.allowed = settings.placement_trials or max(int(_MOST_TRIALS / effort), _FEWEST_TRIALS)
        self.least_gain = self.value(()) * TOLERANCE

    @property
    def left(self) -> int:
        return self.allowed - len(self.values)

    def cost(self, plan: Iterable[int]) -> float:
        return sum(self.candidates[number].cost for number in plan)

    def allows(self, plan: Plan) -> bool:
        places = {self.candidates[number].place for number in plan}
        return (
            len(places) == len(plan) <= self.settings.most_devices
            and self.cost(plan) <= self.settings.most_spent
        )

    def value(self, plan: Plan) -> float:
        if plan not in self.values:
            self._keep_alive()
            self.progress(min(len(self.values) / self.allowed, 1))
            network = with_measures(self.model.network, (self.candidates[number].measure for number in plan))
            model = FaultModel(network, self.settings, self._keep_alive)
            self.values[plan] = (
                value_by_levels(model, self.settings)
                if model.has_fuzzy_success
                else priced_value(model, self.prices)
            )
            if model.nominal_effects.is_limited_by_ratings:
                self.limited_by_ratings.add(plan)
        return self.values[plan]

    def best(self, count: int) -> Plan:
        """Of the plans tried so far that have at most this many devices."""
        plans = {plan: value for plan, value in self.values.items() if len(plan) <= count}
        good_enough = min(plans.values()) + self.least_gain
        return min(
            (plan for plan, value in plans.items() if value <= good_enough),
            key=lambda plan: (len(plan), self.cost(plan), plan),
        )
