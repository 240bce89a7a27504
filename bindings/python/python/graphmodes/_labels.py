"""The names of vertices: matching the rows of a frame to them, and giving results as frames."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ._warnings import warn

# A tuple of nodes, to which frames are matched; or a pandas Index, which only names the rows of results; or None.
Labels = Any

_WANTS_FRAMES = ContextVar("graphmodes.output", default=False)


@contextmanager
def output(kind: Literal["pandas", "numpy"]) -> Iterator[None]:
    """Within this context, "pandas" makes results keep the index and the columns of the frame or series that came in.

    A result with a row a vertex is otherwise indexed by the nodes of the NetworkX graph, or by the index of the frame
    that the graph was made from. Where nothing has labels it stays an array, as do the attributes of a `Basis`.
    The setting holds for the current thread or task alone.
    """
    if kind not in ("pandas", "numpy"):
        raise ValueError(f"the kind of output is {kind!r}, but must be 'pandas' or 'numpy'")
    earlier = _WANTS_FRAMES.set(kind == "pandas")
    try:
        yield
    finally:
        _WANTS_FRAMES.reset(earlier)


def is_frame(values: Any) -> bool:
    """Whether it is a DataFrame or a Series. Whoever has one has imported pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(values, pandas.DataFrame | pandas.Series)


def _only_counts(index: Any) -> bool:
    """Whether it is the index that pandas makes up when it is given none."""
    return type(index).__name__ == "RangeIndex" and (index.start, index.step, index.name) == (0, 1, None)


def labels_of(values: Any) -> Labels:
    return values.index if is_frame(values) and not _only_counts(values.index) else None


def column_labels(values: Any) -> Labels:
    return values.columns if is_frame(values) and values.ndim == 2 else None


def select(labels: Labels, rows: NDArray[np.int64]) -> Labels:
    if isinstance(labels, tuple):
        return tuple(labels[row] for row in rows)
    return None if labels is None else labels.take(rows)


def framed(values: Any, labels: Labels, source: Any = None) -> Any:
    """The values as `output` asks: with these labels on the rows, and with the columns or the name of `source`."""
    if not _WANTS_FRAMES.get() or (labels is None and not is_frame(source)):
        return values
    pandas = import_module("pandas")
    index = pandas.Index(list(labels), tupleize_cols=False) if isinstance(labels, tuple) else labels
    if values.ndim == 1:
        return pandas.Series(values, index, name=source.name if isinstance(source, pandas.Series) else None)
    names = source.columns if isinstance(source, pandas.DataFrame) else None
    frame = pandas.DataFrame(values.reshape(len(values), -1), index, names if values.ndim == 2 else None)
    if values.ndim == 3:
        levels = [range(values.shape[1]) if names is None else names.to_flat_index(), range(values.shape[2])]
        frame.columns = pandas.MultiIndex.from_product(levels, names=[getattr(names, "name", None), "band"])
    return frame


def _row_of_each(nodes: tuple[Hashable, ...], index: Any, name: str) -> NDArray[np.intp] | None:
    """None if the rows are in the order of the nodes already."""
    names = index.tolist()
    if names == list(nodes):
        return None
    by_position = "if the rows are in the order of the nodes, pass .to_numpy()"
    if _only_counts(index):
        raise ValueError(
            f"the index of {name} only counts the rows, and the graph's nodes are not 0, 1, 2, … in order; "
            f"{by_position}; to match by node, use .set_index(…), or .loc[list(graph.nodes)] if the row numbers are "
            "the nodes"
        )
    row_of = {label: row for row, label in enumerate(names)}
    missing = [node for node in nodes if node not in row_of]
    if missing:
        raise ValueError(
            f"the index of {name} lacks {len(missing)} of the graph's nodes, such as {missing[0]!r}; give each node a "
            f"row, as .reindex(list(graph.nodes)) does, or {by_position}"
        )
    if len(names) > len(nodes):
        raise ValueError(
            f"{name} has {len(names)} rows for {len(nodes)} nodes; drop those that repeat a label or are no node"
        )
    return np.array([row_of[node] for node in nodes], np.intp)


class Rows:
    """An argument with a row a vertex. `values` has them in the order of the vertices."""

    def __init__(self, given: Any, labels: Labels, name: str) -> None:
        if isinstance(given, Mapping):
            raise TypeError(f"{name} must be an array or a frame; for a dict d, give [d[node] for node in graph.nodes]")
        self._given, self._labels = given, given.index if is_frame(given) else labels
        self.order = None
        if is_frame(given) and isinstance(labels, tuple):
            self.order = _row_of_each(labels, given.index, name)
        elif labels is not None and labels_of(given) is not None and _is_shuffled(given.index, labels):
            warn(
                f"the rows of {name} are taken by position, though their index has the labels of the vertices in "
                "another order; to match them, use .reindex(…) with the index that the vertices came with"
            )
        self.values = given if self.order is None else given.iloc[self.order]

    def restore(self, result: Any, *, same_columns: bool = True) -> Any:
        """A result with a row a vertex, in the order of the rows that came in and as `output` asks."""
        if self.order is not None:
            result = result[np.argsort(self.order)]
        return framed(result, self._labels, self._given if same_columns else None)


def _is_shuffled(index: Any, labels: Any) -> bool:
    return len(index) == len(labels) and not index.equals(labels) and set(index) == set(labels)
