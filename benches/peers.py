"""The other tools, each set up as well as we know how.

`python benches/peers.py FOLDER PEER` prints one JSON object; the peers for pairs also take k and the shift.
Each peer imports its own library, so that the peak memory of a run holds no other.
"""

import json
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph, linalg

Array = NDArray[Any]
Figures = dict[str, Any]

MODES = 16
TOLERANCE = 1e-4
# The share of the exact edges that an approximate search must find.
RECALL = 0.98


@dataclass
class Eigenproblem:
    """S = Q^-1/2 L Q^-1/2, its null vector, and the residual to reach."""

    matrix: sparse.csr_matrix
    null: Array
    threshold: float

    def shift(self) -> float:
        return 1e-9 * float(np.median(self.matrix.diagonal()))

    def definite(self) -> sparse.csr_matrix:
        return self.matrix + self.shift() * sparse.identity(len(self.null), format="csr")

    def start(self, width: int) -> Array:
        return np.column_stack([self.null, np.random.default_rng(0).normal(size=(len(self.null), width - 1))])

    def multigrid(self) -> linalg.LinearOperator:
        from pyamg import smoothed_aggregation_solver

        return smoothed_aggregation_solver(self.definite(), B=self.null[:, None], max_coarse=500).aspreconditioner()


def arpack(problem: Eigenproblem) -> Any:
    """Lanczos for the top of the mirrored spectrum, since ARPACK can lose the zero at the bottom."""
    top = 2 * problem.matrix.diagonal().max()
    mirrored = top * sparse.identity(len(problem.null), format="csr") - problem.matrix
    start = problem.start(2)[:, 1]
    values, vectors = linalg.eigsh(mirrored, MODES, which="LA", v0=start, ncv=3 * MODES, tol=problem.threshold / top)
    return top - values, vectors


def arpack_cholmod(problem: Eigenproblem) -> Any:
    from sksparse.cholmod import cholesky

    solve = linalg.LinearOperator(problem.matrix.shape, matvec=cholesky(problem.definite().tocsc()), dtype=float)
    return linalg.eigsh(problem.matrix, MODES, sigma=-problem.shift(), OPinv=solve, tol=0.1 * TOLERANCE)


def lobpcg_amg(problem: Eigenproblem) -> Any:
    start, multigrid = problem.start(MODES), problem.multigrid()
    return linalg.lobpcg(problem.matrix, start, M=multigrid, tol=problem.threshold, maxiter=400, largest=False)


def primme(problem: Eigenproblem, multigrid: bool) -> Any:
    from primme import eigsh

    def is_converged(_value: float, _vector: Array, residual: float) -> bool:
        return residual < problem.threshold

    inverse = problem.multigrid() if multigrid else None
    return eigsh(problem.matrix, MODES, which="SA", v0=problem.start(1), OPinv=inverse, convtest=is_converged)


def renumbered(graph: sparse.csr_matrix) -> tuple[sparse.csr_matrix, Array]:
    order = csgraph.reverse_cuthill_mckee(graph, symmetric_mode=True)
    return graph[order][:, order], order


def modes(solve: Callable[[Eigenproblem], Any], folder: Path) -> Figures:
    """From the adjacency matrix to the modes, renumbering included. frequencies.npy sets the absolute tolerance."""
    graph, q = sparse.load_npz(folder / "graph.npz"), np.load(folder / "q.npy")
    largest = np.load(folder / "frequencies.npy").max()
    began = time.perf_counter()
    graph, order = renumbered(graph)
    root = np.sqrt(q[order])
    scaling = sparse.diags(1 / root)
    matrix = (scaling @ (sparse.diags(graph @ np.ones(len(q))) - graph) @ scaling).tocsr()
    values, vectors = solve(Eigenproblem(matrix, root, TOLERANCE * largest))
    seconds = time.perf_counter() - began
    residual = max(
        np.linalg.norm(matrix @ vector - value * vector) for value, vector in zip(values, vectors.T, strict=True)
    )
    return {"seconds": seconds, "residual": residual / largest, "frequencies": sorted(values)}


def pair_scipy(folder: Path, k: float, shift: float) -> Figures:
    """Shift-invert as a user calls it."""
    m, q = (sparse.load_npz(folder / file).tocsc() for file in ("m.npz", "q.npz"))
    began = time.perf_counter()
    values = linalg.eigsh(m, int(k), M=q, sigma=shift)[0]
    return {"seconds": time.perf_counter() - began, "frequencies": sorted(values)}


def pair_cholmod(folder: Path, k: float, shift: float) -> Figures:
    """The method of `arpack_cholmod`, with its renumbering and its tolerance."""
    from sksparse.cholmod import cholesky

    m, q = (sparse.load_npz(folder / file) for file in ("m.npz", "q.npz"))
    began = time.perf_counter()
    m, order = renumbered(m)
    q = q[order][:, order]
    solve = linalg.LinearOperator(m.shape, matvec=cholesky((m - shift * q).tocsc()), dtype=float)
    values = linalg.eigsh(m, int(k), M=q, sigma=shift, OPinv=solve, tol=0.1 * TOLERANCE)[0]
    return {"seconds": time.perf_counter() - began, "frequencies": sorted(values)}


def pygsp_heat(signals: int, presort: bool, folder: Path) -> Figures:
    """exp(-30λ) at order 50 on the normalised Laplacian, which has the spectrum of D⁻¹L. Only the filter is timed."""
    from pygsp import filters, graphs

    adjacency = sparse.load_npz(folder / "graph.npz")
    graph = graphs.Graph(renumbered(adjacency)[0].sorted_indices() if presort else adjacency, lap_type="normalized")
    graph.estimate_lmax(method="bounds")
    heat, noise = filters.Heat(graph, scale=30 * graph.lmax), np.random.default_rng(0).normal(size=(graph.N, signals))
    began = time.perf_counter()
    heat.filter(noise, order=50)
    return {"seconds": time.perf_counter() - began}


def clusters(library: str, folder: Path) -> Figures:
    from genieclust import Genie
    from sklearn import cluster, metrics

    points, labels = np.load(folder / "points.npy"), np.load(folder / "labels.npy")
    # scikit-learn counts a point among its own neighbours. Its faster multigrid solver stops before it has converged.
    settings = {"affinity": "nearest_neighbors", "n_neighbors": 11, "n_jobs": -1, "random_state": 0}
    k = len(np.unique(labels))
    estimator = Genie(k) if library == "genie" else cluster.SpectralClustering(k, eigen_solver="arpack", **settings)
    began = time.perf_counter()
    estimator.fit(points)
    return {"seconds": time.perf_counter() - began, "ari": metrics.adjusted_rand_score(labels, estimator.labels_)}


def knn_pykdtree(folder: Path) -> Figures:
    from pykdtree.kdtree import KDTree

    points = np.load(folder / "points.npy")
    began = time.perf_counter()
    KDTree(points).query(points, k=1 + 10)
    return {"seconds": time.perf_counter() - began}


def knn_faiss(folder: Path) -> Figures:
    """An inverted file or HNSW, whichever is faster. The time is that of building and of the one search that counts."""
    import faiss

    points, exact = np.load(folder / "points.npy").astype(np.float32), sparse.load_npz(folder / "graph.npz")
    count, dimension = points.shape

    def recall(neighbors: Array) -> float:
        """An edge is found if either end lists the other."""
        edges = sparse.triu(exact).tocoo()
        forward, backward = neighbors[edges.row] == edges.col[:, None], neighbors[edges.col] == edges.row[:, None]
        return float((forward | backward).any(axis=1).mean())

    def cheapest(index: Any, tune: Callable[[int], None], efforts: Iterable[int]) -> Iterator[Figures]:
        """The first effort that finds enough, if there is one."""
        start = time.perf_counter()
        if not index.is_trained:
            index.train(points)
        index.add(points)
        building = time.perf_counter() - start
        for effort in efforts:
            tune(effort)
            start = time.perf_counter()
            _, neighbors = index.search(points, 1 + 10)
            searching = time.perf_counter() - start
            if (share := recall(neighbors)) >= RECALL:
                yield {
                    "seconds": building + searching,
                    "index": type(index).__name__,
                    "effort": effort,
                    "recall": share,
                }
                return

    cells = faiss.IndexIVFFlat(faiss.IndexFlatL2(dimension), dimension, math.isqrt(count))
    layers = faiss.IndexHNSWFlat(dimension, 16)
    candidates = [
        *cheapest(cells, partial(setattr, cells, "nprobe"), [*range(2, 16), *range(16, 129, 4)]),
        *cheapest(layers, partial(setattr, layers.hnsw, "efSearch"), [*range(8, 32, 2), *range(32, 129, 8)]),
    ]
    if not candidates:
        sys.exit(f"no setting of faiss finds {RECALL:.0%} of the edges")
    return min(candidates, key=lambda figures: figures["seconds"])


def knn_sklearn(folder: Path) -> Figures:
    from sklearn.neighbors import NearestNeighbors

    points = np.load(folder / "points.npy")
    began = time.perf_counter()
    neighbors = NearestNeighbors(n_neighbors=10, n_jobs=-1).fit(points).kneighbors(return_distance=False)
    seconds = time.perf_counter() - began
    np.save(folder / "neighbors.npy", neighbors)
    return {"seconds": seconds}


PEERS: dict[str, Callable[..., Figures]] = {
    "arpack": partial(modes, arpack),
    "arpack_cholmod": partial(modes, arpack_cholmod),
    "lobpcg_amg": partial(modes, lobpcg_amg),
    "primme_amg": partial(modes, partial(primme, multigrid=True)),
    "primme_plain": partial(modes, partial(primme, multigrid=False)),
    "pair_scipy": pair_scipy,
    "pair_cholmod": pair_cholmod,
    **{f"pygsp_{count}": partial(pygsp_heat, count, False) for count in (1, 16)},
    **{f"pygspsorted_{count}": partial(pygsp_heat, count, True) for count in (1, 16)},
    **{name: partial(clusters, name) for name in ("genie", "sklearn_arpack")},
    "knn_pykdtree": knn_pykdtree,
    "knn_faiss": knn_faiss,
    "knn_sklearn": knn_sklearn,
}

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print(json.dumps(PEERS[sys.argv[2]](Path(sys.argv[1]), *map(float, sys.argv[3:]))))
