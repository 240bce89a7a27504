"""The (Δ, Q) space and its modes."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import aslinearoperator

from . import _core
from ._arrays import Floats, columns, count
from ._basis import Basis
from ._errors import Convergence, if_converged
from ._filtering import Filtering
from ._graph import Graph
from ._groups import Groups
from ._labels import column_labels, framed
from ._operators import product
from ._options import Seeking, Solver, solving
from ._recipe import Recipe, weights
from ._restoring import Restoring
from ._signals import Numbers, Signals
from ._warnings import warn

Variation = Literal["laplacian", "normalized", "signed", "magnetic", "gqv", "gtv", "gdv", "gqdv"]
Formulation = Literal["sequential", "joint", "spread"]


class FourierSpace(Filtering, Restoring, Groups):
    """Signals on a graph, with a variation Δ and an inner product Q. It holds all that modes and filters can reuse.

    A signal is a vector with an entry a vertex; several signals are the columns of a matrix. Signals may be complex,
    except for denoising and interpolation. On a NetworkX graph, the rows of a frame are matched to the nodes by its
    index, and results come back in the order of those rows.

    Parameters
    ----------
    graph
        A `Graph`, a NetworkX graph, or an adjacency matrix, which is symmetric except for "magnetic".
    variation
        "laplacian", "normalized", "gqv", "signed" (for negative weights) and "magnetic" (for arcs, with complex modes)
        are quadratic. The others have modes, found by descent, and filters only on a `Basis`.
    inner_product
        "degree", "identity", "identity+degree", a vector of positive weights such as `voronoi_areas`, or a positive
        definite matrix. The default is "degree" for "laplacian" and "signed", and otherwise "identity"; but the
        clusters and the embedding of "magnetic" take "degree".
    formulation
        The problem that the modes of a non-quadratic variation solve.
    charge
        The share of a full turn by which an arc turns the phase in the magnetic Laplacian. The default is 0.25, and
        `cluster` tries several.
    """

    def __init__(
        self,
        graph: Graph | Any,
        variation: Variation = "laplacian",
        inner_product: Any = None,
        *,
        formulation: Formulation | None = None,
        charge: float | None = None,
    ) -> None:
        if formulation is None and charge is None and (built := Recipe.built_in_place(graph, variation, inner_product)):
            self._native, self._recipe = built
        else:
            self._build(Recipe.of_graph(graph, variation, inner_product, formulation, charge))

    def _build(self, recipe: Recipe) -> None:
        self._native, self._hermitian = recipe.build()
        self._recipe = recipe.kept(self._native)

    @classmethod
    def _of(cls, recipe: Recipe) -> FourierSpace:
        space = cls.__new__(cls)
        space._build(recipe)
        return space

    @classmethod
    def _deferred(cls, recipe: Recipe) -> FourierSpace:
        """The real space of a graph, which is built when it is first used."""
        space = cls.__new__(cls)
        space._recipe = recipe
        return space

    @classmethod
    def from_matrix(cls, matrix: Any, inner_product: Any = "identity") -> FourierSpace:
        """The space of Δ(x) = xᴴMx, for any symmetric or complex Hermitian M that is positive semi-definite.

        For modes, Q may be singular; and M may be indefinite for the highest or nearest ones, and for counts.
        """
        return cls._of(Recipe.of_matrix(matrix, inner_product))

    @classmethod
    def from_mesh(cls, points: ArrayLike, faces: ArrayLike | None = None, inner_product: Any = "mass") -> FourierSpace:
        """The space of ∫|∇x|² over triangles: the cotangent Laplacian, whose modes are those of the surface.

        Parameters
        ----------
        points
            Two or three columns.
        faces
            A row a triangle, with the numbers of its three points from 0. Points in the plane may do without, and get
            their Delaunay triangles.
        inner_product
            "mass" for the mass matrix of linear interpolation, "lumped" for the Voronoi area of each point within its
            triangles, or what `from_matrix` takes. Interpolation and time series need a diagonal one.
        """
        return cls._of(Recipe.of_mesh(points, faces, inner_product))

    @classmethod
    def from_operator(
        cls,
        operator: Any,
        inner_product: Any = "identity",
        *,
        preconditioner: Any = None,
        upper_bound: float | None = None,
    ) -> FourierSpace:
        """The same for an M that is a SciPy `LinearOperator`, which may be called from another thread.

        A preconditioner approximates the inverse of M. Filters need an `upper_bound` on the eigenvalues of M.
        """
        rows, size = aslinearoperator(operator).shape
        if rows != size:
            raise ValueError(f"the operator must be square, not of the shape {(rows, size)}")
        multiply, inverse = product(operator), None if preconditioner is None else product(preconditioner)
        space = cls.__new__(cls)
        space._native = _core.Space.from_operator(size, multiply, inverse, upper_bound, weights(inner_product))
        return space

    def __getstate__(self) -> tuple[Any, ...]:
        if self._recipe is None:
            raise TypeError("the space of an operator cannot be pickled; build it where it is needed")
        return self._recipe.state()

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._build(Recipe.of_state(state))

    def __repr__(self) -> str:
        return f"<FourierSpace of {self.vertex_count} vertices>"

    def vertex_weights(self) -> Floats:
        """The diagonal of Q."""
        diagonal: Floats = framed(np.ascontiguousarray(self._native.vertex_weights()[:: self._parts]), self._labels)
        return diagonal

    def frequency_bound(self) -> float:
        """A number that no frequency exceeds."""
        return self._native.frequency_bound()

    def modes(
        self,
        k: int,
        *,
        tol: float = 1e-6,
        solver: Solver = "auto",
        highest: bool = False,
        nearest: float | None = None,
        start: ArrayLike | None = None,
        certify: bool = False,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
        near_null: ArrayLike | None = None,
        nodes: ArrayLike | None = None,
    ) -> Basis:
        """The `k` modes of least variation, or the `highest`, or those `nearest` to a frequency.

        Parameters
        ----------
        tol
            The largest residual ‖Mu − λQu‖ in the Q⁻¹-norm, relative to the largest frequency returned.
        start
            Earlier modes, as columns, to start from.
        certify
            Prove by inertia that no mode was missed, at the cost of a factorisation.
        max_iterations, time_limit
            Limits over all methods tried; the time is in seconds.
        near_null
            Signals of little variation, as columns, such as the rigid motions of a solid. They only speed up multigrid.
        nodes
            In place of `near_null`: the coordinates of the nodes of a matrix whose unknowns are numbered node by node.

        Raises
        ------
        NotConvergedError
            With the best `Basis` so far as its `result`.
        """
        if highest and nearest is not None:
            raise ValueError("give highest or nearest, not both")
        if nodes is not None:
            if near_null is not None:
                raise ValueError("give near_null or nodes, not both")
            near_null = _core.near_null_from_nodes(columns(nodes, "nodes"), self.vertex_count)
        options = solving(solver, tol, seed, max_iterations, time_limit, certify)
        hints = self._hint(start, "start"), self._hint(near_null, "near_null")
        self._recipe = self._recipe and self._recipe.for_modes(self._native)
        solve = (self._hermitian or self._native).modes
        frequencies, modes, record = solve(count(k, "k"), Seeking(options, bool(highest), nearest, *hints))
        basis = Basis(self, frequencies, modes.view(np.complex128) if self._hermitian else modes, Convergence(**record))
        self._warn_of_components(basis)
        return if_converged(basis.convergence, basis)

    def _hint(self, vectors: ArrayLike | None, name: str) -> Floats | None:
        """In the real form, a complex vector u spans both u and iu."""
        if vectors is None:
            return None
        if self._hermitian is None:
            return Signals(self, vectors, name, real=True).block
        values = Signals(self, vectors, name).values
        return Signals(self, np.hstack([values, 1j * values]), name).block

    def _warn_of_components(self, basis: Basis) -> None:
        zeros = np.count_nonzero(abs(basis.frequencies) <= basis.convergence.threshold)
        is_graph = self._recipe is not None and self._recipe.variation is not None and self._hermitian is None
        if zeros > 1 and is_graph and (components := self._native.component_count()) > 1:
            finding = f"{zeros} frequencies are 0, and the graph has {components} components"
            warn(f"{finding}; Graph.largest_component keeps only the largest")

    def count_modes(self, low: float, high: float) -> int:
        """The exact number of frequencies in a closed interval, by the inertia of two factorisations."""
        found, rest = divmod(self._native.count_modes(low, high), self._parts)
        if rest:
            raise ValueError("a frequency is within rounding of an end of the interval; move that end a little")
        return found

    def inner(self, left: ArrayLike, right: ArrayLike) -> Numbers:
        """XᴴQY, with the dimensions that `X.T @ Y` has."""
        first, second = Signals(self, left, "left"), Signals(self, right, "right")
        if self._hermitian is not None:
            parts = (np.asarray(side.values, np.complex128).view(np.float64) for side in (first, second))
            products: Numbers = self._hermitian.inner(*parts).view(np.complex128)
        else:
            products = second.unpack(self._native.inner(first.block, second.block))
            products = products[0::2] - 1j * products[1::2] if first.is_split else products
        return products.reshape(first.shape[1:] + second.shape[1:])

    def variation(self, signals: ArrayLike) -> Floats:
        """Δ of each signal."""
        is_quadratic = self._recipe is None or self._recipe.variation not in ("gtv", "gdv", "gqdv")
        given = Signals(self, signals, "signals", real=not is_quadratic)
        amounts = given.add_parts(self._native.variation(given.block))
        result: Floats = framed(amounts.reshape(given.shape[1:]), column_labels(signals))
        return result
