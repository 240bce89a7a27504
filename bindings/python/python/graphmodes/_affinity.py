"""From an affinity to its graph, and what a fitted estimator keeps so that it can give `affinity_matrix_` later.

The classes here are in users' pickles, so their names and fields stay.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.metrics.pairwise import pairwise_kernels
from sklearn.utils import check_array

from . import _core
from ._adjacency import is_networkx
from ._arrays import csr
from ._graph import Graph
from ._options import Fitting, Solving
from ._samples import points_or_features


def matrix_of(given: Any) -> Any:
    """The adjacency matrix of one of our graphs or of NetworkX's. Anything else stays as it is."""
    if isinstance(given, Graph):
        return given.adjacency()
    if not is_networkx(given):
        return given
    return sys.modules["networkx"].to_scipy_sparse_array(given, dtype=np.float64) if len(given) else np.zeros((0, 0))


def graph_of(affinity: Any, warn: Callable[[str], None]) -> tuple[_core.Graph, bool]:
    """The graph without self-loops, and whether the affinity had to be averaged with its transpose."""
    try:
        return _core.Graph(csr(affinity, "the affinity"), False, False), False
    except ValueError as error:
        if "not symmetric" not in str(error):
            raise
    # Users' warning filters match the first four words.
    warn("Array is not symmetric: each pair of samples gets the mean of its two affinities")
    return _core.Graph(csr(_averaged(_checked(affinity)), "the affinity"), False, False), True


def _checked(matrix: Any) -> Any:
    return check_array(matrix, accept_sparse="csr", dtype=np.float64)


def _averaged(matrix: Any) -> Any:
    return 0.5 * matrix + 0.5 * matrix.T


@dataclass
class GivenAffinity:
    """The user's matrix or graph, not copied; or the result of their function, which may not give it twice."""

    given: Any
    is_averaged: bool

    def matrix(self) -> Any:
        matrix = _checked(matrix_of(self.given))
        return _averaged(matrix) if self.is_averaged else matrix


@dataclass
class KernelAffinity:
    """A named kernel of a copy of the samples."""

    samples: Any
    kernel: str
    parameters: dict[str, Any]

    def matrix(self) -> Any:
        return pairwise_kernels(self.samples, metric=self.kernel, **self.parameters)


@dataclass
class NeighborAffinity:
    """A copy of the samples, or a pair of arrays that lists their neighbours, and how those were joined."""

    samples: Any
    clusters: int | None
    neighbors: int | None
    sigma: float | None
    seed: int

    def matrix(self) -> Any:
        data = self.samples if isinstance(self.samples, tuple) else points_or_features(self.samples)
        fitting = Fitting(self.neighbors, self.sigma, Solving("auto", 1.0, self.seed))
        return Graph._wrap(_core.affinity(data, self.clusters, fitting)).adjacency()
