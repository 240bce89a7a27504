"""Modes and transforms, against SciPy and PyGSP."""

import doctest

import graphmodes as gm
import numpy as np
import pygsp
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as sla
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import laplacian


@pytest.fixture(scope="module")
def pair(graph):
    return laplacian(graph.adjacency()).tocsc(), sp.diags_array(graph.degrees()).tocsc()


def test_the_example_of_the_package():
    assert tuple(doctest.testmod(gm)) == (0, 3)


@pytest.mark.parametrize("solver", ["auto", "lobpcg", "lanczos", "shift-invert", "dense"])
def test_modes_agree_with_arpack(graph, pair, solver):
    values, vectors = sla.eigsh(pair[0], 6, M=pair[1], sigma=-1e-3)
    basis = gm.FourierSpace(graph).modes(6, tol=1e-8, solver=solver)
    assert_allclose(basis.frequencies, values, atol=1e-11)
    assert_allclose(abs(basis.modes.T @ pair[1] @ vectors), np.eye(6), atol=1e-5)
    assert basis.convergence.converged and solver in ("auto", basis.convergence.solver)


@pytest.mark.parametrize("arguments", [{"which": "LM"}, {"sigma": 0.3}, {"sigma": -0.01, "which": "LM"}])
def test_eigsh_takes_the_arguments_of_scipy(pair, arguments):
    expected = np.sort(sla.eigsh(pair[0], 4, M=pair[1], return_eigenvectors=False, **arguments))
    assert_allclose(gm.eigsh(pair[0], 4, M=pair[1], return_eigenvectors=False, **arguments), expected, atol=1e-9)


@pytest.mark.parametrize("wrap", [sp.coo_array, sla.aslinearoperator, lambda matrix: matrix.toarray()])
def test_eigsh_solves_a_finite_element_pair(wrap):
    stiffness = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(150, 150))
    mass = sp.diags_array([1.0, 4.0, 1.0], offsets=[-1, 0, 1], shape=(150, 150))
    values, vectors = gm.eigsh(wrap(stiffness), 3, M=mass, tol=1e-8)
    assert_allclose(values, scipy.linalg.eigvalsh(stiffness.toarray(), mass.toarray())[:3], rtol=1e-8)
    assert_allclose(vectors.T @ mass @ vectors, np.eye(3), atol=1e-9)


@pytest.mark.parametrize(("variation", "kind"), [("laplacian", "combinatorial"), ("normalized", "normalized")])
def test_the_transform_agrees_with_pygsp(graph, points, variation, kind):
    peer = pygsp.graphs.Graph(graph.adjacency(), lap_type=kind)
    peer.compute_fourier_basis()
    space = gm.FourierSpace(graph, variation, "identity")
    basis = space.modes(8, tol=1e-9)
    spectra = basis.transform(points)
    assert_allclose(abs(spectra), abs(peer.gft(points)[:8]), atol=1e-6)
    assert_allclose(basis.inverse(spectra[:, 0]), peer.U[:, :8] @ peer.gft(points[:, 0])[:8], atol=1e-6)
    assert_allclose(space.variation(points[:, 0]), peer.dirichlet_energy(points[:, 0]))
    assert space.count_modes(0.5, 1.1) == np.count_nonzero((peer.e >= 0.5) & (peer.e <= 1.1))


def test_the_first_directed_mode_of_a_ring_has_its_closed_form():
    ring = gm.Graph(np.roll(np.eye(16), 1, axis=1), directed=True)
    assert_allclose(gm.FourierSpace(ring, "gdv").modes(2).frequencies[1], 2 / np.sqrt(16), rtol=1e-3)


@pytest.mark.parametrize("domain", [(0, 0, 1, 1), [[0, 0], [1, 0], [1, 1], [0, 1]]])
def test_voronoi_areas_serve_as_the_inner_product(domain):
    areas = gm.voronoi_areas([[0.1, 0.5], [0.5, 0.5], [0.7, 0.5]], domain)
    assert_allclose(areas, [0.3, 0.3, 0.4])
    assert_allclose(gm.FourierSpace(gm.Graph.path(3), inner_product=areas).inner([1, 1, 1], [0, 0, 5]), 2)


def test_an_uneven_cloud_has_the_frequencies_of_its_sphere():
    points = np.random.default_rng(0).normal([0, 0, 0.7], 1, (6000, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    graph, areas = gm.surface_graph(points)
    assert_allclose(gm.FourierSpace(graph, inner_product=areas).modes(9).frequencies[1:], [2] * 3 + [6] * 5, rtol=0.01)
    with pytest.warns(UserWarning, match="1 point"):
        assert_allclose(gm.voronoi_areas(np.r_[points, [[0, 0, 9]]], "surface").sum(), 4 * np.pi, rtol=0.01)
    with pytest.raises(ValueError, match="fills a volume"):
        gm.surface_graph(np.random.default_rng(1).random((3000, 3)))


def test_the_largest_component_comes_with_its_vertices():
    weights = np.zeros((6, 6))
    weights[[0, 1, 3], [2, 3, 5]] = [1, 2, 3]
    weights += weights.T
    graph, vertices = gm.Graph(weights).largest_component()
    assert vertices.tolist() == [1, 3, 5]
    assert_allclose(graph.adjacency().toarray(), weights[np.ix_(vertices, vertices)])


def test_a_run_that_falls_short_raises_with_its_best():
    space = gm.FourierSpace(gm.Graph.grid(90, 70))
    with pytest.raises(gm.NotConvergedError, match="iteration limit") as caught:
        space.modes(4, tol=1e-12, solver="lobpcg", max_iterations=1)
    best = caught.value.result
    assert best.modes.shape == (6300, 4) and np.isfinite(best.modes).all() and not best.convergence.converged
    assert_allclose(space.modes(4, start=best.modes).frequencies, space.modes(4).frequencies, atol=1e-10)


def test_eigsh_takes_massless_unknowns_and_an_indefinite_matrix():
    stiffness = sp.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(300, 300)).tocsc()
    mass = sp.diags_array(np.arange(300) % 2 * 1.0).tocsc()
    expected = np.sort(sla.eigsh(stiffness, 3, M=mass, sigma=0, return_eigenvectors=False))
    assert_allclose(gm.eigsh(stiffness, 3, M=mass, return_eigenvectors=False), expected, rtol=1e-8)
    expected = np.sort(sla.eigsh(-stiffness, 3, sigma=-1.1, return_eigenvectors=False))
    assert_allclose(gm.eigsh(-stiffness, 3, sigma=-1.1, return_eigenvectors=False), expected, rtol=1e-8)


def test_near_null_vectors_steer_multigrid_and_the_record_names_the_check(pair):
    space = gm.FourierSpace.from_matrix(*pair)
    basis = space.modes(4, solver="lobpcg", near_null=np.ones(space.vertex_count))
    assert_allclose(basis.frequencies, sla.eigsh(pair[0], 4, M=pair[1], sigma=-1e-3)[0], atol=1e-10)
    assert basis.convergence.completeness == "inertia" and "near-null" in basis.convergence.explanation
