"""An estimator's samples, as points or as lists of their neighbours, in the forms that the native part takes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._arrays import Csr, Floats, columns, csr, sparse_rows

Indices = NDArray[np.int64]
Lists = tuple[Indices, Floats]
Features = tuple[Csr, int]

MOST_DENSIFIED_ENTRIES = 2**28
# Up to these, a dense copy is smaller than the index of the sparse search, and its own search is faster.
FEW_COLUMNS = 64
ENTRIES_A_NONZERO = 4
# A small matrix is made dense too, since only the dense search merges repeated points.
FEW_ENTRIES = 2**20
ENTRIES_A_BATCH = 2**20


def dense_points(X: Any) -> Floats:
    if scipy.sparse.issparse(X):
        if X.shape[0] * X.shape[1] > MOST_DENSIFIED_ENTRIES:
            raise MemoryError(
                f"new points are placed among dense ones, and a sparse X of the shape {X.shape} is too large to make "
                "dense; use TruncatedSVD first, or fit all the points together"
            )
        X = X.toarray()
    return columns(X, "X")


def points_or_features(X: Any) -> Floats | Features:
    """X is an array or a CSR matrix. The latter stays sparse unless that saves next to nothing."""
    if not scipy.sparse.issparse(X):
        return columns(X, "X")
    X.check_format(full_check=True)
    count, width = X.shape
    if width <= FEW_COLUMNS or count * width <= max(FEW_ENTRIES, ENTRIES_A_NONZERO * X.nnz):
        return columns(X.toarray(), "X")
    return sparse_rows(X, "X")


def nearest_lists(distances: Any, neighbors: int, warn: Callable[[str], None]) -> Lists:
    """The nearest others in each row of a matrix of distances; among equals, the first. −1 marks an empty slot.

    A stored 0 is a distance. A row's own point is skipped, but counts towards the entries that the row must have, so
    that the lists of a search for `neighbors` among the points themselves are enough.
    """
    count = distances.shape[0]
    if distances.shape[1] != count:
        raise ValueError(f"X must be a square matrix of distances, not of the shape {distances.shape}")
    indices, lengths = np.full((count, neighbors), -1, np.int64), np.zeros((count, neighbors))
    seen: set[float] = set()
    batches = _stored_rows(distances, neighbors) if scipy.sparse.issparse(distances) else _full_rows(distances)
    is_cut = False
    for rows, listed, values in batches:
        is_other = listed != rows[:, np.newaxis]
        if not is_other.any(axis=1).all():
            raise _too_few(rows[is_other.any(axis=1).argmin()], "no point but its own", neighbors)
        is_cut |= is_other.sum(axis=1).max() > neighbors
        seen |= {values[is_other].min(), values[is_other].max()}
        taken = _least(np.where(is_other, values, np.inf), neighbors)
        shape = (len(rows), neighbors)
        indices[rows] = np.where(is_other, listed, -1)[taken].reshape(shape)
        lengths[rows] = values[taken].reshape(shape)
    if is_cut and len(seen) == 1:
        warn(f"all distances in X are equal, so any {neighbors} of a row are its nearest; make X with mode='distance'")
    return indices, lengths


def _least(values: Floats, count: int) -> NDArray[np.bool_]:
    """Marks exactly `count` entries in each row."""
    bar = np.partition(values, count - 1, axis=1)[:, [count - 1]]
    below, level = values < bar, values == bar
    marks: NDArray[np.bool_] = below | (level & (level.cumsum(axis=1) <= count - below.sum(axis=1, keepdims=True)))
    return marks


def _batches(rows: Indices, width: int) -> list[Indices]:
    step = max(1, ENTRIES_A_BATCH // width)
    return [rows[first : first + step] for first in range(0, len(rows), step)]


def _stored_rows(distances: Any, neighbors: int) -> Iterator[tuple[Indices, Indices, Floats]]:
    """Batches of rows of one length, with their columns and values."""
    offsets, indices, values = csr(distances, "X")
    starts, widths = offsets.astype(np.int64), np.diff(offsets).astype(np.int64)
    if widths.min() < neighbors:
        raise _too_few(widths.argmin(), f"{widths.min()} point(s)", neighbors)
    for width in np.unique(widths):
        for rows in _batches(np.flatnonzero(widths == width), width):
            places = starts[rows, np.newaxis] + np.arange(width)
            yield rows, indices[places].astype(np.int64), values[places]


def _full_rows(distances: Floats) -> Iterator[tuple[Indices, Indices, Floats]]:
    everyone = np.arange(len(distances))
    # Points at the distance 0 are at that distance from the same others. The gaps of a list are not.
    if 2 * np.count_nonzero(distances) < distances.size:
        is_zero = distances == 0
        if (is_zero != is_zero[is_zero.argmax(axis=1)]).any():
            raise ValueError(
                "most of the dense X is 0, which would mean that those points coincide; give lists of neighbours as a "
                "sparse matrix, or give all distances"
            )
    for rows in _batches(everyone, len(everyone)):
        yield rows, np.broadcast_to(everyone, (len(rows), len(everyone))), distances[rows]


def _too_few(row: Any, listed: str, neighbors: int) -> ValueError:
    return ValueError(
        f"row {row} of X lists {listed}, but n_neighbors is {neighbors}; lower n_neighbors or list more, and keep "
        "distances of 0 as stored entries"
    )
