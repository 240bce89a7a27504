"""Interpolation among points."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, columns, like
from ._labels import Rows, column_labels, framed, is_frame, labels_of
from ._options import Metric
from ._places import coordinates
from ._warnings import warn

Interpolation = Literal["harmonic", "spline"]


def warn_of_undetermined(entries: int) -> None:
    if entries:
        warn(f"{entries} entries are undetermined: no known value is connected to them")


def interpolate_points(
    points: ArrayLike,
    signals: ArrayLike,
    at: ArrayLike | None = None,
    *,
    method: Interpolation = "spline",
    metric: Metric = "euclidean",
    standardize: bool = False,
) -> Floats:
    """Fills each NaN or masked entry of signals from the known values around its point, or finds values `at` others.

    Parameters
    ----------
    points, signals
        A row a point in each.
    at
        New points. The result then has a row for each of these alone. Columns with the names of those of `points` are
        taken by name.
    method
        "spline" blends thin-plate splines: it keeps linear functions and may overshoot, with a warning if by far.
        "harmonic" takes a weighted mean of the ten nearest known values, and stays within their range.
    metric, standardize
        As for `Graph.knn`.
    """
    rows = Rows(signals, labels_of(points), "signals")
    places = None if at is None else _places(at, points)
    found, undetermined, overshoot = _core.interpolate_points(
        coordinates(points, metric), columns(signals, "signals"), places, method, metric, bool(standardize)
    )
    warn_of_undetermined(undetermined)
    if overshoot is not None:
        column, ((low, high), (least, most)) = overshoot
        warn(
            f"signal {column} is known from {low:.4g} to {high:.4g}, and its spline runs from {least:.4g} to "
            f"{most:.4g}: some places lie far from the known ones, or close readings disagree; method='harmonic' stays "
            "within the range"
        )
    found = like(signals, found)
    result: Floats = rows.restore(found) if at is None else framed(found, _index(at), signals)
    return result


def _index(at: Any) -> Any:
    return at.index if is_frame(at) else None


def _places(at: Any, points: Any) -> Floats:
    names, own = column_labels(points), column_labels(at)
    if names is not None and own is not None and not names.equals(own):
        if names.isin(own).all() and names.is_unique and own.is_unique:
            at = at[names]
        elif len(names) == len(own):
            warn(f"the columns {own.tolist()} of at are taken as {names.tolist()}")
    places, dimension = columns(at, "at"), (*np.shape(points), 1)[1]
    if places.shape[1] != dimension:
        raise ValueError(f"at has the shape {np.shape(at)}, but must have a row a point and {dimension} columns")
    return places
