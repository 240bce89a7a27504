"""`gm.eigsh` beside SciPy's, with the same arguments. It needs the installed package and the real data."""

import time
from collections.abc import Iterator
from typing import Any

import graphmodes as gm
import harness
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, eigsh

SIDE = 300
LONG = 20

Job = tuple[str, Any, dict[str, Any]]


def edge_list(name: str) -> Any:
    ends = np.loadtxt(harness.data(name), dtype=int)
    arcs = sparse.csr_array((np.ones(len(ends)), tuple(ends.T)), shape=(ends.max() + 1,) * 2)
    return (arcs + arcs.T > 0).astype(float)


def jobs() -> Iterator[Job]:
    rng = np.random.default_rng(0)
    step, places = sparse.eye_array(SIDE, k=1), np.linspace(-10, 10, SIDE)
    along_rows, along_columns = sparse.kron(sparse.eye_array(SIDE), step), sparse.kron(step, sparse.eye_array(SIDE))
    hops = along_rows + along_columns
    yield "Enron's adjacency", edge_list("graphs/email-Enron.txt"), {"k": 16, "which": "LM"}
    yield "PubMed's adjacency", edge_list("graphs/pubmed.txt"), {"k": 64, "which": "LA"}

    well = -5 / np.sqrt(places[:, np.newaxis] ** 2 + 1.3 * places**2 + 0.5)
    kinetic = (4 * sparse.eye_array(SIDE**2) - hops - hops.T) / (places[1] - places[0]) ** 2
    schroedinger = (kinetic + sparse.diags_array(well.ravel())).tocsr()
    yield "Schrödinger's operator of a well", schroedinger, {"k": 10, "which": "SA"}
    yield "The same as an operator", LinearOperator(schroedinger.shape, schroedinger.dot), {"k": 10, "which": "SA"}

    disorder = sparse.diags_array(rng.uniform(-1, 1, SIDE**2))
    yield "A disordered lattice", (hops + hops.T + disorder).tocsc(), {"k": 20, "sigma": 0.5, "which": "LM"}
    staggered = sparse.diags_array(2.0 * (-1.0) ** np.add.outer(range(SIDE), range(SIDE)).ravel())
    insulator = (hops + hops.T + disorder + staggered).tocsc()
    yield "The same with a band gap", insulator, {"k": 20, "sigma": 0.0, "which": "LA"}
    turned = along_rows + along_columns @ sparse.diags_array(np.exp(0.01j * (np.arange(SIDE**2) % SIDE)))
    yield (
        "The disordered lattice in a magnetic field",
        (turned + turned.conj().T + disorder).tocsr(),
        {"k": 10, "which": "SA"},
    )


def row(name: str, matrix: Any, arguments: dict[str, Any]) -> list[str]:
    """The median of three turns each, or one turn where that is long."""
    seconds: tuple[list[float], list[float]] = [], []
    for turn in range(3):
        if turn > 0 and seconds[0][0] > LONG:
            break
        values = []
        for times, solver in zip(seconds, (eigsh, gm.eigsh), strict=True):
            began = time.perf_counter()
            values.append(np.sort(solver(matrix, rng=turn, **arguments)[0]))
            times.append(time.perf_counter() - began)
    np.testing.assert_allclose(values[1], values[0], rtol=1e-9)
    (theirs, ours), call = np.median(seconds, axis=1), ", ".join(f"{key}={value!r}" for key, value in arguments.items())
    return [name, f"{matrix.shape[0]:,}", f"`{call}`", f"{theirs:.2f}", f"{ours:.2f}", f"{theirs / ours:.1f}"]


if __name__ == "__main__":
    header = ["A", "Rows", "Arguments", "SciPy, s", "graphmodes, s", "Times as fast"]
    harness.print_table(header, (row(*job) for job in jobs()))
