"""Every form of the same input gives the same result, and a bad one a plain exception."""

import graphmodes as gm
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

WHOLE = np.random.default_rng(2).integers(0, 120, (60, 3))
PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]])

FORMS = {
    "list": lambda a: a.tolist(),
    "uint8": lambda a: a.astype(np.uint8),
    "float16": lambda a: a.astype(np.float16),
    "longdouble": lambda a: a.astype(np.longdouble),
    "big-endian": lambda a: a.astype(">f8"),
    "Fortran": lambda a: np.asfortranarray(a, float),
    "strided": lambda a: np.repeat(a, 2, axis=1).astype(float)[:, ::2],
    "reversed": lambda a: a[::-1].astype(float)[::-1],
    "unaligned, read-only": lambda a: np.frombuffer(b"x" + a.astype(float).tobytes(), offset=1).reshape(a.shape),
    "frame": lambda a: pd.DataFrame(a.astype(float)),
    "nullable frame": lambda a: pd.DataFrame(a).astype("Int64"),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_of_any_type_and_layout(form):
    given, plain = FORMS[form](WHOLE), WHOLE.astype(float)
    assert (gm.Graph.knn(given, 4).adjacency() != gm.Graph.knn(plain, 4).adjacency()).nnz == 0
    laplacian = 2 * plain - np.roll(plain, 1, axis=0) - np.roll(plain, -1, axis=0)
    space = gm.FourierSpace(gm.Graph.ring(60), inner_product="identity")
    assert_allclose(space.filter(gm.Kernel.polynomial([0, 1]), given), laplacian, atol=1e-10)


@pytest.mark.parametrize("kind", ["array", "matrix"])
@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
def test_every_sparse_format_keeps_the_direction_of_arcs(layout, kind):
    arcs = np.triu(WHOLE[:3], 1)
    assert_array_equal(gm.Graph(getattr(sp, f"{layout}_{kind}")(arcs), directed=True).adjacency().toarray(), arcs)


def test_unsorted_and_repeated_entries_add_up_without_touching_the_input():
    matrix = sp.csr_array(([1, 0.5, 1, 0.5, 1], [1, 2, 0, 2, 1], [0, 1, 4, 5]))
    assert_array_equal(gm.Graph(matrix).adjacency().toarray(), PATH)
    assert matrix.indices.tolist() == [1, 2, 0, 2, 1]
    small = sp.coo_array((np.full(2, 200, np.uint8), ([0, 0], [1, 1])), shape=(2, 2))
    assert gm.Graph(small, symmetrize=True).degrees().tolist() == [400, 400]


def test_edges_and_neighbour_lists(points):
    assert_array_equal(gm.Graph.from_edges([[0, 1], [2, 1]]).adjacency().toarray(), PATH)
    assert gm.Graph.from_edges([[0, 1]], vertices=4).components().tolist() == [0, 0, 1, 2]
    distances = kneighbors_graph(points, 6, mode="distance")
    expected = distances.maximum(distances.T)
    expected.data = np.exp(-(expected.data**2) / (2 * 0.05**2))
    lengths, indices = NearestNeighbors(n_neighbors=7).fit(points).kneighbors(points)
    for graph in gm.Graph.knn(points, 6, sigma=0.05), gm.Graph.from_neighbors(indices, lengths, sigma=0.05):
        assert abs(graph.adjacency() - expected).max() < 1e-12


def test_lost_edges_are_reported():
    with pytest.warns(UserWarning, match="1 edges were lost"):
        gm.Graph.knn([0, 1, 500], 1, sigma=1)


def space():
    return gm.FourierSpace(PATH)


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "row 1", lambda: gm.Graph.knn([[0, 0], [np.nan, 1]])),
        (ValueError, "no coordinates", lambda: gm.Graph.knn(np.empty((0, 2)))),
        (ValueError, "dimensions", lambda: gm.Graph.knn(np.ones((2, 2, 2)))),
        (TypeError, "real numbers", lambda: gm.Graph.knn(WHOLE * 1j)),
        (TypeError, "real numbers", lambda: gm.Graph.knn(pd.DataFrame({"town": ["Agen"], "x": [1.0]}))),
        (ValueError, "'cosine'", lambda: gm.Graph.knn(WHOLE, metric="manhattan")),
        (ValueError, "negative", lambda: gm.Graph(-PATH)),
        (ValueError, "symmetrize=True", lambda: gm.Graph(np.triu(PATH))),
        (ValueError, "square", lambda: gm.Graph(WHOLE)),
        (ValueError, "ind", lambda: gm.Graph(sp.csr_array(([1.0], [7], [0, 1, 1]), shape=(2, 2)))),
        (ValueError, "leaves", lambda: gm.Graph.from_edges([[0, 5]], vertices=3)),
        (ValueError, "positive", lambda: gm.FourierSpace(PATH, inner_product=[1, 0, 1])),
        (ValueError, "indefinite", lambda: gm.eigsh(PATH, 2)),
        (ValueError, "k is 4", lambda: space().modes(4)),
        (ValueError, "k is -1", lambda: space().modes(-1)),
        (TypeError, "whole number", lambda: space().modes(2.5)),
        (ValueError, "tolerance", lambda: space().modes(2, tol=-1)),
        (ValueError, "time_limit", lambda: space().modes(2, time_limit=-1)),
        (ValueError, "must be 3", lambda: space().filter(gm.Kernel.heat(1), [1, 2])),
        (ValueError, "NaN", lambda: space().filter(gm.Kernel.heat(1), np.ma.array([1, 2, 3], mask=[0, 1, 0]))),
        (TypeError, "Kernel.heat", lambda: space().filter("heat", [1, 2, 3])),
        (ValueError, "2 finite rows", lambda: space().modes(2).inverse([1, 2, 3])),
        (ValueError, "domain", lambda: gm.voronoi_areas(WHOLE[:, :2], "disc")),
    ],
)
def test_bad_input_is_explained(error, words, call):
    with pytest.raises(error, match=words):
        call()
