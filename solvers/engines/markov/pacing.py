"""Progress through one of several parts of a study."""

from model.progress import Progress


class Pacer:
    def __init__(self, progress: Progress, part: int, parts: int) -> None:
        self._progress, self._part, self._parts, self._share = progress, part, parts, 0.0

    def __call__(self, share: float) -> None:
        self._share = max(self._share, share)
        self.pulse()

    def pulse(self) -> None:
        """Gives the user a chance to cancel, where there is no advance to tell."""
        self._progress((self._part + self._share) / self._parts)
