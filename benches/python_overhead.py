"""Times the same modes through the Python package and through the command. The package must be installed."""

import argparse
import time
from pathlib import Path

import graphmodes as gm
import harness
import numpy as np
from scipy import sparse
from workloads import workload


def through_python(folder: Path) -> float:
    began = time.perf_counter()
    adjacency, q = sparse.load_npz(folder / "graph.npz"), np.load(folder / "q.npy")
    gm.FourierSpace(adjacency, inner_product=q).modes(16, tol=1e-4)
    return time.perf_counter() - began


def through_command(folder: Path) -> float:
    """Reading counts on both sides, since the command validates the graph as part of it."""
    files = ["--graph", folder / "graph.npz", "--inner-product", folder / "q.npy"]
    return harness.graphmodes("modes", *files, "-k", 16, "--tol", 1e-4).stages("read", "prepare", "solve")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    folder = workload("sheet")
    python, command = np.median([(through_python(folder), through_command(folder)) for _ in range(repeats)], axis=0)
    row = [f"{python:.2f} s", f"{command:.2f} s", f"{python / command:.2f}"]
    harness.print_table(["Python, from the files", "Command, from the files", "Ratio"], [row])


if __name__ == "__main__":
    main()
