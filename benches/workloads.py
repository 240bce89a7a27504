"""Seeded inputs of the benchmarks, made without graphmodes.

`python benches/workloads.py NAME [--scale 0.1] [--seed 1]` prints a folder with graph.npz, q.npy and signal.npy and,
where the workload has them, points.npy and labels.npy. The vertices are in no useful order.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from harness import WORK
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import sparse, spatial
from sklearn.neighbors import NearestNeighbors

Array = NDArray[Any]


@dataclass
class Sample:
    """What a workload draws. The graph defaults to the points' neighbour graph, and q to its degrees."""

    points: Array | None = None
    labels: Array | None = None
    q: Array | None = None
    graph: sparse.csr_matrix | None = None


def patchy_points(rng: Generator, count: int, dimension: int) -> Array:
    """The unit cube, with half of the points in eight Gaussian patches."""
    centers = rng.uniform(0.2, 0.8, (8, dimension))
    in_patches = count // 2
    dense = centers[rng.integers(8, size=in_patches)] + rng.normal(0, 0.04, (in_patches, dimension))
    even = rng.random((count - in_patches, dimension))
    return rng.permutation(np.concatenate([even, np.abs(dense) % 1]))


def cell_areas(points: Array) -> Array:
    """Voronoi areas in the unit square. Mirror images of the points near a side make that side a cell boundary."""
    reach = min(1.0, 20 / len(points) ** 0.5)
    images = []
    for axis, side in [(0, 0), (0, 1), (1, 0), (1, 1)]:
        near = points[abs(points[:, axis] - side) < reach]
        images.append(np.where(np.arange(2) == axis, 2 * side - near, near))
    diagram = spatial.Voronoi(np.concatenate([points, *images]))
    corners, sites = diagram.vertices[np.asarray(diagram.ridge_vertices)], diagram.points[diagram.ridge_points]
    triangles = np.hypot(*(corners[:, 0] - corners[:, 1]).T) * np.hypot(*(sites[:, 0] - sites[:, 1]).T) / 4
    areas: Array = np.bincount(diagram.ridge_points.ravel(), triangles.repeat(2))[: len(points)]
    if not np.isclose(areas.sum(), 1):
        raise RuntimeError("a cell was not closed by the mirror images")
    return areas


def sensors(rng: Generator, count: int) -> Sample:
    """Patchy points in the plane, weighed by their Voronoi areas."""
    points = patchy_points(rng, count, 2)
    return Sample(points, q=cell_areas(points))


def rings(rng: Generator, count: int) -> Sample:
    """A chain of eight noisy rings, each through the next."""
    ring, angle = rng.integers(8, size=count), rng.uniform(0, 2 * np.pi, count)
    is_flat = ring % 2 == 0
    centers = np.column_stack([1.4 * ring + np.cos(angle), np.sin(angle) * is_flat, np.sin(angle) * ~is_flat])
    return Sample(centers + rng.normal(0, 0.08, (count, 3)), ring)


def mixture(rng: Generator, count: int) -> Sample:
    """Twenty Gaussians in 16 dimensions, turned into 64 and blurred there."""
    component = rng.integers(20, size=count)
    hidden = rng.normal(0, 1.3, (20, 16))[component] + rng.normal(size=(count, 16))
    rotation, _ = np.linalg.qr(rng.normal(size=(64, 16)))
    return Sample(hidden @ rotation.T + rng.normal(0, 0.1, (count, 64)), component)


def social(rng: Generator, count: int) -> Sample:
    """Twenty communities. Each vertex picks six others by a power law, one time in ten from any community."""
    members, picks = count // 20, 6 * count
    home = np.arange(count) // members % 20
    picker = np.arange(count).repeat(6)
    strays = rng.random(picks) < 0.1
    visited = np.where(strays, rng.integers(20, size=picks), home[picker])
    fame = (1.0 + np.arange(members)) ** -0.7
    picked = members * visited + rng.choice(members, picks, p=fame / fame.sum())
    name = rng.permutation(count)
    ends = name[np.stack([picker, picked])[:, picker != picked]]
    arcs = sparse.csr_matrix((np.ones(ends.shape[1]), tuple(ends)), shape=(count, count))
    return Sample(labels=home[np.argsort(name)], graph=(arcs + arcs.T).sign())


# The number of vertices at scale 1, and how to draw them.
RECIPES: dict[str, tuple[int, Callable[[Generator, int], Sample]]] = {
    "sheet": (1_000_000, lambda rng, count: Sample(patchy_points(rng, count, 2))),
    "sensors": (1_000_000, sensors),
    "volume": (500_000, lambda rng, count: Sample(patchy_points(rng, count, 3))),
    "rings": (1_000_000, rings),
    "mixture": (100_000, mixture),
    "social": (500_000, social),
}


def neighbor_graph(points: Array | None) -> sparse.csr_matrix:
    """Ten neighbours a point, joined by union, of weight exp(-d² / rᵢrⱼ) with r the distance to the tenth."""
    arcs = NearestNeighbors(n_neighbors=10, n_jobs=-1).fit(points).kneighbors_graph(mode="distance")
    reach = arcs.data[9::10]
    arcs.data = np.exp(-(arcs.data**2) / (reach.repeat(10) * reach[arcs.indices]))
    return sparse.csr_matrix(arcs.maximum(arcs.T)).sorted_indices()


def workload(name: str, scale: float = 1.0, seed: int = 0, with_graph: bool = True) -> Path:
    """The folder of a workload, which is written on first use."""
    folder = WORK / (name if scale == 1 and seed == 0 else f"{name}-{float(scale)}-{seed}")
    if (folder / ("graph.npz" if with_graph else "points.npy")).exists():
        return folder
    folder.mkdir(parents=True, exist_ok=True)
    size, draw = RECIPES[name]
    rng, count = np.random.default_rng(seed), int(size * scale)
    sample = draw(rng, count)
    arrays = {"labels": sample.labels, "q": sample.q, "signal": rng.normal(size=count), "points": sample.points}
    if with_graph and sample.graph is None:
        sample.graph = neighbor_graph(sample.points)
    if sample.graph is not None and sample.q is None:
        arrays["q"] = sample.graph @ np.ones(count)
    for stem, array in arrays.items():
        if array is not None:
            np.save(folder / f"{stem}.npy", array)
    if sample.graph is not None:
        sparse.save_npz(folder / "graph.npz", sample.graph, compressed=False)
    return folder


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("--scale", type=float, default=1.0)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(workload(options.name, options.scale, options.seed))
