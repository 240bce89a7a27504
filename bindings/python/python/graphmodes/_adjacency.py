"""Adjacency matrices from NetworkX graphs, edge lists and two-sided tables."""

from __future__ import annotations

import sys
from collections.abc import Hashable
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from ._arrays import Floats, floats


def is_networkx(graph: Any) -> bool:
    """Whoever has such a graph has imported NetworkX."""
    networkx = sys.modules.get("networkx")
    return networkx is not None and isinstance(graph, networkx.Graph)


def of_networkx(graph: Any, weight: Hashable | None, signed: bool) -> Any:
    """In the order of its nodes. Parallel edges add up, and an edge without the attribute weighs 1."""
    edges = list(graph.edges(data=True))
    if edges and weight not in (None, "weight") and not any(weight in data for *_, data in edges):
        raise ValueError(f"no edge has the attribute {weight!r}; name one that they have, or give weight=None")
    given = [1 if weight is None else data.get(weight, 1) for *_, data in edges]
    try:
        weights = np.fromiter(given, np.float64, len(given))
    except (TypeError, ValueError):
        raise TypeError(
            f"the attribute {weight!r} of each edge must be a real number; name another, or give weight=None"
        ) from None
    for at in np.flatnonzero(~np.isfinite(weights) | ((weights < 0) & (not signed)))[:1]:
        remedy = "for negative weights give signed=True" if weights[at] < 0 else "give it a finite weight"
        raise ValueError(f"the edge {edges[at][:2]!r} weighs {given[at]}; {remedy}, or give weight=None")
    number = {node: at for at, node in enumerate(graph)}
    ends = np.array([(number[u], number[v]) for u, v, _ in edges], np.int64).reshape(-1, 2)
    arcs = of_arcs(ends, weights, len(number))
    return arcs if graph.is_directed() else arcs + arcs.T


def of_arcs(ends: NDArray[Any], weights: Floats, vertices: int) -> Any:
    if ends.size and ends.max() >= vertices:
        raise ValueError(f"an edge leaves the {vertices} vertices; number them from 0")
    return scipy.sparse.coo_array((weights, (ends[:, 0], ends[:, 1])), (vertices, vertices))


def of_two_sides(table: Any, directed: bool) -> Any:
    """The rows come first, and then the columns. Arcs run from the rows to the columns."""
    table = table if scipy.sparse.issparse(table) else floats(table, "adjacency")
    if table.ndim != 2:
        raise ValueError(f"a bipartite adjacency must be a matrix, not of the shape {table.shape}")
    links = scipy.sparse.coo_array(table)
    return scipy.sparse.bmat([[None, links], [0 * links.T if directed else links.T, None]])


def loop_count(matrix: Any) -> int:
    """The matrix is known to be square and real."""
    diagonal = matrix.diagonal() if scipy.sparse.issparse(matrix) else np.asarray(matrix).diagonal()
    return int(np.count_nonzero(diagonal))
