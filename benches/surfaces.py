"""Measures `--domain surface` on clouds whose frequencies have a closed form: the figures of docs/choosing.md."""

import argparse
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from harness import graphmodes, median_run, print_table
from numpy.typing import NDArray

Array = NDArray[np.float64]
Rows = Iterator[list[object]]

SURFACE = ["--variation", "cotangent", "--inner-product", "voronoi", "--domain", "surface"]
MODES = 16
SPHERE = np.repeat([0.0, 2, 6, 12], [1, 3, 5, 7])


def sphere(rng: np.random.Generator, n: int) -> Array:
    points = rng.standard_normal((n, 3))
    return np.asarray(points / np.linalg.norm(points, axis=1, keepdims=True))


def product(first: Array, second: Array) -> Array:
    """The lowest frequencies of a product of two curves, from the wave numbers of each."""
    return np.sort(np.add.outer(first**2, second**2), axis=None)[:MODES]


def clouds(rng: np.random.Generator) -> Iterator[tuple[str, Array, Array, float]]:
    """Each with its name, its frequencies and its area."""
    many, even, waves = sphere(rng, 60_000), sphere(rng, 30_000), np.pi * np.arange(MODES, dtype=float)
    draws, spacing = rng.random(len(many)), np.sqrt(4 * np.pi / len(even))
    spheres = {
        "Sphere, ten times as dense at one pole": many[draws < 10 ** ((many[:, 2] - 1) / 2)],
        "Sphere, one half ten times as dense": many[(many[:, 2] > 0) | (draws < 0.1)],
        "Sphere of few points": even[:1000],
        "Sphere, with 5% of strays around it": np.r_[even, rng.uniform(-2, 2, (1500, 3))],
        "Sphere, noise of one spacing": even + spacing * rng.standard_normal(even.shape),
        "Sphere, noise of two spacings": even + 2 * spacing * rng.standard_normal(even.shape),
    }
    for name, points in spheres.items():
        yield name, points, SPHERE, 4 * np.pi
    angle, height = (axis.ravel() for axis in np.meshgrid(np.arange(1885) * 2 * np.pi / 1885, np.linspace(0, 3, 31)))
    rings, around = np.c_[np.cos(angle + height), np.sin(angle + height), height], np.arange(-MODES, MODES, dtype=float)
    yield "Cylinder, lines 30 steps apart", rings, product(around, waves / 3), 6 * np.pi
    x, y = rng.random((2, 20_000)) * [[2], [1]]
    yield "Rectangle", np.c_[x, y, 0 * x], product(waves / 2, waves), 2
    folded = np.c_[np.minimum(x, 1), y, np.maximum(x - 1, 0)]
    yield "Rectangle, folded at a right angle", folded, product(waves / 2, waves), 2


def errors(file: Path) -> Rows:
    for name, points, exact, area in clouds(np.random.default_rng(1)):
        np.save(file, points)
        report = graphmodes("modes", file, *SURFACE, "-k", MODES).report
        error = abs(np.array(report["frequencies"])[1:] / exact[1:] - 1).max()
        yield [name, f"{len(points):,}", f"{error:.1%}", f"{abs(report['surface_area'] / area - 1):.1%}"]


def speed(file: Path) -> Rows:
    np.save(file, sphere(np.random.default_rng(1), 1_000_000))
    run = median_run(lambda: graphmodes("inner-product", file, *SURFACE, "-o", file.with_name("q.npy")))
    yield [f"{run.stages('graph'):.2f} s", f"{run.peak_gb:.2f} GB"]


if __name__ == "__main__":
    tables = {
        "errors": (errors, ["Cloud", "Points", "Frequencies", "Area"]),
        "speed": (speed, ["Weights and areas of a million points", "Peak memory"]),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    rows, header = tables[parser.parse_args().table]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, rows(Path(folder) / "points.npy"))
