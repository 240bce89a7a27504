"""Spectral embedding as a scikit-learn estimator."""

from __future__ import annotations

import warnings
from typing import Any

from sklearn.base import ClassNamePrefixFeaturesOutMixin, TransformerMixin

from . import _core
from ._arrays import Floats
from ._errors import Convergence, if_converged
from ._estimator import SpectralEstimator, positive_integer

DEFAULT_TOLERANCE = 1e-6


class SpectralEmbedding(ClassNamePrefixFeaturesOutMixin, TransformerMixin, SpectralEstimator):  # type: ignore[misc]
    """Coordinates from the low modes of a graph. It takes the parameters of scikit-learn's class, and can `transform`.

    A parameter that has no effect with the others raises, unless it has its default.

    Parameters
    ----------
    n_components
        The number of coordinates: the modes of (L, D) after the constant one.
    affinity
        "nearest_neighbors", "precomputed", "precomputed_nearest_neighbors", "rbf", or a function from X to its
        affinity matrix. Only the first can place new points. "precomputed" also takes a `Graph`, or one of NetworkX.
    gamma
        Neighbours get the weights exp(−gamma · d²); None adapts them to the local spacing. For "rbf", None is one
        over the number of features.
    random_state
        The seed of all random choices.
    eigen_solver
        None chooses. Also "lobpcg" or "amg", "shift-invert" or "arpack", "lanczos" and "dense".
    eigen_tol
        The largest residual of a mode, relative to the largest frequency. "auto" is 1e-6.
    n_neighbors
        Neighbours a point, itself not counted. None is 10, where scikit-learn takes a tenth of the samples.
    n_jobs
        Threads. None uses all cores.

    Attributes
    ----------
    embedding_
        The coordinates, a row a sample.
    affinity_matrix_
        The affinities, built at the first access: sparse for neighbours, dense for a kernel.
    n_neighbors_, gamma_
        The values that were used, for neighbours and for a kernel with a gamma.
    frequencies_, convergence_
        The frequencies of the modes, and how they were found.
    n_features_in_, feature_names_in_
        As for any estimator.
    """

    __module__ = "graphmodes"

    def __init__(
        self,
        n_components: int = 2,
        *,
        affinity: Any = "nearest_neighbors",
        gamma: float | None = None,
        random_state: Any = None,
        eigen_solver: str | None = None,
        eigen_tol: float | str = "auto",
        n_neighbors: int | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.affinity = affinity
        self.gamma = gamma
        self.random_state = random_state
        self.eigen_solver = eigen_solver
        self.eigen_tol = eigen_tol
        self.n_neighbors = n_neighbors
        self.n_jobs = n_jobs

    def _kernel(self, X: Any, parameters: dict[str, Any]) -> Any:
        return self.affinity(X) if callable(self.affinity) else super()._kernel(X, parameters)

    def fit(self, X: Any, y: Any = None) -> SpectralEmbedding:
        """Embeds the rows of X, or the vertices of a precomputed affinity. `y` is not used.

        Raises `NotConvergedError`, whose `result` is this estimator with the best embedding so far.
        """
        dimensions = positive_integer(self.n_components, "n_components")
        self.embedding_, self.frequencies_, record, notes = self._solve(
            X,
            self._options(DEFAULT_TOLERANCE),
            {} if self.gamma is None or callable(self.affinity) else {"gamma": self.gamma},
            None,
            lambda data, fitting: _core.embed(data, dimensions, fitting),
        )
        for note in notes:
            warnings.warn(note, stacklevel=2)
        self.convergence_ = Convergence(**record)
        self._n_features_out = dimensions
        return if_converged(self.convergence_, self)

    def fit_transform(self, X: Any, y: Any = None) -> Floats:
        """Fits, and returns `embedding_`."""
        return self.fit(X).embedding_

    def transform(self, X: Any) -> Floats:
        """The coordinates of new points, from their neighbours among those of the fit."""
        model, points = self._new_points(X)
        with self._threads():
            return model.transform(points)
