"""What the two scikit-learn estimators share: from their parameters and X to the library's options and data."""

from __future__ import annotations

import math
import numbers
import os
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.metrics.pairwise import PAIRWISE_KERNEL_FUNCTIONS, pairwise_kernels
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _core
from ._affinity import GivenAffinity, KernelAffinity, NeighborAffinity, graph_of, matrix_of
from ._arrays import Floats
from ._graph import Graph
from ._model import LazyModel
from ._options import EXTENDED_VERSION, Fitting, Solving, check_stored, threads
from ._samples import dense_points, nearest_lists, points_or_features

Affinity = GivenAffinity | KernelAffinity | NeighborAffinity

PRECOMPUTED = ("precomputed", "precomputed_nearest_neighbors")
BY_NEIGHBORS = ("nearest_neighbors", "precomputed_nearest_neighbors")
DEFAULT_NEIGHBORS = 10

# scikit-learn's names stand for our method of the same kind.
SOLVERS = {None: "auto", "arpack": "shift-invert", "amg": "lobpcg"} | {
    name: name for name in ("auto", "lobpcg", "lanczos", "shift-invert", "dense")
}


def require(holds: bool, name: str, value: object, requirement: str) -> None:
    if not holds:
        raise ValueError(f"{name}={value!r} cannot be honoured: {requirement}")


def positive_integer(value: Any, name: str) -> int:
    require(isinstance(value, numbers.Integral) and 1 <= int(value) < 2**32, name, value, "give an integer from 1")
    return int(value)


def positive_number(value: Any, name: str) -> float:
    require(isinstance(value, numbers.Real) and 0 < float(value) < math.inf, name, value, "give a positive number")
    return float(value)


def extends_to_new_points(estimator: SpectralEstimator) -> bool:
    if estimator.affinity != "nearest_neighbors":
        raise AttributeError("new points can be placed only with affinity='nearest_neighbors'")
    return True


class SpectralEstimator(BaseEstimator):  # type: ignore[misc]
    affinity: Any
    gamma: float | None
    n_neighbors: int | None
    eigen_solver: str | None
    eigen_tol: float | str
    random_state: Any
    n_jobs: int | None
    _affinity: Affinity
    # A pickle of the first format has the native model, and no `_affinity`.
    _model: LazyModel | _core.Model | None

    @cached_property
    def affinity_matrix_(self) -> Any:
        """The affinities of the fit. The first access builds them."""
        check_is_fitted(self)
        if not hasattr(self, "_affinity"):
            raise AttributeError("affinity_matrix_ was not kept by the release that fitted this estimator; fit it anew")
        with self._threads():
            return self._affinity.matrix()

    def __dir__(self) -> list[str]:
        # A notebook reads every listed attribute to display an estimator, and must not build the matrix for that.
        # The base class would, as it too tries each name to hide the methods that are not available.
        names = {*object.__dir__(self)} - {"affinity_matrix_"}
        return [*self.__dict__.keys() | {name for name in names if hasattr(self, name)}]

    def _threads(self) -> AbstractContextManager[None]:
        jobs = self.n_jobs
        require(jobs is None or (isinstance(jobs, numbers.Integral) and jobs != 0), "n_jobs", jobs, "give None or ±n")
        return threads(jobs if jobs is None or jobs > 0 else max(1, (os.cpu_count() or 1) + 1 + jobs))

    def _options(self, default_tolerance: float) -> Fitting:
        affinity, solver = self.affinity, self.eigen_solver
        names = sorted({*PRECOMPUTED, *BY_NEIGHBORS, *PAIRWISE_KERNEL_FUNCTIONS})
        require(callable(affinity) or affinity in names, "affinity", affinity, f"give a callable or one of {names}")
        require(solver in list(SOLVERS), "eigen_solver", solver, f"give one of {list(SOLVERS)}")
        neighbors = None if self.n_neighbors is None else positive_integer(self.n_neighbors, "n_neighbors")
        is_used = affinity in BY_NEIGHBORS or neighbors is None
        require(is_used, "n_neighbors", neighbors, f"affinity={affinity!r} has no neighbours")
        is_used = self.gamma is None or affinity != "precomputed"
        require(is_used, "gamma", self.gamma, f"affinity={affinity!r} has no width")
        sigma = None if self.gamma is None else (2 * positive_number(self.gamma, "gamma")) ** -0.5
        # scikit-learn's 0 asks for machine precision.
        tolerance = default_tolerance if self.eigen_tol == "auto" else self.eigen_tol or 1e-10
        state = self.random_state
        is_seed = isinstance(state, numbers.Integral) and 0 <= int(state) < 2**64
        seed = int(state) if is_seed else int(check_random_state(state).randint(2**31 - 1))
        return Fitting(neighbors, sigma, Solving(SOLVERS[solver], positive_number(tolerance, "eigen_tol"), seed))

    def _solve(
        self,
        X: Any,
        fitting: Fitting,
        kernel_parameters: dict[str, Any],
        clusters: int | None,
        solve: Callable[[Any, Fitting], tuple[NDArray[Any], Floats, dict[str, Any], list[str]]],
    ) -> tuple[NDArray[Any], Floats, dict[str, Any], list[str]]:
        """Calls `solve` on the samples or the graph of X, and keeps what is needed later.

        `clusters` chooses the default graph of neighbours, as for `_core.affinity`.
        """
        if self.affinity != "precomputed" and matrix_of(X) is not X:
            raise ValueError(f"X is a graph, which needs affinity='precomputed', not {self.affinity!r}")
        # A graph of NetworkX can change, so its matrix is kept in its place.
        given = X if isinstance(X, Graph) else matrix_of(X)
        X = validate_data(self, matrix_of(given), accept_sparse="csr", dtype=np.float64, ensure_min_samples=2)
        cautions: list[str] = []
        with self._threads():
            if self.affinity in BY_NEIGHBORS:
                data, affinity = self._neighbors(X, fitting, clusters, cautions.append)
                fitting = fitting._replace(neighbors=affinity.neighbors)
                kept: Affinity = affinity
            else:
                data, kept = self._graph(X, given, kernel_parameters, cautions.append)
            for caution in cautions:
                warnings.warn(caution, stacklevel=3)
            found = solve(data, fitting)
        del data
        for stale in ("affinity_matrix_", "n_neighbors_", "gamma_"):
            self.__dict__.pop(stale, None)
        self._affinity, self._model = kept, None
        if isinstance(kept, NeighborAffinity):
            self.n_neighbors_ = kept.neighbors
            if self.affinity == "nearest_neighbors":
                # The user may change X and the result. They are copied only now, when the solver's memory is free.
                kept.samples = X.copy()
                self._model = LazyModel(kept.samples, found[0].copy())
        elif "gamma" in kernel_parameters or self.affinity == "rbf":
            self.gamma_ = kernel_parameters.get("gamma", 1 / X.shape[1])
        return found

    def _neighbors(
        self, X: Any, fitting: Fitting, clusters: int | None, warn: Callable[[str], None]
    ) -> tuple[Any, NeighborAffinity]:
        """The points or their lists of neighbours, and how they are to be joined."""
        count, is_searched = X.shape[0], self.affinity == "nearest_neighbors"
        default = _core.default_neighbors(clusters, count) if is_searched and clusters is not None else None
        neighbors = min(fitting.neighbors or default or DEFAULT_NEIGHBORS, count - 1)
        data = points_or_features(X) if is_searched else nearest_lists(X, neighbors, warn)
        samples = X if is_searched else data
        return data, NeighborAffinity(samples, clusters, neighbors, fitting.sigma, fitting.solving.seed)

    def _graph(
        self, X: Any, given: Any, parameters: dict[str, Any], warn: Callable[[str], None]
    ) -> tuple[Any, Affinity]:
        """The graph of a precomputed affinity or of a kernel. X is what was `given`, after validation."""
        if self.affinity == "precomputed":
            graph, is_averaged = graph_of(X, warn)
            if loops := np.count_nonzero(X.diagonal()):
                warn(f"{loops} self-loop(s) of the affinity were dropped; set its diagonal to 0 to silence this")
            return graph, GivenAffinity(given, is_averaged)
        matrix = self._kernel(X, parameters)
        graph, is_averaged = graph_of(matrix, warn)
        if not callable(self.affinity):
            return graph, KernelAffinity(X.copy(), self.affinity, parameters)
        if self.gamma is not None:
            warn(f"gamma={self.gamma!r} has no effect, as it is not passed to a callable affinity")
        return graph, GivenAffinity(matrix, is_averaged)

    def _kernel(self, X: Any, parameters: dict[str, Any]) -> Any:
        try:
            return pairwise_kernels(X, metric=self.affinity, **parameters)
        except TypeError as error:
            raise ValueError(f"{parameters} cannot be honoured with affinity={self.affinity!r}: {error}") from error

    def _new_points(self, X: Any) -> tuple[_core.Model, Floats]:
        check_is_fitted(self)
        if self._model is None:
            raise ValueError("new points can be placed only after a fit with affinity='nearest_neighbors'")
        points = dense_points(validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False))
        with self._threads():
            return self._model.native if isinstance(self._model, LazyModel) else self._model, points

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.affinity in PRECOMPUTED
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_graphmodes_format": EXTENDED_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_stored(state.pop("_graphmodes_format", None), "estimator", EXTENDED_VERSION)
        super().__setstate__(state)
