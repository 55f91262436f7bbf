"""The curves that show one fuzzy value."""

import numpy as np

from model.arrays import Floats
from model.fuzzy import FuzzyNumber
from solvers.result import Curve, Figure, Quantity, Series

MEMBERSHIP = Quantity("membership", "Membership")
CREDIBILITY = Quantity("credibility", "Credibility")

_LEVELS = np.linspace(0, 1, 101)


def membership_outline(value: FuzzyNumber) -> tuple[Floats, Floats]:
    """Up the left side of the membership function and down the right."""
    low, high = value.cuts(_LEVELS)
    return np.concatenate([low, high[::-1]]), np.concatenate([_LEVELS, _LEVELS[::-1]])


def membership_curve(figure: Figure, subject: str = "") -> Curve:
    return Curve(
        _title("Membership", figure, subject),
        figure.quantity,
        MEMBERSHIP,
        (Series("", *membership_outline(figure.value)),),
        tuple((verdict.target.value, "target") for verdict in figure.verdicts),
        is_degree=True,
        filled=True,
    )


def credibility_curve(figure: Figure, subject: str = "") -> Curve:
    """The credibility of meeting a target, against that target."""
    x, _ = membership_outline(figure.value)
    y = np.concatenate([_LEVELS / 2, 1 - _LEVELS[::-1] / 2])
    reach = [x[0], x[-1], *(verdict.target.value for verdict in figure.verdicts)]
    margin = (max(reach) - min(reach)) * 0.08 or abs(x[0]) * 1e-5
    x = np.concatenate([[min(reach) - margin], x, [max(reach) + margin]])
    y = np.concatenate([[0], y, [1]])
    return Curve(
        _title("Credibility", figure, subject),
        figure.quantity,
        CREDIBILITY,
        (Series("", x, 1 - y if figure.quantity.is_availability else y),),
        tuple((verdict.target.value, f"target: {verdict.credibility:.2f}") for verdict in figure.verdicts),
        is_degree=True,
    )


def _title(what: str, figure: Figure, subject: str) -> str:
    bound = "" if figure.value.bound == "exact" else f" ({figure.value.bound} bound)"
    return f"{what}: {figure.quantity.symbol}{f' of {subject}' if subject else ''}{bound}"
