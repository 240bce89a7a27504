"""What the two scikit-learn estimators share: from their parameters and X to the library's options and data."""

from __future__ import annotations

import math
import numbers
import os
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.metrics.pairwise import PAIRWISE_KERNEL_FUNCTIONS, pairwise_kernels
from sklearn.neighbors import NearestNeighbors
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _core
from ._arrays import Floats, columns
from ._graph import Graph
from ._options import STORED_VERSION, Fitting, Solving, check_stored, threads

Lists = tuple[NDArray[np.int64], Floats]

PRECOMPUTED = ("precomputed", "precomputed_nearest_neighbors")
BY_NEIGHBORS = ("nearest_neighbors", "precomputed_nearest_neighbors")
DEFAULT_NEIGHBORS = 10
MOST_DENSIFIED_ENTRIES = 2**28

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
    _model: _core.Model | None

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
        is_used = self.gamma is None or not (affinity == "precomputed" or callable(affinity))
        require(is_used, "gamma", self.gamma, f"affinity={affinity!r} has no width")
        sigma = None if self.gamma is None else (2 * positive_number(self.gamma, "gamma")) ** -0.5
        # scikit-learn's 0 asks for machine precision.
        tolerance = default_tolerance if self.eigen_tol == "auto" else self.eigen_tol or 1e-10
        state = self.random_state
        is_seed = isinstance(state, numbers.Integral) and 0 <= int(state) < 2**64
        seed = int(state) if is_seed else int(check_random_state(state).randint(2**31 - 1))
        return Fitting(neighbors, sigma, Solving(SOLVERS[solver], positive_number(tolerance, "eigen_tol"), seed))

    def _data(self, X: Any, kernel_parameters: dict[str, Any]) -> Floats | Lists | _core.Graph:
        """The points, their lists of neighbours, or the graph that the affinity gives."""
        X = validate_data(self, X, accept_sparse="csr", dtype=np.float64, ensure_min_samples=2)
        if self.affinity == "nearest_neighbors":
            return _dense(X)
        if self.affinity == "precomputed_nearest_neighbors":
            return _lists(X, self.n_neighbors or DEFAULT_NEIGHBORS)
        if self.affinity != "precomputed":
            X = self._kernel(X, kernel_parameters)
        try:
            return Graph(X)._native
        except ValueError as error:
            raise ValueError(str(error).split(" (see symmetrize")[0]) from None

    def _kernel(self, X: Any, parameters: dict[str, Any]) -> Any:
        try:
            return pairwise_kernels(X, metric=self.affinity, **parameters)
        except TypeError as error:
            raise ValueError(f"{parameters} cannot be honoured with affinity={self.affinity!r}: {error}") from error

    def _new_points(self, X: Any) -> tuple[_core.Model, Floats]:
        check_is_fitted(self)
        if self._model is None:
            raise ValueError("new points can be placed only after a fit with affinity='nearest_neighbors'")
        return self._model, _dense(validate_data(self, X, accept_sparse="csr", dtype=np.float64, reset=False))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = self.affinity in PRECOMPUTED
        return tags

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_graphmodes_format": STORED_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_stored(state.pop("_graphmodes_format", None), "estimator")
        super().__setstate__(state)


def _dense(X: Any) -> Floats:
    if scipy.sparse.issparse(X):
        if X.shape[0] * X.shape[1] > MOST_DENSIFIED_ENTRIES:
            raise MemoryError(f"a sparse X of the shape {X.shape} is too large to make dense; use TruncatedSVD first")
        X = X.toarray()
    return columns(X, "X")


def _lists(distances: Any, neighbors: int) -> Lists:
    neighbors = min(neighbors, distances.shape[0] - 1)
    search = NearestNeighbors(n_neighbors=neighbors, metric="precomputed").fit(distances)
    # A row may or may not list its own point, and needs one entry more if it does.
    lists_itself = not scipy.sparse.issparse(distances) or np.diff(distances.indptr).min() > neighbors
    lengths, indices = search.kneighbors() if lists_itself else search.kneighbors(distances)
    return np.require(indices, np.int64, ("C", "A")), columns(lengths, "X")
