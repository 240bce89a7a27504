"""Graphs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._adjacency import is_networkx, loop_count, of_arcs, of_networkx, of_two_sides
from ._arrays import Csr, Floats, columns, count, csr, floats, pixels, sparse_rows
from ._labels import Labels, framed, labels_of, select
from ._options import EXTENDED_VERSION, STORED_VERSION, Joining, Metric, check_numbers, check_stored
from ._places import coordinates
from ._warnings import warn

Weights = Literal["adaptive", "density", "unit"]


class Widths(NamedTuple):
    spatial: float | None
    intensity: float | None
    radius: float | None
    regions: bool


class Graph:
    """A weighted graph on the vertices 0 to n − 1.

    Parameters
    ----------
    adjacency
        A square matrix of weights, dense or in any SciPy sparse format; or a NetworkX graph, whose nodes are the
        vertices in their own order. Parallel edges add up. Self-loops are dropped, with a warning.
    directed
        Take entry (i, j) as the arc i → j. A directed NetworkX graph is directed unless it is symmetrised.
    symmetrize
        Accept an asymmetric matrix: each edge takes the larger of its two directions, or their sum if their signs
        differ.
    signed
        Accept negative weights, for the variation "signed". Degrees are those of the absolute weights.
    bipartite
        Take the rows and the columns of a matrix of any shape for separate sets of vertices, the rows first.
    weight
        The attribute that has the weight of a NetworkX edge, which is 1 without it. None makes all of them 1.
    """

    # The weights of a signed graph, of which the native one has the sizes.
    _signed: Floats | None = None
    _labels: Labels = None

    def __init__(
        self,
        adjacency: Any,
        *,
        directed: bool = False,
        symmetrize: bool = False,
        signed: bool = False,
        bipartite: bool = False,
        weight: Hashable | None = "weight",
    ) -> None:
        if isinstance(adjacency, Graph):
            raise TypeError("this is a Graph already; to make another from it, give its adjacency()")
        if directed and symmetrize:
            raise ValueError("a graph is either directed or symmetrised; give one of the two")
        if is_networkx(adjacency) and bipartite:
            raise ValueError("the nodes of a NetworkX graph are distinct already; leave out bipartite")
        if not is_networkx(adjacency) and weight != "weight":
            raise ValueError("weight names an attribute of the edges of a NetworkX graph; for a matrix, leave it out")
        source = of_two_sides(adjacency, directed) if bipartite else adjacency
        warn_of_loops(self._fill(source, bool(directed), bool(symmetrize), bool(signed), weight))

    def _fill(self, source: Any, directed: bool, symmetrize: bool, signed: bool, weight: Hashable | None) -> int:
        """Returns the number of self-loops."""
        if is_networkx(source):
            directed = directed or (source.is_directed() and not symmetrize)
            self._labels, source = tuple(source), of_networkx(source, weight, signed)
        else:
            self._labels = labels_of(source)
        if signed and directed:
            raise ValueError("a signed graph is undirected; make it with Graph(…, signed=True, symmetrize=True)")
        matrix = csr(source, "adjacency")
        try:
            if signed:
                self._native, self._signed = _core.Graph.signed(matrix, symmetrize)
            else:
                self._native = _core.Graph(matrix, directed, symmetrize)
        except ValueError as error:
            if "not symmetric" in str(error):
                raise ValueError(f"{error} (see symmetrize=True and directed=True)") from None
            raise
        # Where every entry has become an edge there were none, and a pass over a large matrix is saved.
        is_whole = not symmetrize and len(matrix[1]) == self.edge_count * (1 if directed else 2)
        return 0 if is_whole else loop_count(source)

    @classmethod
    def _wrap(cls, native: _core.Graph, lost_edges: int = 0, labels: Labels = None) -> Graph:
        if lost_edges:
            warn(f"{lost_edges} edges were lost, as their weights underflowed; raise sigma")
        graph = cls.__new__(cls)
        graph._native, graph._labels = native, labels
        return graph

    @classmethod
    def from_edges(
        cls,
        edges: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        vertices: int | None = None,
        directed: bool = False,
        signed: bool = False,
        bipartite: bool = False,
    ) -> Graph:
        """From rows (i, j). Repeats add up; an undirected edge takes the larger of its two directions.

        With `bipartite`, each column numbers its own vertices, and those of the second follow the highest of the first.
        """
        ends = np.asarray(edges)
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu" or (ends < 0).any():
            raise ValueError("edges must have two columns of integers from 0; for named nodes, give a NetworkX graph")
        values = np.ones(len(ends)) if weights is None else floats(weights, "weights")
        if values.shape != (len(ends),):
            raise ValueError(f"weights has the shape {values.shape}, but there are {len(ends)} edges")
        ends = np.require(ends, np.uintp, ("C", "A"))
        if bipartite:
            ends = ends + np.array([0, int(ends[:, 0].max(initial=0)) + 1], np.uintp)
        size = int(ends.max(initial=0)) + 1 if vertices is None else count(vertices, "vertices")
        if signed:
            graph = cls.__new__(cls)
            graph._fill(of_arcs(ends, values, size), bool(directed), not directed, True, None)
        else:
            graph = cls._wrap(_core.Graph.from_edges(size, ends, values, bool(directed)))
        warn_of_loops(int(np.count_nonzero(values[ends[:, 0] == ends[:, 1]])))
        return graph

    @classmethod
    def knn(
        cls,
        points: ArrayLike,
        neighbors: int | None = None,
        *,
        radius: float | None = None,
        sigma: float | None = None,
        mutual: bool = False,
        metric: Metric = "euclidean",
        standardize: bool = False,
        seed: int = 0,
        weights: Weights | None = None,
        search: Literal["auto", "exact", "approximate"] = "auto",
        recall: float | None = None,
        normalize_density: bool = False,
    ) -> Graph:
        """Joins each point, a row of `points`, to its nearest others. A SciPy sparse matrix is never made dense.

        Parameters
        ----------
        neighbors, radius
            How many others (10 by default), or else all within a distance.
        sigma, weights
            The weights are exp(−d²/2σ²), or else follow a rule. By default, "adaptive", their width follows the local
            spacing; "density" also keeps sparse places cheap to cut, for clusters; and "unit" makes them 1.
        mutual
            Keep an edge only if each end is among the other's nearest.
        metric
            "great-circle" takes latitude and longitude in degrees.
        standardize
            Scale each coordinate to unit variance first.
        search, recall, seed
            Whether a search in over eight dimensions may miss neighbours, as it does by default among many points; the
            share of them that it then aims to find (0.98); and its seed.
        normalize_density
            Cancel the density of the sampling, so that the modes follow the shape that the points lie on alone. The
            inner product "degree" is then the volume that each point stands for.
        """
        if neighbors is not None and radius is not None:
            raise ValueError("give neighbors or radius, not both")
        check_numbers(radius=radius, sigma=sigma, recall=recall)
        reach = count(10 if neighbors is None else neighbors, "neighbors")
        joining = Joining(reach, sigma, count(seed, "seed"), radius, bool(mutual), metric, bool(standardize))
        joining = joining._replace(
            weights=_rule(weights, sigma), search=search, recall=recall, normalize_density=bool(normalize_density)
        )
        if scipy.sparse.issparse(points):
            return cls._wrap(*_core.Graph.knn_of_sparse(*sparse_rows(points, "points"), joining))
        return cls._wrap(*_core.Graph.knn(coordinates(points, metric), joining), labels_of(points))

    @classmethod
    def from_neighbors(
        cls,
        indices: ArrayLike,
        distances: ArrayLike,
        *,
        sigma: float | None = None,
        weights: Weights | None = None,
        mutual: bool = False,
        normalize_density: bool = False,
    ) -> Graph:
        """From another search: two arrays with a row a point. The keywords are those of `knn`.

        A point's own index is skipped, and so is an empty slot: a negative index as in FAISS, or the number of points
        at an infinite distance as in SciPy's `KDTree`.
        """
        lists, lengths = np.asarray(indices), columns(distances, "distances")
        if lists.dtype.kind not in "iu" or lists.shape != np.shape(distances):
            raise ValueError("indices must be integers, in the shape of distances; most searches return them second")
        lists = np.array(lists.reshape(lengths.shape), np.int64, order="C")
        lists[(lists == len(lists)) & (lengths == np.inf)] = -1
        joining = Joining(lengths.shape[1], sigma, 0, mutual=bool(mutual), weights=_rule(weights, sigma))
        joining = joining._replace(normalize_density=bool(normalize_density))
        return cls._wrap(*_core.Graph.from_neighbors(lists, lengths, joining))

    @classmethod
    def bilateral(
        cls,
        image: ArrayLike,
        *,
        spatial: float | None = None,
        intensity: float | None = None,
        radius: float | None = None,
        regions: bool = False,
    ) -> Graph:
        """Joins nearby pixels, row after row, by Gaussians of these widths in position and in value (white is 1).

        `radius` is the longest edge, by default twice `spatial`. With `regions` the graph is one to cluster: its
        weights go by a denoised copy, and `intensity` is by default the typical contrast of adjacent pixels.
        """
        check_numbers(spatial=spatial, intensity=intensity, radius=radius)
        rows, shape = pixels(image)
        return cls._wrap(_core.Graph.bilateral(rows, shape[1], Widths(spatial, intensity, radius, bool(regions))))

    @classmethod
    def path(cls, vertices: int) -> Graph:
        """The path 0 – 1 – … – (n − 1), with unit weights."""
        return cls._wrap(_core.Graph.grid(1, count(vertices, "vertices")))

    @classmethod
    def ring(cls, vertices: int) -> Graph:
        """The path with its two ends joined."""
        return cls._wrap(_core.Graph.ring(count(vertices, "vertices")))

    @classmethod
    def grid(cls, rows: int, columns: int) -> Graph:
        """The rectangular lattice, numbered row after row."""
        return cls._wrap(_core.Graph.grid(count(rows, "rows"), count(columns, "columns")))

    @property
    def vertex_count(self) -> int:
        """The number of vertices."""
        return self._native.vertex_count()

    @property
    def edge_count(self) -> int:
        """The number of edges, or of arcs if the graph is directed."""
        return self._native.edge_count()

    @property
    def is_directed(self) -> bool:
        """Whether the graph was built as a directed one."""
        return self._native.is_directed()

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The name of each vertex: the nodes of a NetworkX graph, the index of a frame, or else its number."""
        return range(self.vertex_count) if self._labels is None else tuple(self._labels)

    def _entries(self) -> Csr:
        offsets, indices, sizes = self._native.adjacency()
        return offsets, indices, sizes if self._signed is None else self._signed.copy()

    def adjacency(self) -> scipy.sparse.csr_array:
        """A copy of the adjacency matrix."""
        offsets, indices, values = self._entries()
        index = np.int32 if max(len(values), self.vertex_count) < 2**31 else np.int64
        return scipy.sparse.csr_array((values, indices.astype(index), offsets.astype(index)), (self.vertex_count,) * 2)

    def degrees(self) -> Floats:
        """The total weight that leaves each vertex."""
        degrees: Floats = framed(self._native.degrees(), self._labels)
        return degrees

    def components(self) -> NDArray[np.int64]:
        """The (weakly) connected component of each vertex, numbered from 0 in order of first appearance."""
        components: NDArray[np.int64] = framed(self._native.components().astype(np.int64), self._labels)
        return components

    def largest_component(self) -> tuple[Graph, NDArray[np.int64]]:
        """The graph of the largest (weakly) connected component, and its vertices here, rising.

        Among equals it is the one that appears first. `signal[vertices]` is a signal on it.
        """
        native, rows = self._native.largest_component()
        vertices = rows.astype(np.int64)
        graph = self._wrap(native, labels=select(self._labels, vertices))
        if self._signed is not None:
            graph._signed = csr(self.adjacency()[vertices][:, vertices], "adjacency")[2]
        return graph, vertices

    def density_normalized(self) -> Graph:
        """The graph with each weight divided by the degrees of its two ends.

        Under Gaussian weights of one width, that cancels the density of the sampling. For nearest neighbours, see
        `normalize_density` in `knn`.
        """
        graph = self._wrap(self._native.density_normalized(), labels=self._labels)
        if self._signed is not None:
            graph._signed = np.copysign(graph._entries()[2], self._signed)
        return graph

    def __repr__(self) -> str:
        return (
            f"<Graph of {self.vertex_count} vertices and {self.edge_count} {'arcs' if self.is_directed else 'edges'}>"
        )

    def __getstate__(self) -> tuple[Any, ...]:
        further = self._signed, self._native.volumes(), self._labels
        if all(part is None for part in further):
            return STORED_VERSION, self._native.adjacency(), self.is_directed
        return EXTENDED_VERSION, self._native.adjacency(), self.is_directed, *further

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_stored(state[0], "graph", EXTENDED_VERSION)
        self._signed, volumes, self._labels = state[3:] or (None, None, None)
        native = _core.Graph(state[1], state[2], False)
        self._native = native if volumes is None else native.with_volumes(volumes)


def warn_of_loops(loops: int) -> None:
    if loops:
        warn(f"{loops} self-loop(s) were dropped, and count in no degree; remove them first to avoid this warning")


def as_graph(graph: Any, *, directed: bool = False, signed: bool = False) -> Graph:
    """A `Graph` as it is, and anything that makes one as that."""
    if isinstance(graph, Graph):
        return graph
    made = Graph.__new__(Graph)
    warn_of_loops(made._fill(graph, directed, False, signed, "weight"))
    return made


def _rule(weights: Weights | None, sigma: float | None) -> str:
    if weights is not None and sigma is not None:
        raise ValueError("give weights or sigma, not both")
    return "adaptive" if weights is None else weights
