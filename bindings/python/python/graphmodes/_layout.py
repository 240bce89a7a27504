"""Where a picture puts the vertices."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from . import _core
from ._adjacency import is_networkx
from ._arrays import columns, count
from ._graph import Graph, as_graph
from ._labels import Labels, Rows, labels_of
from ._places import latitude_column
from ._signals import Domain


class Places(NamedTuple):
    layout: _core.Layout
    # The names of the vertices, by which the rows of what is drawn are matched.
    labels: Labels
    # (height, width), if the vertices are pixels.
    image: tuple[int, int] | None = None


def links(source: Any) -> Graph | None:
    """A graph that joins the vertices which a graph, a space or a sparse matrix couples. An operator shows none."""
    if isinstance(source, Graph):
        return source
    if is_networkx(source):
        graph = Graph.__new__(Graph)
        graph._fill(source, False, False, False, None)
        return graph
    if isinstance(source, Domain):
        made_of = None if source._recipe is None else source._recipe.restored_source()
        if made_of is None or isinstance(made_of, Graph):
            return made_of
        offsets, indices, _ = made_of.arrays
        return Graph._wrap(_core.Graph((offsets, indices, np.ones(len(indices))), True, False))
    return as_graph(abs(source), directed=True) if scipy.sparse.issparse(source) else None


def places(on: Any, owner: Graph | None = None, *, is_scan: bool = False) -> Places:
    """`owner` is the graph of what is drawn, if that has one. Positions are then put into the order of its nodes."""
    labels = None if owner is None else owner._labels
    if (graph := links(on)) is not None:
        if isinstance(labels, tuple) and isinstance(graph._labels, tuple) and labels != graph._labels:
            raise ValueError("the graph to draw on has other nodes, or another order of them; leave out `on`")
        return Places(_core.Layout.of_graph(graph._native), graph._labels)
    if isinstance(on, Domain):
        raise ValueError("the space of an operator has no graph to draw on; give points as `on`")
    if isinstance(on, tuple) and len(on) in (2, 3) and all(np.ndim(side) == 0 for side in on):
        height, width = (count(side, "the side of the image") for side in on[:2])
        return Places(_core.Layout.of_image(width, height), None, (height, width))
    if isinstance(on, Mapping):
        labels = tuple(on if owner is None else owner.nodes)
        on = _look_up(on, labels, "`on` has no position")
    points = columns(Rows(on, labels, "on").values, "on")
    if latitude_column(on) == 0:
        # North is up.
        points = np.ascontiguousarray(points[:, ::-1])
    return Places(_core.Layout.of_points(points, is_scan), labels_of(on) if labels is None else labels)


def in_order_of(values: Mapping[Any, Any], on: Any) -> list[Any]:
    """Values by node, in the order of the vertices that they are drawn on."""
    graph = links(on)
    if graph is None and not isinstance(on, Mapping):
        raise TypeError("a dict by node is drawn on a graph, a space or a dict of positions; on points, give an array")
    return _look_up(values, on if graph is None else graph.nodes, "there is no value")


def _look_up(values: Mapping[Any, Any], nodes: Iterable[Any], lack: str) -> list[Any]:
    try:
        return [values[node] for node in nodes]
    except KeyError as error:
        raise ValueError(f"{lack} for the node {error}; give one for each") from None
