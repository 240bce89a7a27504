"""The methods of a space that show its structure: clusters and embeddings."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._arrays import Floats, count, optional_count
from ._errors import Convergence, if_converged
from ._labels import framed
from ._options import Solver, Solving, check_numbers, solving
from ._signals import Domain
from ._warnings import warn


class Grouping(NamedTuple):
    k: int | None
    max_k: int | None
    assign: str
    regularize: bool
    shift: float | None
    normalize_features: bool
    restarts: int
    solving: Solving


class Groups(Domain):
    def cluster(
        self,
        k: int | Literal["auto"],
        *,
        max_k: int | None = None,
        assign: Literal["auto", "kmeans", "qr", "discretize"] = "auto",
        regularize: bool | float = True,
        normalize_features: bool = True,
        restarts: int = 10,
        tol: float = 1e-3,
        solver: Solver = "auto",
        certify: bool = False,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> NDArray[np.int64]:
        """The cluster of each vertex, numbered from 0 in order of first appearance.

        Under the degrees, "laplacian" finds communities, "signed" hostile camps, and "magnetic" groups whose arcs go to
        the same groups. The modes of any other real space are clustered as they are. For points, `SpectralClustering`
        also builds a graph that suits clusters.

        Parameters
        ----------
        k, max_k
            The number of clusters; or "auto" for as many as the data show, up to `max_k`. That is by default 1000 for
            the Laplacian under the degrees, and otherwise 30.
        assign
            The multilevel method, or the modes of the whole graph with k-means, pivoted QR or Yu and Shi's rotation.
        regularize
            Under the degrees, keep stray groups from becoming clusters. A number is the τ of (L + τI, D + τI).
        normalize_features, restarts
            For k-means: whether each vertex's features are scaled to unit length, and the number of starts.
        tol, solver, certify, max_iterations, time_limit, seed
            As for `modes`.

        Raises
        ------
        NotConvergedError
            With the labels from the best modes so far as its `result`.
        """
        if isinstance(k, str) and k != "auto":
            raise ValueError(f"k is {k!r}, but must be a whole number or 'auto'")
        wanted = None if isinstance(k, str) else count(k, "k")
        if wanted is not None and max_k is not None:
            raise ValueError("max_k applies only to k='auto'; leave it out")
        source = self._to_cluster()
        has_degrees = source is not self._native
        shift = None if isinstance(regularize, bool | np.bool_) else regularize
        check_numbers(regularize=shift)
        if shift is not None and not has_degrees:
            raise ValueError("a τ applies only to the Laplacian of a graph under the degrees; leave out regularize")
        grouping = Grouping(
            wanted,
            optional_count(max_k, "max_k"),
            assign,
            has_degrees and bool(regularize),
            shift,
            bool(normalize_features),
            count(restarts, "restarts"),
            solving(solver, tol, seed, max_iterations, time_limit, certify),
        )
        labels, record = _core.cluster_space(source, grouping)
        if wanted is not None and labels.max() + 1 < wanted:
            warn(f"the modes tell only {labels.max() + 1} of the {wanted} clusters apart")
        result: NDArray[np.int64] = framed(labels.astype(np.int64), self._labels)
        return if_converged(Convergence(**record), result)

    def _to_cluster(self) -> Any:
        """The graph where its variation has a method of its own, and otherwise the space."""
        recipe, graph = self._recipe, self._graph
        if recipe and graph and (recipe.q is None or (isinstance(recipe.q, str) and recipe.q == "degree")):
            if recipe.variation == "laplacian":
                return graph._native
            if recipe.variation == "signed":
                return graph._entries()
            if recipe.variation == "magnetic":
                return graph._native, recipe.charge
        if self._hermitian is not None:
            raise ValueError(
                "of the complex spaces, only 'magnetic' under the degrees has clusters; leave out its inner_product, "
                "or run k-means on the result of embed"
            )
        return self._native

    def embed(
        self,
        k: int,
        *,
        diffusion_time: float = 0.0,
        tol: float = 1e-6,
        solver: Solver = "auto",
        certify: bool = False,
        max_iterations: int | None = None,
        time_limit: float | None = None,
        seed: int = 0,
    ) -> Floats:
        """`k` coordinates for each vertex, from the lowest modes.

        The very lowest is left out if it keeps one sign, as the constant does. A complex mode gives two coordinates,
        its real and its imaginary part. Under the Laplacian, stray groups take no coordinate for themselves.

        Parameters
        ----------
        diffusion_time
            Scale each mode by exp(−time · λ), which makes a diffusion map.
        tol, solver, certify, max_iterations, time_limit, seed
            As for `modes`.

        Raises
        ------
        NotConvergedError
            With the coordinates from the best modes so far as its `result`.
        """
        options = solving(solver, tol, seed, max_iterations, time_limit, certify)
        coordinates, record, notes = _core.embed_space(self._to_embed(), count(k, "k"), diffusion_time, options)
        for note in notes:
            warn(note)
        result: Floats = framed(coordinates, self._labels)
        return if_converged(Convergence(**record), result)

    def _to_embed(self) -> Any:
        recipe, graph = self._recipe, self._graph
        if recipe and graph and recipe.variation == "laplacian":
            return graph._native, recipe.q
        if recipe and graph and recipe.q is None:
            return recipe.magnetic(graph, "degree")
        return self._hermitian or self._native
