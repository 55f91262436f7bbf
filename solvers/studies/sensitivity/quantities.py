"""Shares in per cent."""

from solvers.framework.result import Quantity


class Percentage(Quantity):
    """The digits of a share too small to matter would only crowd the diagram."""

    def show(self, value: float) -> str:
        if 0 < value < 0.005:
            return "<0.01"
        return f"{value:.{1 if value >= 9.995 else 2}f}" if value else "0"


CUMULATIVE = Percentage("cumulative", "Cumulative", "%", "The shares so far, at the nominal values")


def share_of(index: str) -> Quantity:
    return Percentage(f"{index}_share", f"Share of {index}", "%", "Weak points")


def percent(value: float) -> str:
    return f"{CUMULATIVE.show(value)} %"
