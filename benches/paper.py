"""Times Voronoi areas beside SciPy, and GDV and GTV modes beside quadratic ones: the tables of docs/paper.md."""

import argparse
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import data, graphmodes, median_run, print_table
from numpy.typing import NDArray
from scipy import sparse, spatial
from scipy.sparse import csgraph, linalg
from workloads import workload

Array = NDArray[np.float64]
Rows = Iterator[list[object]]

NETWORKS = ["celegans_neural.txt", "polblogs.mtx", "us_flights_2008.edges.csv"]
MODES = 8


def areas(scratch: Path) -> Rows:
    """SciPy's time is for the diagram alone: it neither clips the cells nor measures them."""
    folder, result = workload("sensors", with_graph=False), scratch / "q.npy"
    arguments = [folder / "points.npy", "--inner-product", "voronoi", "--domain", "0,0,1,1", "-o", result]
    ours = median_run(lambda: graphmodes("inner-product", *arguments)).seconds
    points, found = np.load(folder / "points.npy"), np.load(result).ravel()
    began = time.perf_counter()
    spatial.Voronoi(points)
    theirs = time.perf_counter() - began
    errors = [abs(found.sum() - 1), abs(found / np.load(folder / "q.npy") - 1).max()]
    yield [len(points), f"{ours:.2f} s", f"{theirs:.1f} s", f"{theirs / ours:.1f}×", *(f"{e:.0e}" for e in errors)]


def total_variation(variation: str, graph: sparse.csr_matrix, modes: Array) -> float:
    """The sum of Δ over the modes, from its definition."""
    if variation == "gtv":
        radius = linalg.eigs(graph, k=1, which="LR", return_eigenvectors=False)[0].real
        return float(abs(modes - graph @ modes / radius).sum())
    arcs = graph.tocoo()
    return float((arcs.data @ np.maximum(modes[arcs.row] - modes[arcs.col], 0)).sum())


def race(name: str, graph: sparse.csr_matrix, scratch: Path) -> Rows:
    """Each variation beside the quadratic one that is nearest to it, all with Q = I."""
    file, result = scratch / "graph.npz", scratch / "modes.npz"
    sparse.save_npz(file, graph, compressed=False)
    as_given = ["--directed"] if (graph != graph.T).nnz else []

    def solve(variation: str, *options: str) -> tuple[float, Array]:
        space = ["--variation", variation, "--inner-product", "identity", *options]
        run = graphmodes("modes", "--graph", file, "-k", MODES, *space, "-o", result)
        return run.stages("prepare", "solve"), np.load(result)["modes"]

    for variation, rival in [("gdv", ["laplacian", "--symmetrize"]), ("gtv", ["gqv", *as_given])]:
        (seconds, modes), (_, quadratic) = solve(variation, *as_given), solve(*rival)
        totals = [f"{total_variation(variation, graph, each):.4g}" for each in (modes, quadratic)]
        yield [name, graph.shape[0], variation.upper(), f"{seconds:.2f} s", *totals]


def networks(scratch: Path) -> Rows:
    """Sinks and separate pieces have no directed variation, so the largest strong component is the harder case."""
    for name in NETWORKS:
        graphmodes("graph", "--graph", data("directed") / name, "--directed", "-o", scratch / "read.npz")
        graph = sparse.csr_matrix(sparse.load_npz(scratch / "read.npz"))
        labels = csgraph.connected_components(graph, connection="strong")[1]
        core = labels == np.bincount(labels).argmax()
        yield from race(name.split(".")[0], graph, scratch)
        yield from race("its strong core", graph[core][:, core], scratch)


def large(scratch: Path) -> Rows:
    yield from race("sheet", sparse.load_npz(workload("sheet", 0.1) / "graph.npz"), scratch)


if __name__ == "__main__":
    descent = ["Graph", "Vertices", "Δ", "Time", "Total Δ", "Of the quadratic modes"]
    tables = {
        "areas": (areas, ["Points", "graphmodes", "SciPy", "Ratio", "Error of the sum", "Largest relative difference"]),
        "networks": (networks, descent),
        "large": (large, descent),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    rows, header = tables[parser.parse_args().table]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder)))
