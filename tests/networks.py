"""Closed-form images of lines that meet, and what the tests ask of their graphs."""

import numpy as np
from models import across
from scipy import special


def distance_to_segment(shape, start, stop, spacing=None):
    spacing = np.array(spacing or (1,) * len(shape), float)
    way = np.subtract(stop, start) * spacing
    offsets = (np.moveaxis(np.indices(shape), 0, -1) - np.asarray(start, float)) * spacing
    share = np.clip(offsets @ way / (way @ way), 0, 1)
    return np.linalg.norm(offsets - share[..., None] * way, axis=-1)


def strokes(shape, segments, sigma, combine=np.max, spacing=None):
    """Gaussian lines of height 1. They hide each other where they meet, or add up with `combine=np.sum`."""
    distances = np.array([distance_to_segment(shape, *segment, spacing) for segment in segments])
    return combine(np.exp(-((distances / sigma) ** 2) / 2), axis=0)


def heading(degrees):
    return np.array([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))])


def bar(shape, centre, width, theta, other_side=0, blur=0.5):
    """A flat line of height 1, with 0 on one side."""
    z = across(np.indices(shape), centre, theta)
    return special.ndtr((z + width / 2) / blur) - (1 - other_side) * special.ndtr((z - width / 2) / blur)


def junctions(curves):
    """The nodes at which three or more arms meet, and how many do."""
    degree = np.bincount(curves.ends.ravel(), minlength=len(curves.nodes))
    return curves.nodes[degree > 2], degree[degree > 2]


def offsets_of_curves(curves, centre, theta, within):
    """Per curve that comes within a distance of `centre`, its median distance there from a line through it."""
    near = np.linalg.norm(curves.coords - centre, axis=1) < within
    z = across(curves.coords.T, centre, theta)
    return sorted(np.median(z[near & (curves.label == label)]) for label in np.unique(curves.label[near]))
