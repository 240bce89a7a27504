"""The time and memory of the same modes through the Python package and through the command.

The package must be installed. Each side starts from the same files, in a process of its own.
"""

import argparse
import json
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import harness

MODES, TOLERANCE = 16, 1e-4
# A virtual machine hands freed memory back within seconds, and the next first touch costs more. Both sides wait that
# out, or only Python would, as it takes longer to start.
PAUSE = 4
JOBS = {"graph": "`FourierSpace(W)`", "matrix": "`FourierSpace.from_matrix(L)`", "eigsh": "`eigsh(L)`"}


def solve(job: str, folder: Path) -> None:
    """The child process. It prints the seconds from the files to the modes."""
    import graphmodes as gm
    import numpy as np
    from scipy import sparse

    began, q = time.perf_counter(), np.load(folder / "q.npy")
    if job == "eigsh":
        modes = gm.eigsh(sparse.load_npz(folder / "laplacian.npz"), MODES, q, tol=TOLERANCE)[1]
    else:
        build: Any = gm.FourierSpace if job == "graph" else gm.FourierSpace.from_matrix
        space = build(sparse.load_npz(folder / ("graph.npz" if job == "graph" else "laplacian.npz")), inner_product=q)
        modes = space.modes(MODES, tol=TOLERANCE).modes
    # As in the command, the clock stops before the result is freed.
    print(json.dumps(time.perf_counter() - began))
    assert modes.shape == (len(q), MODES)


def through_python(job: str, folder: Path) -> harness.Run:
    time.sleep(PAUSE)
    run = harness.measure([sys.executable, __file__, "--child", job, folder])
    run.seconds = json.loads(run.output)
    return run


def through_command(job: str, folder: Path) -> harness.Run:
    """Reading counts on both sides, since the command validates the matrix as part of it."""
    source = ["--graph", folder / "graph.npz"] if job == "graph" else ["--matrix", folder / "laplacian.npz"]
    time.sleep(PAUSE)
    run = harness.graphmodes("modes", *source, "--inner-product", folder / "q.npy", "-k", MODES, "--tol", TOLERANCE)
    run.seconds = run.stages("read", "prepare", "solve")
    return run


def rows(name: str, repeats: int) -> Iterator[list[str]]:
    from scipy import sparse
    from workloads import workload

    folder = workload(name)
    laplacian = sparse.csgraph.laplacian(sparse.load_npz(folder / "graph.npz")).tocsr()
    sparse.save_npz(folder / "laplacian.npz", laplacian, compressed=False)
    for job, call in JOBS.items():
        sides = harness.alternate(
            *(partial(side, job, folder) for side in (through_python, through_command)), count=repeats
        )
        seconds = [harness.median(runs, harness.whole) for runs in sides]
        peaks = [harness.median(runs, lambda run: run.peak_gb) for runs in sides]
        yield [call, *(f"{x:.2f}" for pair in (seconds, peaks) for x in (*pair, pair[0] / pair[1]))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workload", default="sheet")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.child:
        return solve(args.child[0], Path(args.child[1]))
    header = ["Call", "Python, s", "Command, s", "Ratio", "Python, GB", "Command, GB", "Ratio"]
    harness.print_table(header, rows(args.workload, args.repeats))


if __name__ == "__main__":
    main()
