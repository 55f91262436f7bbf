"""Interpolation between α-levels, and integrals over α."""

from functools import lru_cache

import numpy as np

from model.arrays import Floats, Mask

_PIECES_PER_INTERVAL = 4
_GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
# Per interval, as a share of the number's width. Ten such errors stay within the promised 0.1 %.
_INTERVAL_ERROR = 2e-5


def interpolation(levels: Floats, alphas: Floats, points: int = 4) -> Floats:
    """The matrix that takes values at `levels` to values at `alphas`, by local polynomials.

    Products and quotients of trapezoids have curved sides, which straight lines miss by more than 0.1 %.
    """
    return _interpolation(
        levels.astype(float).tobytes(), alphas.astype(float).tobytes(), min(points, len(levels))
    )


@lru_cache(maxsize=32)
def _interpolation(level_bytes: bytes, alpha_bytes: bytes, points: int) -> Floats:
    levels, alphas = np.frombuffer(level_bytes), np.frombuffer(alpha_bytes)
    first = np.clip(np.searchsorted(levels, alphas, side="right") - points // 2, 0, len(levels) - points)
    stencil = first[:, None] + np.arange(points)
    knots = levels[stencil]
    weights = np.ones(stencil.shape)
    for own in range(points):
        for other in range(points):
            if other != own:
                weights[:, own] *= (alphas - knots[:, other]) / (knots[:, own] - knots[:, other])
    matrix = np.zeros((len(alphas), len(levels)))
    np.put_along_axis(matrix, stencil, weights, axis=1)
    matrix.flags.writeable = False
    return matrix


def sampling(levels: Floats) -> tuple[Floats, Floats]:
    """For integrals of values given at `levels`: the matrix from those to the points, and the points' weights."""
    return _sampling(tuple(levels.tolist()))


@lru_cache(maxsize=32)
def _sampling(levels: tuple[float, ...]) -> tuple[Floats, Floats]:
    points, weights = quadrature(np.array(levels))
    return np.ascontiguousarray(interpolation(np.array(levels), points).T), weights


def quadrature(levels: Floats) -> tuple[Floats, Floats]:
    """Points and weights for an integral over α. No piece straddles a level, where a side may have a kink."""
    widths = np.repeat(np.diff(levels) / _PIECES_PER_INTERVAL, _PIECES_PER_INTERVAL)
    starts = levels[0] + np.cumsum(widths) - widths
    return (starts[:, None] + widths[:, None] * _GAUSS_POINTS).ravel(), np.repeat(widths / 2, 2)


def expected_value(low: Floats, high: Floats, weights: Floats) -> Floats:
    """E = ½∫(low + high) dα, with α along the last axis."""
    return np.asarray((low + high) @ weights / 2)


def variance(low: Floats, high: Floats, weights: Floats) -> Floats:
    """E of (ξ − E)², whose cuts run from the nearest to the farthest squared distance from E."""
    mean = expected_value(low, high, weights)[..., None]
    below, above = mean - low, high - mean
    nearest = np.minimum(np.minimum(below, above), 0)
    farthest = np.maximum(below, above)
    return expected_value(nearest**2, farthest**2, weights)


def rough_intervals(levels: Floats, low: Floats, high: Floats) -> Mask:
    """The intervals between levels in which some row bends too sharply to be integrated to 0.1 %."""
    widths = np.diff(levels)
    middles = levels[:-1] + widths / 2
    doubt = (interpolation(levels, middles, 5) - interpolation(levels, middles)).T * widths
    spread = (high - low)[:, 1:] @ widths
    allowed = (_INTERVAL_ERROR * spread + 1e-12 * np.abs(high[:, 0]))[:, None]
    return np.asarray(((np.abs(low @ doubt) > allowed) | (np.abs(high @ doubt) > allowed)).any(axis=0))
