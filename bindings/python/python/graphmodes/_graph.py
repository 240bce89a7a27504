"""Graphs and Voronoi areas."""

from __future__ import annotations

import warnings
from typing import Any, Literal

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import Floats, columns, count, csr, floats, pixels
from ._options import STORED_VERSION, Joining, Metric, check_stored


class Graph:
    """A weighted graph on the vertices 0 to n − 1.

    Parameters
    ----------
    adjacency
        A square matrix of weights that are not negative: dense, or in any SciPy sparse format. Self-loops are dropped.
    directed
        Take entry (i, j) as the arc i → j.
    symmetrize
        Accept an asymmetric matrix: each edge takes the larger of its two directions.
    """

    def __init__(self, adjacency: Any, *, directed: bool = False, symmetrize: bool = False) -> None:
        if directed and symmetrize:
            raise ValueError("a graph is either directed or symmetrised; give one of the two")
        try:
            self._native = _core.Graph(csr(adjacency, "adjacency"), bool(directed), bool(symmetrize))
        except ValueError as error:
            if "not symmetric" in str(error):
                raise ValueError(f"{error} (see symmetrize=True and directed=True)") from None
            raise

    @classmethod
    def _wrap(cls, native: _core.Graph, lost_edges: int = 0) -> Graph:
        if lost_edges:
            warnings.warn(f"{lost_edges} edges were lost, as their weights underflowed; raise sigma", stacklevel=3)
        graph = cls.__new__(cls)
        graph._native = native
        return graph

    @classmethod
    def from_edges(
        cls, edges: ArrayLike, weights: ArrayLike | None = None, *, vertices: int | None = None, directed: bool = False
    ) -> Graph:
        """From rows (i, j). Repeats add up; an undirected edge takes the larger of its two directions."""
        ends = np.asarray(edges)
        if ends.ndim != 2 or ends.shape[1] != 2 or ends.dtype.kind not in "iu" or (ends < 0).any():
            raise ValueError("edges must have two columns of integers from 0")
        values = np.ones(len(ends)) if weights is None else floats(weights, "weights")
        if values.shape != (len(ends),):
            raise ValueError(f"weights has the shape {values.shape}, but there are {len(ends)} edges")
        size = int(ends.max(initial=0)) + 1 if vertices is None else count(vertices, "vertices")
        return cls._wrap(_core.Graph.from_edges(size, np.require(ends, np.uintp, ("C", "A")), values, bool(directed)))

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
    ) -> Graph:
        """Joins each point, a row of `points`, to its nearest others.

        Parameters
        ----------
        neighbors, radius
            How many others (10 by default), or else all within a distance.
        sigma
            The weights are exp(−d²/2σ²). Without it, their width adapts to the local spacing.
        mutual
            Keep an edge only if each end is among the other's nearest.
        metric
            "great-circle" takes latitude and longitude in degrees.
        standardize
            Scale each coordinate to unit variance first.
        seed
            For the approximate search that many points in a high dimension get.
        """
        if neighbors is not None and radius is not None:
            raise ValueError("give neighbors or radius, not both")
        reach = count(10 if neighbors is None else neighbors, "neighbors")
        joining = Joining(reach, sigma, count(seed, "seed"), radius, bool(mutual), metric, bool(standardize))
        return cls._wrap(*_core.Graph.knn(columns(points, "points"), joining))

    @classmethod
    def from_neighbors(cls, indices: ArrayLike, distances: ArrayLike, *, sigma: float | None = None) -> Graph:
        """From another search: two arrays with a row a point. A point's own index, and negative ones, are skipped."""
        lists, lengths = np.asarray(indices), columns(distances, "distances")
        if lists.dtype.kind not in "iu" or lists.shape != lengths.shape:
            raise ValueError("indices must be integers, in the shape of distances")
        joining = Joining(lengths.shape[1], sigma, 0)
        return cls._wrap(*_core.Graph.from_neighbors(np.require(lists, np.int64, ("C", "A")), lengths, joining))

    @classmethod
    def bilateral(cls, image: ArrayLike, *, spatial: float | None = None, intensity: float | None = None) -> Graph:
        """Joins nearby pixels, row after row, by Gaussians of these widths in position and in value (white is 1)."""
        rows, shape = pixels(image)
        return cls._wrap(_core.Graph.bilateral(rows, shape[1], spatial, intensity))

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

    def adjacency(self) -> scipy.sparse.csr_array:
        """A copy of the adjacency matrix."""
        offsets, indices, values = self._native.adjacency()
        index = np.int32 if max(len(values), self.vertex_count) < 2**31 else np.int64
        return scipy.sparse.csr_array((values, indices.astype(index), offsets.astype(index)), (self.vertex_count,) * 2)

    def degrees(self) -> Floats:
        """The total weight that leaves each vertex."""
        return self._native.degrees()

    def components(self) -> NDArray[np.int64]:
        """The (weakly) connected component of each vertex, numbered from 0 in order of first appearance."""
        return self._native.components().astype(np.int64)

    def largest_component(self) -> tuple[Graph, NDArray[np.int64]]:
        """The graph of the largest (weakly) connected component, and its vertices here, rising.

        Among equals it is the one that appears first. `signal[vertices]` is a signal on it.
        """
        native, vertices = self._native.largest_component()
        return self._wrap(native), vertices.astype(np.int64)

    def __repr__(self) -> str:
        return (
            f"<Graph of {self.vertex_count} vertices and {self.edge_count} {'arcs' if self.is_directed else 'edges'}>"
        )

    def __getstate__(self) -> tuple[Any, ...]:
        return STORED_VERSION, self._native.adjacency(), self.is_directed

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        check_stored(state[0], "graph")
        self._native = _core.Graph(state[1], state[2], False)


def _surface(points: ArrayLike) -> tuple[Graph, Floats]:
    native, areas, strays = _core.surface(columns(points, "points"))
    if strays:
        warnings.warn(f"{strays} point(s) lie on no surface; each follows the nearest one that does", stacklevel=3)
    return Graph._wrap(native), areas


def surface_graph(points: ArrayLike) -> tuple[Graph, Floats]:
    """The cotangent weights and the areas of the surface that a cloud without faces samples.

    `FourierSpace(graph, inner_product=areas)` is then the Laplace–Beltrami operator, however uneven the sampling.
    A cloud that fills a volume, or lies along curves, raises `ValueError`.

    Parameters
    ----------
    points
        Three columns, or two for a flat region.
    """
    return _surface(points)


def voronoi_areas(points: ArrayLike, domain: Literal["hull", "sphere", "surface"] | ArrayLike = "hull") -> Floats:
    """The area that is nearest to each point of the plane, the sphere or a scan: an inner product for uneven samples.

    Parameters
    ----------
    points
        Two columns; for the sphere, latitude and longitude in degrees. Three for a surface.
    domain
        Where the cells are clipped: "hull", "sphere", a rectangle (x0, y0, x1, y1), or a polygon with a row a corner.
        "surface" gives the areas of `surface_graph`.
    """
    if isinstance(domain, str):
        if domain == "surface":
            return _surface(points)[1]
        return _core.voronoi_areas(columns(points, "points"), domain, [])
    corners = floats(domain, "domain")
    if corners.shape != (4,) and corners.shape[1:] != (2,):
        raise ValueError(f"domain must be (x0, y0, x1, y1) or have two columns, not the shape {corners.shape}")
    kind = "rectangle" if corners.size == 4 else "polygon"
    return _core.voronoi_areas(columns(points, "points"), kind, corners.reshape(-1, 2).tolist())
