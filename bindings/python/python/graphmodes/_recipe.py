"""What a space is built from. It is all that a pickle holds."""

from __future__ import annotations

import weakref
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from . import _core
from ._arrays import Csr, Floats, Symmetric, columns, csr, floats, symmetric
from ._graph import Graph, as_graph
from ._labels import Labels, Rows
from ._options import EXTENDED_VERSION, STORED_VERSION, check_stored
from ._warnings import warn

Weights = str | Floats | Csr

QUARTER_TURN = 0.25
LAPLACIANS = ("laplacian", "normalized")
FIRST_VARIATIONS = (*LAPLACIANS, "gqv", "gtv", "gdv", "gqdv")
VARIATIONS = (*FIRST_VARIATIONS, "signed", "magnetic")
# From so many entries on, a space does not keep its source beside its own renumbered matrix.
LARGE = 2**20


def _owned(matrix: Csr) -> Csr:
    """A copy that the user's later changes do not reach."""
    return matrix[0], matrix[1].copy(), matrix[2].copy()


def weights(inner_product: Any, labels: Labels = None) -> Weights:
    """A name, a diagonal where that is all there is, or else the matrix."""
    if isinstance(inner_product, str):
        return inner_product
    rows = Rows(inner_product, labels, "inner_product")
    if not scipy.sparse.issparse(inner_product) and np.ndim(inner_product) == 1:
        return floats(rows.values, "inner_product").copy()
    is_moved = rows.order is not None and inner_product.shape[1] == len(rows.order)
    offsets, indices, values = csr(rows.values.iloc[:, rows.order] if is_moved else inner_product, "inner_product")
    diagonal = np.arange(len(offsets))
    is_diagonal = np.array_equal(offsets, diagonal) and np.array_equal(indices, diagonal[:-1])
    return values.copy() if is_diagonal else _owned((offsets, indices, values))


def _usual_weights(variation: str) -> str:
    return "degree" if variation in ("laplacian", "signed") else "identity"


class Lapsed:
    """A large source that was let go. The space has all of its entries, but for their last digit."""

    def __init__(self, space: _core.Space, graph: Graph | None = None, *, is_graph: bool) -> None:
        self._space, self._is_graph = space, is_graph
        self._graph = None if graph is None else weakref.ref(graph)
        self._labels: Labels = None if graph is None else graph._labels
        self._volumes: Floats | None = None if graph is None else graph._native.volumes()

    def restored(self) -> Graph | Symmetric:
        if not self._is_graph:
            matrix = self._space.matrix()
            assert matrix is not None
            return Symmetric(matrix, False, False)
        if (graph := None if self._graph is None else self._graph()) is None:
            native = self._space.graph()
            assert native is not None
            native = native if self._volumes is None else native.with_volumes(self._volumes)
            graph = Graph._wrap(native, labels=self._labels)
            self._graph = weakref.ref(graph)
        return graph


class Recipe(NamedTuple):
    source: Graph | Symmetric | Lapsed
    # None only for "magnetic", whose default depends on the job.
    q: Weights | None
    variation: str | None = None
    formulation: str | None = None
    charge: float | None = None

    @classmethod
    def of_graph(cls, graph: Any, variation: str, q: Any, formulation: str | None, charge: float | None) -> Recipe:
        if not isinstance(variation, str) or variation not in VARIATIONS:
            raise ValueError(f"variation is {variation!r}, but must be one of {', '.join(map(repr, VARIATIONS))}")
        if charge is not None and variation != "magnetic":
            raise ValueError("a charge belongs to the variation 'magnetic'; choose that, or leave it out")
        if formulation is not None and variation not in FIRST_VARIATIONS:
            raise ValueError("a formulation belongs to the variations 'gtv', 'gdv' and 'gqdv'; leave it out")
        source = as_graph(graph, directed=variation == "magnetic", signed=variation == "signed")
        if variation == "signed" and source.is_directed:
            raise ValueError("the variation 'signed' needs an undirected graph; make it with symmetrize=True")
        if variation != "signed" and source._signed is not None:
            raise ValueError("a signed graph needs the variation 'signed'; choose that")
        if q is None and variation != "magnetic":
            q = _usual_weights(variation)
        return cls(source, None if q is None else weights(q, source._labels), variation, formulation, charge)

    @classmethod
    def built_in_place(cls, adjacency: Any, variation: str, q: Any) -> tuple[_core.Space, Recipe] | None:
        """The Laplacian of a large matrix that needs no `Graph` to check or mend it, and what that space keeps."""
        is_plain = (
            scipy.sparse.issparse(adjacency) and adjacency.format in ("csr", "csc") and adjacency.dtype.kind != "c"
        )
        if not (is_plain and adjacency.nnz >= LARGE and isinstance(variation, str) and variation in LAPLACIANS):
            return None
        q = _usual_weights(variation) if q is None else weights(q)
        space = _core.Space.of_adjacency(symmetric(adjacency, "adjacency"), variation, q)
        return None if space is None else (space, cls(Lapsed(space, is_graph=True), q, variation))

    @classmethod
    def of_matrix(cls, matrix: Any, q: Any) -> Recipe:
        """Its arrays may be the user's own, until it is `kept`."""
        # The transpose of a complex matrix is another one, so that is kept by rows.
        is_turned = np.iscomplexobj(matrix) and scipy.sparse.issparse(matrix) and matrix.format == "csc"
        return cls(symmetric(matrix.tocsr() if is_turned else matrix, "the matrix"), weights(q))

    @classmethod
    def of_mesh(cls, points: Any, faces: Any, q: Any) -> Recipe:
        places = columns(points, "points")
        if isinstance(q, str) and q not in ("mass", "lumped", "identity"):
            raise ValueError(f"inner_product is {q!r}, but must be 'mass', 'lumped', 'identity', a vector or a matrix")
        if faces is None and places.shape[1] == 3:
            raise ValueError("points in space need faces; for the surface that they sample, see surface_graph")
        if faces is not None:
            faces = np.asarray(faces)
            if faces.shape[1:] != (3,) or faces.dtype.kind not in "iu":
                found = f"the shape {faces.shape} and the type {faces.dtype}"
                raise ValueError(f"faces must be triangles, in three columns of integers; they have {found}")
            if faces.size and not 0 <= faces.min() <= faces.max() < len(places):
                found = f"they run from {faces.min()} to {faces.max()}"
                raise ValueError(f"faces must number the {len(places)} points from 0, but {found}")
            faces = np.require(faces, np.uint32, ("C", "A"))
        stiffness, mass, areas, bare = _core.mesh(places, faces)
        if bare:
            warn(f"{bare} point(s) are in no triangle, and each has a mode of frequency 0; remove them from the mesh")
        own: dict[str, Weights] = {"mass": mass, "lumped": areas}
        return cls(Symmetric(stiffness, False, False), own.get(q, q) if isinstance(q, str) else weights(q))

    @classmethod
    def of_state(cls, state: tuple[Any, ...]) -> Recipe:
        check_stored(state[0], "space", EXTENDED_VERSION)
        if not isinstance(state[1], Graph):
            return cls(Symmetric(state[1], False, state[0] == EXTENDED_VERSION), state[2])
        if state[0] == STORED_VERSION:
            _, graph, variation, q, formulation = state
            return cls(graph, q, variation, formulation)
        return cls(*state[1:])

    def state(self) -> tuple[Any, ...]:
        """The first format, wherever that says it all. A matrix of the second is complex."""
        source = self.restored_source()
        if isinstance(source, Symmetric):
            return EXTENDED_VERSION if source.is_complex else STORED_VERSION, source.arrays, self.q
        if self.variation in FIRST_VARIATIONS:
            return STORED_VERSION, source, self.variation, self.q, self.formulation
        return EXTENDED_VERSION, *self

    def restored_source(self) -> Graph | Symmetric:
        return self.source.restored() if isinstance(self.source, Lapsed) else self.source

    def kept(self, space: _core.Space) -> Recipe:
        """What the space keeps, once it is built: nothing that the user's later changes reach."""
        if not isinstance(self.source, Symmetric):
            return self
        if len(self.source.arrays[1]) >= LARGE and not self.source.is_complex:
            return self._replace(source=Lapsed(space, is_graph=False))
        return self._replace(source=self.source._replace(arrays=_owned(self.source.arrays)))

    def for_modes(self, space: _core.Space) -> Recipe:
        """The solvers turn a graph into a matrix, and need the room that it takes unless the user still holds it."""
        graph = self.source
        if isinstance(graph, Graph) and 2 * graph.edge_count >= LARGE and self.variation in LAPLACIANS:
            return self._replace(source=Lapsed(space, graph, is_graph=True))
        return self

    def build(self) -> tuple[_core.Space, _core.Hermitian | None]:
        """The real space; or the real form of a complex one, and that one."""
        source, q = self.restored_source(), "identity" if self.q is None else self.q
        if not isinstance(source, Graph):
            if not source.is_complex:
                return _core.Space.from_matrix(source, q), None
            hermitian = _core.Hermitian(source, q)
        elif self.variation == "magnetic":
            hermitian = self.magnetic(source, q)
        elif self.variation == "signed":
            return _core.Space.signed(source._entries(), q), None
        else:
            return _core.Space(source._native, str(self.variation), q, self.formulation), None
        return hermitian.real_form(), hermitian

    def magnetic(self, graph: Graph, q: Weights) -> _core.Hermitian:
        return _core.Hermitian.magnetic(graph._native, QUARTER_TURN if self.charge is None else self.charge, q)
