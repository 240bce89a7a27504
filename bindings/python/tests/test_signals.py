"""Filters, denoising and interpolation, against PyGSP, SciPy and known truths."""

import graphmodes as gm
import numpy as np
import pandas as pd
import pygsp
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import aslinearoperator, expm_multiply, spsolve


def gain(truth, noisy, clean):
    return 20 * np.log10(np.linalg.norm(noisy - truth) / np.linalg.norm(clean - truth))


def with_noise(truth, level):
    return truth + level * np.random.default_rng(3).standard_normal(truth.shape)


def test_the_heat_filter_agrees_with_pygsp(graph, points):
    peer = pygsp.graphs.Graph(graph.adjacency())
    peer.estimate_lmax()
    expected = pygsp.filters.Heat(peer, scale=20).filter(points[:, 0], order=60)
    found = gm.FourierSpace(graph, inner_product="identity").filter(gm.Kernel.heat(20 / peer.lmax), points[:, 0])
    assert_allclose(found, expected, atol=1e-5)


def test_filters_are_functions_of_the_fundamental_matrix(graph, points):
    m, degrees = laplacian(graph.adjacency()).tocsc(), graph.degrees()
    z = (sp.diags_array(1 / degrees) @ m).tocsc()
    free = gm.FourierSpace.from_operator(aslinearoperator(m), degrees, upper_bound=2 * degrees.max())
    for space in gm.FourierSpace(graph), gm.FourierSpace.from_matrix(m, degrees), free:
        assert_allclose(space.filter(gm.Kernel.heat(3), points, tol=1e-10), expm_multiply(-3 * z, points), atol=1e-8)
    solved = spsolve(sp.eye_array(len(points), format="csc") + 4 * z, points)
    for kernel in gm.Kernel.tikhonov(4), lambda frequency: 1 / (1 + 4 * frequency):
        assert_allclose(gm.FourierSpace(graph).filter(kernel, points, tol=1e-10), solved, atol=1e-8)


def test_kernels_can_be_evaluated():
    assert_allclose(gm.Kernel.wave(2)([[0, 4]]), [[1, np.cos(4)]])
    assert_allclose(gm.Kernel.band_pass(1, 2)([0.5, 1.5, 2.5]), [0, 1, 0], atol=1e-6)


def test_denoising_signals_images_and_points():
    angles = np.linspace(0, 2 * np.pi, 3000, endpoint=False)
    noisy = with_noise(np.sin(3 * angles), 0.3)
    assert gain(np.sin(3 * angles), noisy, gm.FourierSpace(gm.Graph.ring(3000)).denoise(noisy)) > 10

    image = np.kron([[0.2, 0.8, 0.5], [0.7, 0.3, 0.9]], np.ones((24, 20)))
    noisy = with_noise(image, 0.08)
    assert gain(image, noisy, gm.denoise_image(noisy)) > 5
    assert_allclose(gm.denoise_image(255 * noisy), 255 * gm.denoise_image(noisy), atol=1)
    assert gm.Graph.bilateral(np.dstack([noisy] * 3)).vertex_count == image.size

    sphere = np.random.default_rng(4).standard_normal((4000, 3))
    noisy = with_noise(sphere / np.linalg.norm(sphere, axis=1, keepdims=True), 0.02)
    assert gain(1, np.linalg.norm(noisy, axis=1), np.linalg.norm(gm.denoise_points(noisy), axis=1)) > 3


def test_interpolation_is_linear_on_a_path_and_owns_up_to_what_it_cannot_know():
    space = gm.FourierSpace(gm.Graph.from_edges([[0, 1], [1, 2], [2, 3], [4, 5]]))
    with pytest.warns(UserWarning, match="2 entries are undetermined"):
        filled = space.interpolate(pd.Series([0, None, None, 6, None, None], dtype="Int64"))
    assert_allclose(filled, [0, 2, 4, 6, np.nan, np.nan], atol=1e-6)


def test_real_temperatures_are_denoised(data):
    stations = pd.read_csv(data / "sensors" / "ghcn_global.csv")
    position = stations[["lat", "lon"]]
    truth = stations["tmax_median_c"].to_numpy()
    noisy = with_noise(truth, 5)
    space = gm.FourierSpace(gm.Graph.knn(position, metric="great-circle"))
    assert gain(truth, noisy, space.denoise(noisy)) > 5


def record(points):
    return np.sin(4 * points[:200, :1] + np.arange(96) / 6) + points[:200, 1:]


def test_a_time_series_gains_from_time(points):
    space, truth = gm.FourierSpace(gm.Graph.knn(points[:200])), record(points)
    noisy = with_noise(truth, 0.4)
    assert gain(truth, noisy, space.denoise(noisy, time_series=True)) > gain(truth, noisy, space.denoise(noisy)) + 3
    gaps = truth.copy()
    gaps[:, 40] = gaps[5, 10:30] = np.nan
    assert_allclose(space.interpolate(gaps, time_series=True), truth, atol=0.1)


def test_wild_readings_and_pixels_are_marked(graph, points):
    noisy = with_noise(np.sin(4 * points), 0.05)
    noisy[[17, 400], [0, 1]] += 9
    clean, marks = gm.FourierSpace(graph).denoise(noisy, return_outliers=True)
    assert marks[[17, 400], [0, 1]].all() and marks.sum() < 10 and abs(clean - np.sin(4 * points)).max() < 0.5
    image = with_noise(np.full((64, 48, 3), 0.3), 0.02)
    image[3::7, 2::9] = 1
    assert_allclose(gm.denoise_image(image, return_outliers=True)[1], image[..., 0] == 1)


def test_a_known_noise_at_each_vertex_helps(graph, points):
    truth, levels = np.sin(4 * points[:, 0]), np.where(np.arange(len(points)) % 2, 1, 0.05)
    space, noisy = gm.FourierSpace(graph), with_noise(truth, levels)
    assert gain(truth, space.denoise(noisy, noise=0.7), space.denoise(noisy, noise=levels, tol=1e-4)) > 3


def test_the_spline_on_a_graph_bends_least():
    signal = np.full(30, np.nan)
    signal[[2, 9, 20, 27]] = 1, 4, -2, 0
    z, unknown = laplacian(gm.Graph.path(30).adjacency()).toarray(), np.isnan(signal)
    found = gm.FourierSpace(gm.Graph.path(30), inner_product="identity").interpolate(signal, method="spline", tol=1e-12)
    assert_allclose(
        found[unknown], np.linalg.lstsq(z[:, unknown], -z @ np.nan_to_num(signal), rcond=None)[0], atol=1e-4
    )


def test_interpolation_among_points_keeps_a_plane_and_warns_far_away(points):
    plane, places = points @ [2, -1], np.random.default_rng(11).random((20, 2))
    assert_allclose(gm.interpolate_points(points, plane, places), places @ [2, -1], atol=1e-6)
    assert_allclose(gm.interpolate_points(points, np.where(np.arange(900) % 3, plane, np.nan)), plane, atol=1e-6)
    with pytest.warns(UserWarning, match="method='harmonic'"):
        gm.interpolate_points(points, plane, [[9, 0]])
    assert gm.interpolate_points(points, plane, [[9, 0]], method="harmonic") <= plane.max()
