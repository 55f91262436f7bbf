"""Extended minimal cut sets: a common cause is one more event, and needs its links to the members it takes out."""

import numpy as np

from model.arrays import Floats, Mask
from solvers.studies.storm.risk import CutSetBounds
from solvers.studies.storm.states import Links, States, tails

# The lower bound looks at every pair of sets, so it takes only the likeliest.
_MOST_PAIRED = 300
_ROWS_AT_ONCE = 1000


def cut_set_bounds(listed: States, fails: Mask, links: Links, down: Floats, order: int) -> CutSetBounds:
    """Esary and Proschan's upper bound, and the better of Bonferroni's and de Caen's lower bounds.

    Unlike the plain sum and its first correction, they stay within [0, 1] however likely the sets are.
    """
    rows = fails & (listed.events.sum(axis=1) <= order)
    members = _minimal(np.hstack([listed.events[rows], listed.struck[rows]]))
    logs = np.log(np.hstack([down, np.tile(links.chance, (len(down), 1))]))
    probability = np.exp(logs @ members.T)
    upper = 0 - np.expm1(np.log1p(-np.minimum(probability, 1 - 1e-15)).sum(axis=1))
    lower = np.zeros(len(down))
    for instant, (own, chances) in enumerate(zip(logs, probability, strict=True)):
        likeliest = members[np.argsort(-chances)[:_MOST_PAIRED]]
        each = likeliest @ own
        both = np.exp(each[:, None] + each - (likeliest * own) @ likeliest.T)
        alone = both.diagonal()
        de_caen = (alone**2 / np.maximum(both.sum(axis=1), 1e-300)).sum()
        lower[instant] = max(alone.sum() - (both.sum() - alone.sum()) / 2, de_caen, alone.max(initial=0))
    sets = [tuple(np.flatnonzero(row[: links.event_count]).tolist()) for row in members]
    return CutSetBounds(sets, probability, upper, np.minimum(lower, upper), tails(down, order)[0, :, -1])


def _minimal(failing: Mask) -> Floats:
    """The rows that hold no other row, as 0 and 1."""
    sizes, kept = failing.sum(axis=1), np.zeros((0, failing.shape[1]))
    for size in np.unique(sizes):
        layer = failing[sizes == size]
        blocks = np.split(layer, range(_ROWS_AT_ONCE, len(layer), _ROWS_AT_ONCE))
        kept = np.vstack([kept, *(block[((~block) @ kept.T).all(axis=1)] for block in blocks)])
    return kept
