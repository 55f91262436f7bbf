"""The terms of fuzzy reliability in a sentence each, for wherever they stand in the window."""

import re

TERMS = {
    "α": "How possible a value must be to count. At α = 0 a range holds all that the data allows, and at α = 1 "
    "only the most possible values.",
    "membership": "How possible each value is, from 0 (ruled out) to 1 (as possible as any).",
    "credibility": "How sure it is that a target is met: 1 is sure, 0 is ruled out and 0.5 is undecided. It is the "
    "mean of possibility and necessity, and no probability.",
    "possibility": "How possible it is that the target is met: 1 if some of the most possible results meet it.",
    "necessity": "How far missing the target is ruled out: 1 if every result that the data allows meets it.",
    "nominal": "The result with each input at the middle of its most possible values.",
    "expected": "The mean of the fuzzy result, in which more possible values weigh more.",
    "variance": "How widely the fuzzy result lies around its expected value. It comes from unsure data, not from "
    "good and bad years.",
    "inner bound": "The true range is at least as wide as the one shown.",
    "outer bound": "The true range lies within the one shown.",
    "crisp": "A plain number, without a range.",
    "momentary": "An interruption so short that it counts in MAIFI, and not in SAIFI or SAIDI.",
    "zones": "The parts of the network between its switches, fuses and breakers. A fault takes out a whole zone.",
    "unavailability": "The time without supply, in the long run.",
    "cut sets": "Sets of elements that cause a loss of load when all of them are out.",
    "percentile": "The value that this share of the years does not exceed.",
    "SAIFI": "Interruptions per customer and year.",
    "SAIDI": "Time without power per customer and year.",
    "CAIDI": "The mean length of an interruption.",
    "ASAI": "The share of the time with power.",
    "MAIFI": "Momentary interruptions per customer and year.",
    "ENS": "Energy not supplied.",
    "ECOST": "What the interruptions cost the customers.",
    "LOLP": "Loss-of-load probability: the share of the time in which some load cannot be supplied.",
    "LOLF": "Loss-of-load frequency: how often in a year some load cannot be supplied.",
    "MTTF": "The mean time to the first failure.",
}
_PLAIN = {term.casefold(): meaning for term, meaning in TERMS.items()}
TERM = re.compile(rf"\b(?:{'|'.join(TERMS)})\b", re.I)


def meaning_of(term: str) -> str:
    return _PLAIN[term.casefold()]


def explained(heading: str, meaning: str = "") -> str:
    """A heading's own meaning, and that of each further term in it."""
    terms = dict.fromkeys(
        term.casefold() for term in TERM.findall(heading) if not (meaning and term.isupper())
    )
    return "\n".join(filter(None, (meaning, *map(meaning_of, terms))))
