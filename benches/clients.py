"""LaPy's spectrum of a mesh and Scanpy's diffusion map, on SciPy's `eigsh` and on ours.

It needs the installed package, `lapy`, `scanpy`, `plyfile`, and the real data.
"""

import gzip
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest import mock

import graphmodes as gm
import harness
import lapy
import numpy as np
import plyfile
import scanpy
from numpy.typing import NDArray
from scipy.linalg import subspace_angles
from scipy.sparse.linalg import eigsh
from sklearn.neighbors import KNeighborsTransformer

Pairs = tuple[NDArray[Any], NDArray[Any]]


def compare(name: str, job: Callable[[], Pairs], place: str) -> list[str]:
    """The median of three turns with each solver at the client's `place`, and how far the results are apart."""
    seconds: tuple[list[float], list[float]] = [], []
    for _ in range(3):
        results = []
        for times, solver in zip(seconds, (eigsh, gm.eigsh), strict=True):
            with mock.patch(place, solver):
                began = time.perf_counter()
                results.append(job())
                times.append(time.perf_counter() - began)
    (before, after), (theirs, ours) = np.median(seconds, axis=1), results
    error = abs(ours[0] - theirs[0]).max() / abs(theirs[0]).max()
    angle = subspace_angles(theirs[1].astype(float), ours[1].astype(float)).max()
    return [name, f"{before:.2f}", f"{after:.2f}", f"{before / after:.1f}", f"{error:.0e}", f"{angle:.0e}"]


def meshes() -> Iterator[list[str]]:
    ply = plyfile.PlyData.read(next(harness.data(".").glob("*/bunny_ascii.ply")))
    points = np.column_stack([ply["vertex"][axis] for axis in "xyz"]).astype(float)
    mesh = lapy.TriaMesh(points, np.stack(ply["face"]["vertex_indices"]))
    mesh.rm_free_vertices_()
    for refinements in 0, 1:
        mesh.refine_(refinements)
        yield compare(
            f"LaPy, 50 modes of {len(mesh.v):,} vertices", partial(lapy.Solver(mesh).eigs, 50), "lapy.solver._eigsh"
        )


def diffusion_map(cells: scanpy.AnnData) -> Pairs:
    scanpy.tl.diffmap(cells)
    return cells.uns["diffmap_evals"], cells.obsm["X_diffmap"]


def diffusion_maps() -> Iterator[list[str]]:
    with gzip.open(harness.data("highdim/mnist_70k.npy.gz")) as packed:
        digits = np.load(packed).astype(np.float32)
    rng = np.random.default_rng(0)
    # Cells along six branches from one stem state, in ten principal components.
    lineages = 6 * rng.random((100_000, 1)) * rng.normal(size=(6, 10))[rng.integers(6, size=100_000)]
    for name, table in ("MNIST", digits), ("six lineages", lineages + rng.normal(0, 0.7, lineages.shape)):
        cells = scanpy.AnnData(table.astype(np.float32))
        scanpy.pp.neighbors(cells, transformer=KNeighborsTransformer(n_neighbors=15))
        yield compare(
            f"Scanpy, 15 components of {len(table):,} rows ({name})",
            partial(diffusion_map, cells),
            "scipy.sparse.linalg.eigsh",
        )


if __name__ == "__main__":
    header = ["Job", "SciPy, s", "graphmodes, s", "Times as fast", "Eigenvalues differ by", "Angle"]
    harness.print_table(header, (row for rows in (meshes(), diffusion_maps()) for row in rows))
