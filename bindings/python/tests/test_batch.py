"""The modes of many graphs at once, against a dense solve of each."""

import pickle

import graphmodes as gm
import networkx as nx
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import laplacian


def weights(size, seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.integers(1, 4, (size, size)) * (rng.random((size, size)) < 0.2), 1) + np.eye(
        size, k=1, dtype=int
    )
    return upper + upper.T


FORMS = [sp.csr_array, sp.coo_matrix, np.asarray, np.ndarray.tolist, nx.from_numpy_array, gm.Graph]
MATRICES = [weights(size, seed) for seed, size in enumerate([2, 3, 9, 25, 40, 17, 230] * 3)]


@pytest.mark.parametrize("inner_product", ["identity", None])
def test_graphs_of_any_size_and_form_keep_their_places(inner_product):
    graphs = (FORMS[at % len(FORMS)](matrix) for at, matrix in enumerate(MATRICES))
    for basis, matrix in zip(gm.modes_of_each(graphs, 6, inner_product=inner_product), MATRICES, strict=True):
        m, q = laplacian(matrix.astype(float)), np.diag(np.ones(len(matrix)) if inner_product else matrix.sum(axis=1))
        assert_allclose(basis.frequencies, scipy.linalg.eigvalsh(m, q)[:6], atol=1e-9)
        assert_allclose(m @ basis.modes, q @ basis.modes * basis.frequencies, atol=1e-4)
        assert_allclose(pickle.loads(pickle.dumps(basis)).transform(basis.modes), np.eye(min(6, len(m))), atol=1e-9)


@pytest.mark.parametrize("variation", ["normalized", "signed", "magnetic"])
def test_each_is_as_it_would_be_alone_on_any_number_of_threads(variation):
    with gm.threads(3):
        bases = gm.modes_of_each(MATRICES[2:6], 4, variation)
    for basis, matrix in zip(bases, MATRICES[2:6], strict=True):
        assert_array_equal(basis.modes, gm.FourierSpace(matrix, variation).modes(4).modes)


def test_no_graphs_lone_vertices_and_loops():
    assert gm.modes_of_each([], 3) == []
    with pytest.warns(UserWarning, match="2 self-loop"):
        bases = gm.modes_of_each([[[0]], np.zeros((3, 3)), np.ones((2, 2))], 2, inner_product="identity")
    assert_allclose(np.concatenate([basis.frequencies for basis in bases]), [0, 0, 0, 0, 2], atol=1e-12)


@pytest.mark.parametrize(
    ("words", "bad"),
    [
        ("not symmetric", np.eye(3, k=1)),
        ("negative", -MATRICES[1]),
        ("NaN", [[0, np.nan], [np.nan, 0]]),
        ("square", np.ones((2, 3))),
        ("directed", nx.DiGraph([(0, 1)])),
        ("malformed", sp.csr_array(([1.0], [2], [0, 1, 1]), shape=(2, 2))),
    ],
)
def test_a_bad_graph_is_named(words, bad):
    with pytest.raises(ValueError, match=rf"^graph 2 \(from 0\): .*{words}"):
        gm.modes_of_each([nx.path_graph(3), MATRICES[2], bad, MATRICES[3]], 2)
