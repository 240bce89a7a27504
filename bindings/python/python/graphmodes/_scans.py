"""The ground of a scan, and the objects on it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, columns, count, optional_count
from ._warnings import warn


@dataclass(frozen=True, eq=False)
class Segmentation:
    """A scan, parted into the ground and the objects on it. Lengths are in the unit of the coordinates.

    Attributes
    ----------
    labels
        For each point: 0 for the ground and what lies below it, and the objects from 1 in order of first appearance.
    heights
        The height of each point above the ground.
    tolerance
        The height up to which a point is ground: as given, or as chosen for level ground.
    notes
        What was chosen, joined or cut, a sentence each.
    """

    labels: NDArray[np.int64]
    heights: Floats
    tolerance: float
    notes: Sequence[str]


def segment_scan(
    points: ArrayLike,
    *,
    objects: int | None = None,
    tolerance: float | None = None,
    seed: int = 0,
    max_objects: int | None = None,
) -> Segmentation:
    """Finds the ground of a scan, and clusters what stands on it.

    Parameters
    ----------
    points
        The columns x, y and z in one unit, with z upwards.
    objects, max_objects
        The number of objects beside the ground; by default as many as the scan shows, up to any `max_objects`.
    tolerance
        The height up to which a point is ground; by default it is read from the scan. A cloud that shows no ground
        raises `ValueError`, or with a tolerance gets a warning.
    """
    if objects is not None and max_objects is not None:
        raise ValueError("give objects or max_objects, not both")
    counts = optional_count(objects, "objects"), optional_count(max_objects, "max_objects")
    labels, heights, tolerance, notes, doubt = _core.segment_scan(
        columns(points, "points"), *counts, tolerance, count(seed, "seed")
    )
    if doubt:
        warn(doubt)
    return Segmentation(labels.astype(np.int64), heights, tolerance, tuple(notes))
