"""The ground of scans, and their stray returns."""

import graphmodes as gm
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal


def test_sheds_on_a_slope_get_their_labels_and_heights():
    x, y = np.mgrid[:80, :80].reshape(2, -1)
    truth = 1 * ((x // 10 == 2) & (y // 10 == 2)) + 2 * ((x // 10 == 5) & (y // 10 == 4))
    heights = np.array([0, 4, 6])[truth]
    points = np.c_[x, y, 0.2 * x + heights] + [650_000, 6_800_000, 120]
    found = gm.segment_scan(points)
    assert_array_equal(found.labels, truth)
    assert_allclose(found.heights, heights, atol=0.1)
    assert_array_equal(gm.segment_scan(points, objects=1).labels, truth > 0)
    assert_array_equal(gm.segment_scan(points, tolerance=5).labels, truth == 2)


def test_a_cloud_that_fills_a_volume_is_said_to():
    cube = np.random.default_rng(0).random((20_000, 3))
    with pytest.raises(ValueError, match="volume"):
        gm.segment_scan(cube)
    with pytest.warns(UserWarning, match="volume"):
        assert gm.segment_scan(cube, tolerance=0.1).tolerance == 0.1
    with pytest.warns(UserWarning, match="volume"):
        assert gm.denoise_points(cube).shape == cube.shape


def test_stray_returns_are_marked_and_stay():
    rng = np.random.default_rng(1)
    sheet = np.c_[rng.random((5000, 2)), 0.002 * rng.standard_normal(5000)]
    strays = rng.uniform([0, 0, 0.1], 1, (20, 3))
    clean, outliers = gm.denoise_points(np.r_[sheet, strays], return_outliers=True)
    assert outliers[5000:].all() and outliers[:5000].mean() < 0.01
    assert_array_equal(clean[5000:], strays)
    assert clean[:5000, 2].std() < 0.0007
