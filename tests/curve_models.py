"""Curves made by hand, whose lengths, nodes and directions are known."""

import numpy as np

from skscsp.features import Curves


def straight(start, end):
    """Points about a pixel apart, which hold both ends exactly."""
    return np.linspace(start, end, int(np.abs(np.subtract(end, start)).max()) + 1)


def ring(centre, radius, count=120):
    """It starts at its rightmost point, and turns from +col towards +row."""
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return np.add(centre, radius * np.stack([np.sin(angle), np.cos(angle)], axis=1))


def _normals(path, closed, spacing):
    if len(path) == 1:
        return np.eye(len(spacing))[-1:]
    step = (np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0) if closed else np.gradient(path, axis=0)) * spacing
    normal = step[:, ::-1] * (1, -1) if len(spacing) == 2 else np.cross(step, (0.3, 0.5, 0.7))
    return normal / np.linalg.norm(normal, axis=1, keepdims=True)


def by_hand(paths, shape, *, closed=None, sigma=2, contrast=1, **fields):
    """Curves along these paths. A number given for sigma, contrast or width holds for all points."""
    spacing = fields.get("spacing", (1,) * len(shape))
    paths = [np.asarray(path, float) for path in paths]
    closed = np.zeros(len(paths), bool) if closed is None else np.array(closed)
    nothing = np.empty((0, len(shape)))
    coords = np.concatenate([nothing, *paths])
    normal = np.concatenate([nothing, *(_normals(*pair, spacing) for pair in zip(paths, closed))])
    label = np.repeat(np.arange(len(paths)), [len(path) for path in paths])
    walks = [np.vstack([path, path[:1]]) if is_closed else path for path, is_closed in zip(paths, closed)]
    lengths = np.array([np.linalg.norm(np.diff(walk, axis=0) * spacing, axis=1).sum() for walk in walks])
    ones = np.ones(len(coords))
    if "width" in fields:
        fields["width"] = fields["width"] * ones
    point_values = sigma * ones, -contrast * ones, contrast * ones, ones == 0
    return Curves(coords, *point_values, 0.1, label, normal, lengths, closed, shape, **fields)


def network(**fields):
    """Three arms of lengths 25, 20 and 30 that meet at (30, 30), a loop on the end of the last, and a lone ring."""
    arms = [straight((10, 15), (30, 30)), straight((30, 30), (50, 30)), straight((30, 30), (30, 60))]
    loop = ring((0, 0), -10) + np.array([30, 70])
    return by_hand([*arms, loop, ring((55, 60), 6)], (70, 90), closed=[False] * 3 + [True] * 2, **fields)
