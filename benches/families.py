"""Pairs (M, Q) as finite-element and geometry codes hand them over. Each is made once, and kept in the work folder."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import skfem
from harness import WORK
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import ndimage, sparse, spatial
from skfem.helpers import dd, ddot, dot, grad
from skfem.models.elasticity import lame_parameters, linear_elasticity
from skfem.models.poisson import laplace, mass
from skimage.measure import marching_cubes

Array = NDArray[Any]
Pair = tuple[sparse.csr_matrix, sparse.csr_matrix]


@dataclass(frozen=True)
class Family:
    """`shift` is the σ that SciPy gets: a little under the spectrum, or with `interior` the place to search near."""

    description: str
    make: Callable[[Generator], Pair]
    modes: int
    shift: float = 0.0
    interior: bool = False


def without(pair: Pair, fixed: Array) -> Pair:
    free = np.setdiff1d(np.arange(pair[0].shape[0]), fixed)
    return pair[0][free][:, free], pair[1][free][:, free]


def uneven_ticks(rng: Generator, cells: int, length: float = 1.0) -> Array:
    sums = np.concatenate([[0], rng.uniform(0.8, 1.2, cells).cumsum()])
    ticks: Array = sums * length / float(sums[-1])
    return ticks


def square(rng: Generator, cells: int, shape: Any = skfem.MeshTri) -> Any:
    return shape.init_tensor(uneven_ticks(rng, cells), uneven_ticks(rng, cells))


def beam(rng: Generator) -> Pair:
    basis = skfem.Basis(skfem.MeshLine(uneven_ticks(rng, 250)), skfem.ElementLineHermite())
    bending = skfem.BilinearForm(lambda u, v, _: ddot(dd(u), dd(v)))
    return without((bending.assemble(basis), mass.assemble(basis)), basis.nodal_dofs[:, 0])


def penalty(rng: Generator) -> Pair:
    basis = skfem.Basis(square(rng, 70), skfem.ElementTriP1())
    held = np.isin(np.arange(basis.N), basis.get_dofs().flatten())
    return laplace.assemble(basis) + sparse.diags(1e30 * held), mass.assemble(basis)


def massless(rng: Generator) -> Pair:
    basis = skfem.Basis(square(rng, 100), skfem.ElementTriP1())
    disc = skfem.BilinearForm(lambda u, v, w: u * v * (np.hypot(*(w.x - 0.45)) < 0.3))
    return without((laplace.assemble(basis), disc.assemble(basis)), basis.get_dofs().flatten())


def coupled(rng: Generator) -> Pair:
    basis = skfem.Basis(square(rng, 100), skfem.ElementTriP1())
    inertia = mass.assemble(basis)
    return sparse.kron(laplace.assemble(basis) + inertia, [[1, 0.6], [0.6, 1]]), sparse.kron(inertia, np.eye(2))


def plate(rng: Generator) -> Pair:
    basis = skfem.Basis(square(rng, 100), skfem.ElementTriMorley())
    bending = skfem.BilinearForm(lambda u, v, _: ddot(dd(u), dd(v)))
    return without((bending.assemble(basis), mass.assemble(basis)), basis.get_dofs().flatten())


def diffusion(basis: Any, flux: Callable[[Array, Array], Array]) -> Pair:
    """`flux` maps a gradient and the places where it is taken."""
    stiffness = skfem.BilinearForm(lambda u, v, w: dot(flux(grad(u), w.x), grad(v))).assemble(basis)
    return without((stiffness, mass.assemble(basis)), basis.get_dofs().flatten())


def quadratic(rng: Generator) -> Pair:
    return diffusion(skfem.Basis(square(rng, 160), skfem.ElementTriP2()), lambda slope, _: slope)


def anisotropic(rng: Generator) -> Pair:
    fibre = np.array([np.cos(0.5), np.sin(0.5)])
    tensor = np.outer(fibre, fibre) + 1e-3 * np.eye(2)
    basis = skfem.Basis(square(rng, 300, skfem.MeshQuad), skfem.ElementQuad1())
    return diffusion(basis, lambda slope, _: np.tensordot(tensor, slope, 1))


def contrast(rng: Generator) -> Pair:
    stiff = rng.random((21, 21)) < 0.4
    basis = skfem.Basis(square(rng, 500), skfem.ElementTriP1())
    return diffusion(basis, lambda slope, x: slope * np.where(stiff[tuple((20 * np.asarray(x)).astype(int))], 1e5, 1))


def cavity(rng: Generator) -> Pair:
    mesh = skfem.MeshTet.init_tensor(*(uneven_ticks(rng, 40, length) for length in (1, 0.9, 0.8)))
    basis = skfem.Basis(mesh, skfem.ElementTetP1())
    return laplace.assemble(basis), mass.assemble(basis)


def steel(cells: tuple[int, int, int], clamped: bool, rng: Generator) -> Pair:
    """Bricks of about a centimetre, in SI units."""
    mesh = skfem.MeshHex.init_tensor(*(uneven_ticks(rng, count, 0.01 * count) for count in cells))
    basis = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementHex1()), intorder=2)
    inertia = skfem.BilinearForm(lambda u, v, _: 7850 * dot(u, v)).assemble(basis)
    pair = linear_elasticity(*lame_parameters(2.1e11, 0.3)).assemble(basis), inertia
    return without(pair, basis.get_dofs(lambda x: x[0] == 0).flatten()) if clamped else pair


def surface(points: Array, faces: Array) -> Pair:
    """The cotangent Laplacian and the mass matrix of linear triangles."""
    n, after, before = len(points), np.roll(faces, -1, axis=1), np.roll(faces, 1, axis=1)
    one, other = points[after] - points[faces], points[before] - points[faces]
    doubled_area = np.linalg.norm(np.cross(one, other), axis=2)

    def on_opposite_edges(weights: Array) -> sparse.csr_matrix:
        half = sparse.csr_matrix((weights.ravel(), (after.ravel(), before.ravel())), (n, n))
        return half + half.T

    springs, shares = on_opposite_edges((one * other).sum(2) / doubled_area / 2), on_opposite_edges(doubled_area / 24)
    return sparse.diags(springs @ np.ones(n)) - springs, sparse.diags(shares @ np.ones(n)) + shares


def potato(vertices: int, rng: Generator) -> Pair:
    directions = rng.normal(size=(vertices, 3))
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    radii = 1 + 0.1 * np.sin(directions @ rng.normal(scale=2, size=(3, 3))).sum(axis=1, keepdims=True)
    return surface(radii * directions, spatial.ConvexHull(directions).simplices)


def isosurface(rng: Generator) -> Pair:
    bumps = ndimage.gaussian_filter(rng.normal(size=(150, 150, 150)), 9)
    radii = np.linalg.norm(np.indices(bumps.shape) - 74.5, axis=0)
    points, faces, *_ = marching_cubes(radii + 2.5 * bumps / bumps.std(), 58)
    # Rounded to single precision, some corners coincide.
    return surface((points + rng.normal(scale=1e-6, size=points.shape)) / 58, faces)


FAMILIES = {
    "beam": Family("a cantilever of Hermite elements", beam, 4),
    "penalty": Family("a membrane held by a penalty of 10³⁰", penalty, 6),
    "massless": Family("a membrane with mass only on a disc", massless, 8),
    "coupled": Family("two coupled fields", coupled, 4),
    "interior": Family("a closed surface, modes near 200", partial(potato, 20_000), 9, 200.0, interior=True),
    "free_bar": Family("a free steel bar of bricks", partial(steel, (60, 8, 7), False), 12, -1e4),
    "bar": Family("a clamped steel bar", partial(steel, (72, 9, 9), True), 10),
    "many": Family("a closed surface", partial(potato, 30_000), 128, -0.01),
    "plate": Family("a clamped plate of Morley triangles", plate, 10),
    "isosurface": Family("a mesh from marching cubes", isosurface, 20, -0.01),
    "cavity": Family("a box of tetrahedra", cavity, 10, -0.1),
    "anisotropic": Family("fibres that conduct 1000 times better", anisotropic, 10),
    "quadratic": Family("quadratic triangles", quadratic, 10),
    "long_solid": Family("a clamped steel beam of bricks", partial(steel, (160, 20, 19), True), 10),
    "solid": Family("a clamped steel block", partial(steel, (44, 40, 36), True), 10),
    "contrast": Family("two materials, 10⁵ apart", contrast, 10),
    "surface": Family("a closed surface", partial(potato, 1_000_000), 16, -0.01),
}


def pair_folder(name: str, seed: int) -> Path:
    """The folder with m.npz and q.npz of a family."""
    folder = WORK / f"pair-{name}-{seed}"
    if not (folder / "q.npz").exists():
        folder.mkdir(parents=True, exist_ok=True)
        for file, matrix in zip(("m.npz", "q.npz"), FAMILIES[name].make(np.random.default_rng(seed)), strict=True):
            sparse.save_npz(folder / file, sparse.csr_matrix((matrix + matrix.T) / 2), compressed=False)
    return folder
