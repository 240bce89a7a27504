"""Spectral clustering as a scikit-learn estimator."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from sklearn.base import ClusterMixin
from sklearn.utils.metaestimators import available_if

from . import _core
from ._errors import Convergence, if_converged
from ._estimator import BY_NEIGHBORS, PRECOMPUTED, SpectralEstimator, extends_to_new_points, positive_integer, require
from ._options import Fitting

ASSIGNMENTS = ("auto", "kmeans", "discretize", "cluster_qr")
# The count for which the native part finds as many clusters as the data show.
AUTOMATIC = 0
DEFAULT_RESTARTS = 10
DEFAULT_TOLERANCE = 1e-3


class SpectralClustering(ClusterMixin, SpectralEstimator):  # type: ignore[misc]
    """Clusters by the low modes of a graph. It takes the parameters of scikit-learn's class, and can `predict`.

    A parameter that has no effect with the others raises, unless it has its default.

    Parameters
    ----------
    n_clusters
        The number of clusters, or "auto" for as many as the data show, from 1 to 1000.
    eigen_solver
        None chooses. Also "lobpcg" or "amg", "shift-invert" or "arpack", "lanczos" and "dense".
    n_components
        Run plain k-means on this many modes, the constant one included (but on one other at least).
    random_state
        The seed of all random choices.
    n_init
        The starts of k-means, and the most of "discretize".
    gamma
        Neighbours get the weights exp(−gamma · d²); None adapts them to the local spacing. For a kernel, its gamma.
    affinity
        "nearest_neighbors" (the default, unlike scikit-learn's), "precomputed", "precomputed_nearest_neighbors", or a
        kernel of `sklearn.metrics.pairwise_kernels` such as "rbf", which makes a dense n × n matrix.
        "precomputed" also takes a `Graph`, or one of NetworkX.
    n_neighbors
        Neighbours a point, itself not counted. None is 15, or fewer for small clusters; 10 if they are precomputed.
    eigen_tol
        The largest residual of a mode, relative to the largest frequency. "auto" is 0.001.
    assign_labels
        "auto" takes the best cut of several candidates. Also "kmeans", "discretize" and "cluster_qr".
    degree, coef0, kernel_params
        Parameters of the kernel.
    n_jobs
        Threads. None uses all cores.
    verbose
        Print how the modes were found.

    Attributes
    ----------
    labels_
        The cluster of each sample, numbered from 0.
    n_clusters_
        The number of clusters that were found.
    affinity_matrix_
        The affinities, built at the first access: sparse for neighbours, dense for a kernel.
    n_neighbors_, gamma_
        The values that were used, for neighbours and for a kernel with a gamma.
    frequencies_, convergence_
        The frequencies of the modes, and how they were found.
    notes_
        Sentences on what was done about outliers, components and the like.
    n_features_in_, feature_names_in_
        As for any estimator.
    """

    __module__ = "graphmodes"

    def __init__(
        self,
        n_clusters: int | Literal["auto"] = 8,
        *,
        eigen_solver: str | None = None,
        n_components: int | None = None,
        random_state: Any = None,
        n_init: int = DEFAULT_RESTARTS,
        gamma: float | None = None,
        affinity: Any = "nearest_neighbors",
        n_neighbors: int | None = None,
        eigen_tol: float | str = "auto",
        assign_labels: str = "auto",
        degree: float = 3,
        coef0: float = 1,
        kernel_params: dict[str, Any] | None = None,
        n_jobs: int | None = None,
        verbose: bool = False,
    ) -> None:
        self.n_clusters = n_clusters
        self.eigen_solver = eigen_solver
        self.n_components = n_components
        self.random_state = random_state
        self.n_init = n_init
        self.gamma = gamma
        self.affinity = affinity
        self.n_neighbors = n_neighbors
        self.eigen_tol = eigen_tol
        self.assign_labels = assign_labels
        self.degree = degree
        self.coef0 = coef0
        self.kernel_params = kernel_params
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _kernel_parameters(self) -> dict[str, Any]:
        defaults = {"degree": 3, "coef0": 1}
        chosen = {name: getattr(self, name) for name, default in defaults.items() if getattr(self, name) != default}
        chosen |= self.kernel_params or {}
        if self.affinity in PRECOMPUTED + BY_NEIGHBORS:
            for name, value in chosen.items():
                require(False, name, value, f"affinity={self.affinity!r} is no kernel")
        elif self.gamma is not None and not callable(self.affinity):
            chosen["gamma"] = self.gamma
        elif self.affinity in ("rbf", "laplacian", "poly", "polynomial", "sigmoid"):
            chosen.setdefault("gamma", 1.0)
        return chosen

    def fit(self, X: Any, y: Any = None) -> SpectralClustering:
        """Clusters the rows of X, or the vertices of a precomputed affinity. `y` is not used.

        Raises `NotConvergedError`, whose `result` is this estimator with the best labels so far.
        """
        is_automatic, method = self.n_clusters == "auto", self.assign_labels
        if isinstance(self.n_clusters, str):
            require(is_automatic, "n_clusters", self.n_clusters, "give an integer from 1, or 'auto'")
        clusters = AUTOMATIC if is_automatic else positive_integer(self.n_clusters, "n_clusters")
        restarts = positive_integer(self.n_init, "n_init")
        modes = clusters if self.n_components is None else positive_integer(self.n_components, "n_components")
        require(method in ASSIGNMENTS, "assign_labels", method, f"give one of {ASSIGNMENTS}")
        is_kmeans = method in ("auto", "kmeans")
        require(modes == clusters or not is_automatic, "n_components", modes, "n_clusters='auto' chooses the modes")
        require(modes == clusters or is_kmeans, "n_components", modes, f"{method} takes a mode a cluster")
        if method == "cluster_qr":
            require(restarts == DEFAULT_RESTARTS, "n_init", restarts, "cluster_qr has no random start")
        is_embedded = is_kmeans and self.n_components is not None

        def solve(data: Any, fitting: Fitting) -> _core._Clusters:
            if is_embedded:
                return _core.cluster_embedding(data, clusters, max(modes - 1, 1), restarts, fitting)
            return _core.cluster(data, clusters, method, restarts, fitting)

        labels, self.frequencies_, record, self.notes_ = self._solve(
            X, self._options(DEFAULT_TOLERANCE), self._kernel_parameters(), None if is_embedded else clusters, solve
        )
        self.labels_, self.convergence_ = labels.astype(np.int64), Convergence(**record)
        self.n_clusters_ = int(labels.max()) + 1
        if self.verbose:
            print("{solver}, {iterations} iterations: {explanation}".format(**record), *self.notes_, sep="\n")
        return if_converged(self.convergence_, self)

    @available_if(extends_to_new_points)  # type: ignore[untyped-decorator]
    def predict(self, X: Any) -> NDArray[np.int64]:
        """The clusters of new points, from their neighbours among those of the fit."""
        model, points = self._new_points(X)
        with self._threads():
            return model.predict(points).astype(np.int64)
