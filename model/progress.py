"""How long work reports its progress, and is cancelled."""

from collections.abc import Callable

# Told the share that is done. It cancels the work by raising Cancelled.
Progress = Callable[[float], None]


class Cancelled(Exception):
    """Raised by a progress callback to stop the work."""


def no_progress(_share: float) -> None:
    """For callers that neither watch nor cancel."""


class Heartbeat:
    """Lets work whose share of the whole is unknown still be cancelled: it repeats the last share reported."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._share = progress, 0.0

    def report(self, share: float) -> None:
        """Tells the share that is done. The progress never runs backward."""
        self._share = max(self._share, share)
        self()

    def __call__(self) -> None:
        self._progress(self._share)

    def stop(self) -> None:
        """For what the result still works out later, when nobody is watching."""
        self._progress = no_progress


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


def step_of(progress: Progress, step: int, steps: int) -> Progress:
    """The progress of one of several equal steps, counted from 0."""
    return part_of(progress, step / steps, (step + 1) / steps)
