"""The rate of a transition as typed: a fuzzy value of its own, or a product of numbers and named rates."""

import re
from dataclasses import dataclass

from model.fuzzy import Fuzzy
from model.network.fields import Codec
from model.numbers import quoted, read_number

IDENTIFIER = r"[^\W\d]\w*"
_PER_YEAR = re.compile(r"(.+?) ?(?:/ ?|per )(?:yr|year)", re.I)
_COMPLEMENT = re.compile(rf"\(? ?1 ?[-−] ?({IDENTIFIER}) ?\)?")
_EXAMPLES = "write a fuzzy value per hour, 0.5 ±20% /yr, or a product such as 2 * failure * (1 - coverage)"
_MOST_FACTORS = 8


@dataclass(frozen=True)
class RateFormula:
    text: str
    factor: float = 1.0
    # Each with whether it stands as 1 − name.
    names: tuple[tuple[str, bool], ...] = ()
    own: Fuzzy | None = None
    is_per_year: bool = False

    def __str__(self) -> str:
        return self.text


def read_rate(text: str) -> RateFormula:
    text = " ".join(text.split())
    per_year = _PER_YEAR.fullmatch(text)
    try:
        own = Fuzzy.parse(per_year[1] if per_year else text)
    except ValueError:
        if per_year or not re.search(rf"[*×]|(?<![\w.]){IDENTIFIER}", text):
            raise
        return _read_product(text)
    if own.corners[0] < 0:
        raise ValueError(f"{quoted(text)} reaches a negative value; it must be 0 or more")
    return RateFormula(text, own=own, is_per_year=bool(per_year))


def _read_product(text: str) -> RateFormula:
    parts = [part.strip() for part in re.split(r"[*×]", text)]
    if len(parts) > _MOST_FACTORS:
        raise ValueError(f"{quoted(text)} has more than {_MOST_FACTORS} factors")
    factor, names = 1.0, []
    for part in parts:
        complement = _COMPLEMENT.fullmatch(part)
        # Without brackets, 1 - c * rate would not mean what it says.
        if complement and (len(parts) == 1 or part[0] + part[-1] == "()"):
            names.append((complement[1], True))
        elif re.fullmatch(IDENTIFIER, part):
            names.append((part, False))
        else:
            try:
                factor *= read_number(part)
            except ValueError:
                raise ValueError(f"{quoted(text)} is not a rate: {_EXAMPLES}") from None
    if factor < 0:
        raise ValueError(f"{quoted(text)} is negative; it must be 0 or more")
    return RateFormula(text, factor, tuple(names))


RATE = Codec(read_rate)
