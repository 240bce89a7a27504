"""`graphmodes cluster --ground -k auto`, beside the cloth simulation filter (Zhang et al. 2016).

    python benches/scans.py [survey] [growth] [terrains]

`survey` needs GRAPHMODES_DATA. The cloth has cells of 1 m and its other defaults; its time leaves out reading the file.
"""

import contextlib
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import CSF
import laspy
import numpy as np
import terrains
from harness import Run, alternate, data, graphmodes, median, print_table, whole
from numpy.typing import NDArray
from sklearn.metrics import adjusted_rand_score
from terrains import Floats

Rows = Iterator[list[str]]
JOB = ["--ground", "-k", "auto"]


@contextlib.contextmanager
def silence() -> Iterator[None]:
    """The peer prints from C++."""
    saved = os.dup(1)
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            os.dup2(saved, 1)
            os.close(saved)


def cloth(points: Floats) -> tuple[NDArray[np.bool_], float]:
    """Whether each point is ground, and the seconds of the filter alone."""
    peer, ground, rest = CSF.CSF(), CSF.VecInt(), CSF.VecInt()
    peer.params.cloth_resolution = 1.0
    peer.setPointCloud(points - points.min(axis=0))
    with silence():
        began = time.perf_counter()
        peer.do_filtering(ground, rest, False)
        seconds = time.perf_counter() - began
    return np.isin(np.arange(len(points)), np.array(ground)), seconds


def survey(scratch: Path) -> Rows:
    path, result = data("pointclouds/france_aerial.laz"), scratch / "labels.npy"
    cloud = laspy.read(path)
    classes = np.array(cloud.classification)
    known = (classes >= 2) & (classes <= 6)
    ours, peers = alternate(
        lambda: graphmodes("cluster", path, *JOB, "-o", result), lambda: Run(cloth(cloud.xyz)[1], 0, ""), count=5
    )
    for name, runs, ground in [
        ("graphmodes, the whole run", ours, np.load(result) == 0),
        ("the cloth, for the ground alone", peers, cloth(cloud.xyz)[0]),
    ]:
        yield [name, f"{median(runs, whole):.2f}", f"{adjusted_rand_score(classes[known] == 2, ground[known]):.3f}"]


def growth(scratch: Path) -> Rows:
    """A suburb with five points a square metre, in random order."""
    counts = [1_000_000, 10_000_000]
    for count in counts:
        np.save(scratch / f"{count}.npy", terrains.suburb(np.random.default_rng(0), np.sqrt((count + 0.5) / 5))[0])
    jobs = [partial(graphmodes, "cluster", scratch / f"{count}.npy", *JOB, "-o", scratch / "l.npy") for count in counts]
    for count, runs in zip(counts, alternate(*jobs), strict=True):
        yield [
            f"{count:,}",
            f"{median(runs, whole):.2f}",
            f"{runs[0].peak_gb:.3f}",
            f"{runs[0].report['clusters'] - 1:,}",
        ]


def generated(scratch: Path) -> Rows:
    for scene in terrains.TUNED + terrains.HELD_OUT:
        points, truth = scene(np.random.default_rng(1))
        np.save(scratch / "scan.npy", points)
        graphmodes("cluster", scratch / "scan.npy", *JOB, "-o", scratch / "labels.npy")
        labels, in_metres = np.load(scratch / "labels.npy"), points * terrains.UNITS.get(scene, 1)
        wrong = [f"{np.mean(ground != (truth == 0)):.2%}" for ground in (labels == 0, cloth(in_metres)[0])]
        yield [
            scene.__name__.replace("_", " "),
            *wrong,
            f"{adjusted_rand_score(truth[truth > 0], labels[truth > 0]):.2f}",
        ]


TABLES = {
    "survey": (["Method", "Seconds", "ARI of the ground"], survey),
    "growth": (["Points", "Seconds", "GB", "Objects"], growth),
    "terrains": (["Scene", "Wrong side", "The cloth", "ARI of the objects"], generated),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for header, rows in (TABLES[name] for name in sys.argv[1:] or TABLES):
            print_table(header, rows(Path(folder)))
