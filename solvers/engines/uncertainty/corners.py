"""The least and greatest values that some outputs take in a box, as far as an allowance of trials finds them."""

from collections.abc import Callable

import numpy as np

from model.arrays import Floats, Ints, Mask
from model.progress import Progress

# A smaller gain is rounding.
_GAIN = 1e-13

Outputs = Callable[[Floats], Floats]


class Search:
    """The least and greatest value of each output, over the places of a box that have been visited.

    A place is a row of shares of the way from `low` to `high`. Row 0 of `best` holds minus the minima.
    """

    def __init__(self, outputs: Outputs, low: Floats, high: Floats, nominal: Floats, at_once: int) -> None:
        self._outputs, self._low, self._high, self._at_once = outputs, low, high, at_once
        self.best = np.full((2, len(nominal)), -np.inf)
        self._best_place = np.zeros(self.best.shape, dtype=np.int64)
        self._places: list[Floats] = []
        self._seen: set[bytes] = set()

    def visit(self, places: Floats) -> None:
        """Evaluates those of the places that are new, a batch at a time."""
        fresh = {key: place for place in places if (key := place.tobytes()) not in self._seen}
        self._seen.update(fresh)
        rows = list(fresh.values())
        for first in range(0, len(rows), self._at_once):
            batch = rows[first : first + self._at_once]
            values = self._signed(self._outputs, self.points(np.array(batch)))
            top = values.max(axis=1)
            self._best_place = np.where(
                _gains(top, self.best), len(self._places) + values.argmax(axis=1), self._best_place
            )
            self.best = np.maximum(self.best, top)
            self._places += batch

    @property
    def extremes(self) -> Floats:
        """The minima and the maxima as two rows. NaN for an output that was defined nowhere."""
        return np.where((self.best == -np.inf).all(axis=0), np.nan, self.best * [[-1], [1]])

    def points(self, places: Floats) -> Floats:
        """The variables' values at these places."""
        return self._low * (1 - places) + self._high * places

    def best_places(self, outputs: slice) -> Floats:
        return np.array([self._places[number] for number in self._winners(outputs)])

    def climb(self, outputs: slice, strides: tuple[float, ...], allowance: int) -> None:
        """Moves one variable at a time from each output's best place, until none gains. Early outputs go first."""
        moves = len(self._low) * len(strides)
        explored: set[int] = set()
        while room := max(allowance - len(self._places), 0) // moves:
            waiting = [number for number in self._winners(outputs) if number not in explored][:room]
            if not waiting:
                return
            explored.update(waiting)
            self.visit(np.vstack([_neighbours(self._places[number], strides) for number in waiting]))

    def is_proved(self, outputs: slice, untied: Outputs, owner: Ints, allowance: int) -> bool:
        """Whether these outputs gain nothing even if one state alone changes its copy of a variable.

        Choosing rates state by state is a Markov decision process, in which a choice that no single change
        improves is the best of all. Its range holds that of the tied variables, which has then been found.
        """
        winners = self._winners(outputs)
        if len(winners) * len(owner) > allowance:
            return False
        for number in winners:
            places = _neighbours(self._places[number][owner], (1,))
            points = self._low[owner] * (1 - places) + self._high[owner] * places
            for first in range(0, len(points), self._at_once):
                values = self._signed(untied, points[first : first + self._at_once])
                if _gains(values.max(axis=1), self.best)[:, outputs].any():
                    return False
        return True

    def _winners(self, outputs: slice) -> list[int]:
        return list(dict.fromkeys(self._best_place[:, outputs].T.ravel().tolist()))

    @staticmethod
    def _signed(outputs: Outputs, points: Floats) -> Floats:
        values = outputs(points)
        return np.where(np.isnan(values), -np.inf, np.stack([-values, values]))


def corners(count: int) -> Floats:
    """Every corner of a box with so many variables, as places."""
    return (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(float)


def steepest_corners(outputs: Outputs, low: Floats, high: Floats, at_once: int, progress: Progress) -> Floats:
    """For each output, the corner with every variable at the end that raises it, and the opposite corner."""
    middle = (low + high)[None] / 2
    at_middle, rises = outputs(middle), []
    for first in range(0, len(low), at_once):
        progress(first / len(low))
        is_moved = np.arange(first, min(first + at_once, len(low)))[:, None] == np.arange(len(low))
        rises.append(outputs(np.where(is_moved, high, middle)) >= at_middle)
    raising = np.vstack(rises).T
    return np.vstack([raising, ~raising]).astype(float)


def _gains(new: Floats, old: Floats) -> Mask:
    return new > old + _GAIN * np.abs(np.where(np.isfinite(old), old, 0))


def _neighbours(place: Floats, strides: tuple[float, ...]) -> Floats:
    steps = np.vstack([sign * stride * np.eye(len(place)) for stride in strides for sign in (1, -1)])
    moved = np.clip(place + steps, 0, 1)
    return np.asarray(moved[(moved != place).any(axis=1)])
