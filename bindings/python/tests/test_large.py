"""A large matrix is not kept twice, and its space is none the worse for that."""

import gc
import pickle
import tracemalloc
import weakref

import graphmodes as gm
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import laplacian

POINTS = np.random.default_rng(0).random((30_000, 2))
SIGNAL = np.sin(9 * POINTS[:, 0])


@pytest.fixture(scope="module")
def adjacency():
    return gm.Graph.knn(POINTS, 36).adjacency()


@pytest.mark.parametrize("layout", ["csr", "csc"])
def test_a_matrix_is_read_in_place_and_may_change_afterwards(adjacency, layout):
    matrix, q = laplacian(adjacency).asformat(layout), 1 + POINTS[:, 1]
    expected = SIGNAL @ matrix @ SIGNAL
    tracemalloc.start()
    space = gm.FourierSpace.from_matrix(matrix, q)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < matrix.data.nbytes / 4
    matrix.data[:] = np.nan
    for either in space, pickle.loads(pickle.dumps(space)):
        assert_allclose([either.variation(SIGNAL), either.inner(SIGNAL, SIGNAL)], [expected, q @ SIGNAL**2], rtol=1e-10)


@pytest.mark.parametrize("variation", ["laplacian", "normalized"])
def test_a_graph_that_nobody_holds_goes_and_comes_back(variation):
    graph = gm.Graph.knn(POINTS, 36, normalize_density=True)
    space, fresh, watch = gm.FourierSpace(graph, variation), pickle.dumps(graph), weakref.ref(graph)
    del graph
    basis = space.modes(3)
    gc.collect()
    assert watch() is None
    restored, expected = pickle.loads(pickle.dumps(basis)).space, gm.FourierSpace(pickle.loads(fresh), variation)
    assert_allclose(restored.vertex_weights(), expected.vertex_weights(), rtol=1e-13)
    assert_allclose(restored.variation(POINTS), expected.variation(POINTS), rtol=1e-10)
    assert_allclose(space.embed(1), expected.embed(1), atol=1e-4 * abs(basis.modes).max())


@pytest.mark.parametrize("variation", ["laplacian", "normalized"])
def test_an_adjacency_that_is_read_in_place_gives_what_its_graph_gives(adjacency, variation):
    counts = adjacency.tocsc()
    counts.data = np.ceil(7 * counts.data)
    space, expected = gm.FourierSpace(counts, variation), gm.FourierSpace(gm.Graph(counts), variation)
    counts.data[:] = np.nan
    for either in space, pickle.loads(pickle.dumps(space)):
        assert_array_equal(either.filter(gm.Kernel.heat(3), SIGNAL), expected.filter(gm.Kernel.heat(3), SIGNAL))
    assert_array_equal(space.cluster(3), expected.cluster(3))


def test_a_large_matrix_without_a_diagonal_comes_back_whole(adjacency):
    space = pickle.loads(pickle.dumps(gm.FourierSpace.from_matrix(adjacency, 1 + POINTS[:, 1])))
    assert_allclose(space.variation(SIGNAL), SIGNAL @ adjacency @ SIGNAL, rtol=1e-10)


def test_a_large_adjacency_with_faults_is_still_mended_or_refused(adjacency):
    with pytest.warns(UserWarning, match="30000 self-loop"):
        space = gm.FourierSpace(adjacency + sp.eye_array(len(POINTS)))
    assert_allclose(space.vertex_weights(), adjacency.sum(axis=1))
    with pytest.raises(ValueError, match="symmetrize=True"):
        gm.FourierSpace(adjacency + sp.eye_array(len(POINTS), k=1))
    with pytest.raises(ValueError, match="positive"):
        gm.FourierSpace(adjacency, inner_product=np.zeros(len(POINTS)))
