"""A network's solved indices, as headline figures and as values by load point."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from model.fuzzy import FuzzyArray
from solvers.engines.contingency.model import FaultModel
from solvers.engines.reliability.checks import fault_assumptions, fault_warnings
from solvers.engines.reliability.groups import naming_of
from solvers.engines.reliability.plausibility import implausible
from solvers.engines.reliability.quantities import LOAD_POINT_INDICES, SYSTEM_INDICES
from solvers.framework.result import Figure, Overlay, Target, fuzzy_json, judge

_MAIN_INDICES = ("SAIFI", "SAIDI", "CAIDI", "ASAI", "ASUI", "ENS", "AENS")
FUZZY_ASSUMPTIONS = (
    "Each element's values vary on their own. A range is the lowest and highest result that the data allows "
    "(α = 0). The nominal result has each input at the middle of its most possible values.",
    "Credibility is the mean of possibility and necessity. It is 0.5 where a target lies among the most "
    "possible results, and is not a probability.",
    "CAIFI and CTAIDI count each customer once, by the chance 1 − exp(−λ) of any interruption in a year.",
)


class Indices:
    """The indices of one network, with the verdicts on its targets. `values` are by the `Evaluator`'s names."""

    def __init__(self, model: FaultModel, values: dict[str, FuzzyArray], targets: Sequence[Target]) -> None:
        self.values, self.alphas = values, model.settings.alphas
        nothing = np.full((1, len(self.alphas)), np.nan)
        undefined = FuzzyArray(self.alphas, nothing, nothing, nothing[:, 0])
        self.verdicts = [
            judge(SYSTEM_INDICES[one.index], values.get(one.index, undefined)[0], one) for one in targets
        ]
        self.figures = {
            name: Figure(
                quantity,
                values.get(name, undefined)[0],
                tuple(one for one in self.verdicts if one.target.index == name),
            )
            for name, quantity in SYSTEM_INDICES.items()
            # An index for which the network has no data would only clutter the tables.
            if name in (*_MAIN_INDICES, *(target.index for target in targets))
            or (name in values and values[name].high[0, 0] > 0)
        }
        load_ids = list(model.network.loads)
        self.overlays = tuple(
            Overlay(LOAD_POINT_INDICES[name], "loads", load_ids, values[name])
            for name in sorted(LOAD_POINT_INDICES, key="load U".__ne__)
            if name in values
        )
        self.assumptions = (*fault_assumptions(model), *FUZZY_ASSUMPTIONS)
        saifi, saidi = (float(values[name].nominal[0]) for name in ("SAIFI", "SAIDI"))
        doubts = implausible(model, saifi, saidi, values["load U"].high[:, 0])
        self.warnings = (*doubts, *fault_warnings(model))
        self.naming = naming_of(model.network)

    def by_feeder(self, index: str) -> FuzzyArray:
        """In the order of `naming.feeders`."""
        return self.values[index].rows(self.naming.feeder_order + 1)

    def system_json(self) -> dict[str, Any]:
        return {
            name: fuzzy_json(self.values[name].rows(slice(1)), self.alphas)[0]
            for name in SYSTEM_INDICES
            if name in self.values
        }
