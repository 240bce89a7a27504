"""The modes of many small graphs in one call."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import scipy.sparse

from . import _core
from ._adjacency import is_networkx
from ._arrays import count, csr, floats
from ._basis import Basis
from ._errors import Convergence, NotConvergedError
from ._graph import Graph, as_graph, warn_of_loops
from ._options import solving
from ._recipe import FIRST_VARIATIONS, Recipe
from ._space import FourierSpace, Variation


def _rows(matrix: Any) -> Any:
    """The offsets, indices and values of a square matrix, with no more checks than it takes to join them to others."""
    matrix = matrix if scipy.sparse.issparse(matrix) else floats(matrix, "its adjacency")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] == 0:
        raise ValueError(f"its adjacency must be a square matrix with a row a vertex, not of the shape {matrix.shape}")
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return np.searchsorted(rows, np.arange(len(matrix) + 1)), columns, matrix[rows, columns]
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"its adjacency must hold real numbers, not {matrix.dtype}")
    matrix = matrix if matrix.format == "csr" else matrix.astype(np.float64, copy=False).tocsr()
    return matrix.indptr, matrix.indices[: matrix.indptr[-1]], matrix.data[: matrix.indptr[-1]]


def _of_matrices(matrices: dict[int, Any]) -> list[_core.Graph]:
    """SciPy's checks cost more than a small graph's modes, so they are made once, on one block-diagonal matrix."""
    offsets, indices, values = zip(*matrices.values(), strict=True)
    sizes, entries = np.array([len(rows) - 1 for rows in offsets]), np.array([len(columns) for columns in indices])
    starts, size = sizes.cumsum() - sizes, sizes.sum()
    ends = np.concatenate([rows[1:] for rows in offsets]) + np.repeat(entries.cumsum() - entries, sizes)
    columns = np.concatenate(indices) + np.repeat(starts, entries)
    whole = scipy.sparse.csr_array((np.concatenate(values, dtype=np.float64), columns, np.r_[0, ends]), (size, size))
    graphs = _core.graphs_of_blocks(csr(whole, "an adjacency"), sizes.tolist(), list(matrices))
    warn_of_loops(int(np.count_nonzero(whole.diagonal())))
    return graphs


def _graphs(given: list[Any], variation: str) -> list[Graph]:
    graphs, matrices = {}, {}
    for at, graph in enumerate(given):
        try:
            if isinstance(graph, Graph) or is_networkx(graph) or variation not in FIRST_VARIATIONS:
                graphs[at] = as_graph(graph, directed=variation == "magnetic", signed=variation == "signed")
            else:
                matrices[at] = _rows(graph)
        except (TypeError, ValueError) as error:
            raise type(error)(f"graph {at} (from 0): {error}") from None
    if matrices:
        graphs |= dict(zip(matrices, map(Graph._wrap, _of_matrices(matrices)), strict=True))
    return [graphs[at] for at in range(len(given))]


def _alone(space: FourierSpace, k: int, tol: float, seed: int) -> Basis:
    try:
        return space.modes(min(k, space.vertex_count), tol=tol, seed=seed)
    except NotConvergedError as error:
        if not isinstance(error.result, Basis):
            raise
        return error.result


def modes_of_each(
    graphs: Iterable[Any],
    k: int,
    variation: Variation = "laplacian",
    inner_product: str | None = None,
    *,
    charge: float | None = None,
    tol: float = 1e-6,
    seed: int = 0,
) -> list[Basis]:
    """The `k` lowest modes of each of many graphs, as `FourierSpace(graph, …).modes(k)` gives them.

    The graphs share the threads, except under "signed" and "magnetic", where they take turns. One with fewer than `k`
    vertices gives all of its modes.

    Parameters
    ----------
    graphs
        Adjacency matrices, NetworkX graphs or `Graph`s, of any sizes.
    variation, inner_product, charge
        As for `FourierSpace`, but the inner product must be a name.
    tol, seed
        As for `FourierSpace.modes`.

    Raises
    ------
    NotConvergedError
        With all the bases as its `result`; the `convergence` of each tells which fell short.
    """
    if isinstance(graphs, Graph) or is_networkx(graphs) or scipy.sparse.issparse(graphs):
        raise TypeError("graphs must be a list of graphs; for one alone, use FourierSpace(graph).modes(k)")
    if inner_product is not None and not isinstance(inner_product, str):
        raise TypeError("inner_product must be a name, such as 'degree'; for weights, call FourierSpace on each")
    options, k = solving("auto", tol, seed, None, None, False), count(k, "k")
    recipes = [
        Recipe.of_graph(graph, variation, inner_product, None, charge) for graph in _graphs(list(graphs), variation)
    ]
    if variation in FIRST_VARIATIONS and recipes:
        natives = [recipe.source._native for recipe in recipes if isinstance(recipe.source, Graph)]
        found = _core.modes_of_each(natives, k, variation, str(recipes[0].q), options)
        bases = [
            Basis(FourierSpace._deferred(recipe), frequencies, modes, Convergence(**record))
            for recipe, (frequencies, modes, record) in zip(recipes, found, strict=True)
        ]
    else:
        bases = [_alone(FourierSpace._of(recipe), k, tol, seed) for recipe in recipes]
    if short := [at for at, basis in enumerate(bases) if not basis.convergence.converged]:
        finding = f"the modes of {len(short)} graph(s) did not converge, the first being graph {short[0]} (from 0)"
        raise NotConvergedError(f"{finding}; raise tol. All the bases are this exception's `result`", bases)
    return bases
