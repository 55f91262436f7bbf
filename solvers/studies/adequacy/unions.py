"""The sums over the unions of two cut sets, where weather makes failures depend on each other."""

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.progress import Progress, part_of
from solvers.engines.power_flow.events import NONE
from solvers.studies.adequacy.chains import Chains
from solvers.studies.adequacy.cut_sets import SYSTEM, CutSets
from solvers.studies.adequacy.lattice import distinct_states, falling
from solvers.studies.adequacy.rates import Rates, Weather

_MOST_SETS = 2000
# Of all unions together, before those that they share are merged.
_MOST_SUBSETS = 1.3e8
_PAIRS_AT_ONCE = 100_000


class Unions:
    """Where there are too many cut sets, only the likeliest are paired, the system's first."""

    def __init__(self, cut_sets: CutSets, likelihood: Floats, is_exposed: Mask, progress: Progress) -> None:
        width = max(int((cut_sets.states != NONE).sum(axis=1).max(initial=0)), 1)
        most = min(int(np.sqrt(2 * _MOST_SUBSETS / 4**width)), _MOST_SETS)
        paired = np.lexsort((-likelihood, ~cut_sets.is_minimal[:, SYSTEM]))[:most]
        self.is_complete = len(likelihood) <= most
        self._is_minimal = cut_sets.is_minimal[paired].astype(float)
        self._unpaired = cut_sets.is_minimal.astype(float)
        self._unpaired[paired] = 0
        self._firsts, self._seconds = np.nonzero(np.triu(self._is_minimal @ self._is_minimal.T, 1))

        # Elements that weather leaves alone are independent of the rest, so a union is solved in two parts.
        sets = cut_sets.states[paired, :width]
        feels_weather = np.append(is_exposed, False)[sets // 2]
        pieces, piece_of_part, count = (
            [np.zeros((0, 2 * width), dtype=np.int64)],
            [np.zeros((2, 0), dtype=np.int64)],
            0,
        )
        sides = [np.where(is_kept, sets, NONE) for is_kept in (feels_weather, ~feels_weather)]
        for first in range(0, len(self._firsts), _PAIRS_AT_ONCE):
            progress(0.3 * first / len(self._firsts))
            firsts, seconds = (rows[first : first + _PAIRS_AT_ONCE] for rows in (self._firsts, self._seconds))
            found, inverse = distinct_states(
                np.concatenate([_joined(side[firsts], side[seconds]) for side in sides])
            )
            pieces.append(found)
            piece_of_part.append(count + inverse.reshape(2, -1))
            count += len(found)
        self._parts = np.hstack(piece_of_part)
        self._chains = Chains(np.concatenate(pieces), len(is_exposed), part_of(progress, 0.3, 1))
        self.size = self._chains.size + self._parts.size

    def __call__(
        self, rates: Rates, weather: Weather, of_sets: tuple[Floats, Floats]
    ) -> tuple[Floats, Floats]:
        """Probabilities and frequencies by target, given those by cut set."""
        held, frequency = (values[:, self._parts] for values in self._chains(rates, weather))
        of_pairs = held.prod(axis=1), (frequency * held[:, ::-1]).sum(axis=1)
        # A set that is in no pair must not raise a lower bound either, so it is taken off again.
        probabilities, frequencies = (
            self._by_target(pairs) + sets @ self._unpaired
            for pairs, sets in zip(of_pairs, of_sets, strict=True)
        )
        return probabilities, frequencies

    def _by_target(self, of_pairs: Floats) -> Floats:
        matrix = np.zeros((len(self._is_minimal), len(self._is_minimal)))
        sums = []
        for values in of_pairs:
            matrix[self._firsts, self._seconds] = values
            sums.append((matrix @ self._is_minimal * self._is_minimal).sum(axis=0))
        return np.array(sums)


def _joined(firsts: Ints, seconds: Ints) -> Ints:
    """Of an element's two events, the active failure implies the other."""
    both = falling(np.hstack([firsts, seconds]))
    both[:, 1:][both[:, 1:] // 2 == both[:, :-1] // 2] = NONE
    return falling(both)
