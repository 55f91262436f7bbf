"""What covers what in a scene, by comparing every pair."""

import numpy as np


def _pairs(first, second):
    if not first or not second:
        return []
    a, b = (np.array([rect for _, rect in items]) for items in (first, second))
    meet = (a[:, None, :2] < b[None, :, 2:]).all(axis=2) & (b[None, :, :2] < a[:, None, 2:]).all(axis=2)
    return [(first[i][0], second[j][0]) for i, j in np.argwhere(meet) if first[i] is not second[j]]


def overlaps(scene, labels_only=False):
    shapes = list(scene.shapes.values())
    labels = [(key, placed.rect) for key, placed in scene.labels.of(shapes, with_minor=True)]
    drawn = [(shape.key, rect) for shape in shapes for rect in shape.obstacles()]
    found = _pairs(labels, labels) + _pairs(labels, drawn)
    if not labels_only:
        symbols = [(shape.key, shape.box) for shape in shapes if shape.box and shape.key.table != "nodes"]
        found += [pair for pair in _pairs(symbols, drawn) if pair[0] != pair[1]]
    return found
