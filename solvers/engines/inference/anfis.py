"""A first-order Sugeno system as arrays, and its hybrid learning (ANFIS, Jang 1993). Data is scaled to [0, 1]."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from model.arrays import Floats

# With any narrower set, a corner of the unit square might fire no rule in floating point.
LEAST_SIGMA = 0.04
# Keeps the functions of rules that few rows fire from growing wild.
_RIDGE = 1e-4
_FIRST_STEP, _LEAST_STEP = 0.02, 1e-6


class Sugeno(NamedTuple):
    """A first-order Sugeno system as arrays.

    A row per rule: a Gaussian for each input, and a factor for each input followed by a constant.
    """

    centres: Floats
    sigmas: Floats
    functions: Floats


def fitted(centres: Floats, sigmas: Floats, inputs: Floats, outputs: Floats) -> Sugeno:
    """The system with these input sets, and the output functions that least squares gives for them."""
    design = (_shares(centres, sigmas, inputs)[:, :, None] * _with_one(inputs)[:, None]).reshape(
        len(inputs), -1
    )
    normal = design.T @ design + _RIDGE * np.eye(design.shape[1])
    functions = np.asarray(np.linalg.solve(normal, design.T @ outputs), dtype=float)
    return Sugeno(centres, sigmas, functions.reshape(len(centres), -1))


def predict(system: Sugeno, inputs: Floats) -> Floats:
    """The system's output for each row of inputs."""
    shares = _shares(system.centres, system.sigmas, inputs)
    return np.asarray((shares * (_with_one(inputs) @ system.functions.T)).sum(axis=1))


def gradient(system: Sugeno, inputs: Floats, outputs: Floats) -> Floats:
    """The gradient of half the sum of squared errors: by the centres, and by the σ."""
    predicted = predict(system, inputs)
    pull = _shares(system.centres, system.sigmas, inputs) * (predicted - outputs)[:, None]
    pull *= _with_one(inputs) @ system.functions.T - predicted[:, None]
    away = (inputs[:, None] - system.centres) / system.sigmas
    return np.stack([(pull[:, :, None] * away**power).sum(axis=0) / system.sigmas for power in (1, 2)])


def tuned(
    system: Sugeno,
    inputs: Floats,
    outputs: Floats,
    epochs: int,
    keep_alive: Callable[[], None] = lambda: None,
) -> Sugeno:
    """The system after hybrid learning.

    Each epoch moves the sets down the gradient and fits the functions anew. A step that does harm is undone.
    """

    def error(candidate: Sugeno) -> float:
        return float(((predict(candidate, inputs) - outputs) ** 2).sum())

    step, least = _FIRST_STEP, error(system)
    for _ in range(epochs):
        keep_alive()
        slope = gradient(system, inputs, outputs)
        if step < _LEAST_STEP or not slope.any():
            break
        move = -step * slope / np.linalg.norm(slope)
        centres, sigmas = np.clip(system.centres + move[0], 0, 1), system.sigmas + move[1]
        candidate = fitted(centres, np.maximum(sigmas, LEAST_SIGMA), inputs, outputs)
        if (reached := error(candidate)) < least:
            system, least, step = candidate, reached, step * 1.1
        else:
            step /= 2
    return system


def _shares(centres: Floats, sigmas: Floats, inputs: Floats) -> Floats:
    """Each rule's part of the firing, as (rows, rules)."""
    exponents = -0.5 * (((inputs[:, None] - centres) / sigmas) ** 2).sum(axis=2)
    strengths = np.exp(exponents - exponents.max(axis=1, keepdims=True))
    return np.asarray(strengths / strengths.sum(axis=1, keepdims=True))


def _with_one(inputs: Floats) -> Floats:
    return np.column_stack([inputs, np.ones(len(inputs))])
