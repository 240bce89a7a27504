"""The forms of X that the estimators take, and the affinity that they give back."""

import inspect
import pickle
import warnings
from pathlib import Path

import graphmodes as gm
import numpy as np
import pytest
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.exceptions import NotFittedError
from sklearn.neighbors import kneighbors_graph

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

X = np.random.default_rng(0).random((150, 2))
DISTANCES = cdist(X, X)
LISTED = "precomputed_nearest_neighbors"
RELEASE = Path(__file__).parents[3] / "tests" / "release" / "22d1611"


def dense(matrix):
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def frequencies(affinity):
    weights = dense(affinity) - np.diag(affinity.diagonal())
    degrees = np.diag(weights.sum(axis=1))
    return scipy.linalg.eigvalsh(degrees - weights, degrees)


def widened(points, width):
    """The same points, with their coordinates in columns far apart."""
    rows = sparse.csr_array(points)
    return sparse.csr_array((rows.data, rows.indices * (width // 2), rows.indptr), (len(points), width))


def lists(distances, lengths, with_itself):
    """Row i has its `lengths[i]` nearest others, farthest first, and its own point if `with_itself[i]`."""
    rows = []
    for i, row in enumerate(distances):
        others = [j for j in np.argsort(row, kind="stable") if j != i]
        rows.append(others[: lengths[i]][::-1] + [i] * int(with_itself[i]))
    values = np.concatenate([distances[i, row] for i, row in enumerate(rows)])
    return sparse.csr_array((values, np.concatenate(rows), np.cumsum([0, *map(len, rows)])), distances.shape)


@pytest.mark.parametrize("kind", [gm.SpectralEmbedding, gm.SpectralClustering])
@pytest.mark.parametrize(
    ("parameters", "given"),
    [
        ({}, X),
        ({"n_neighbors": 7, "gamma": 30}, X),
        ({}, widened(X, 10**9)),
        ({"affinity": LISTED}, DISTANCES),
        ({"affinity": "rbf", "gamma": 30}, X),
    ],
)
def test_the_affinity_has_the_frequencies_of_the_fit(kind, parameters, given):
    given, is_clustering = given.copy(), kind is gm.SpectralClustering
    parameters = parameters | ({"assign_labels": "kmeans"} if is_clustering else {})
    fitted = kind(3, eigen_tol=1e-9, **parameters).fit(given)
    given *= 0
    fitted.set_params(n_neighbors=2, gamma=1)
    inspect.getmembers(fitted)
    assert "affinity_matrix_" not in vars(fitted)
    expected = frequencies(pickle.loads(pickle.dumps(fitted)).affinity_matrix_)
    assert_allclose(fitted.frequencies_, expected[:3] if is_clustering else expected[1:4], atol=1e-8)


def test_there_is_no_affinity_before_a_fit_or_in_an_old_pickle():
    with pytest.raises(NotFittedError):
        _ = gm.SpectralEmbedding().affinity_matrix_
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Trying to unpickle estimator")
        old = pickle.loads((RELEASE / "python.pickle").read_bytes())["embedding"]
    with pytest.raises(AttributeError, match="fit it anew"):
        _ = old.affinity_matrix_


@pytest.mark.parametrize("form", [sparse.coo_matrix, dense])
def test_a_one_way_affinity_is_averaged(form):
    arcs = kneighbors_graph(X, 8)
    with pytest.warns(UserWarning, match="Array is not symmetric"):
        fitted = gm.SpectralEmbedding(affinity="precomputed").fit(form(arcs))
    assert_array_equal(dense(fitted.affinity_matrix_), dense(arcs + arcs.T) / 2)
    assert_allclose(fitted.frequencies_, frequencies(arcs + arcs.T)[1:3], atol=1e-6)


def test_self_loops_get_a_warning_only_if_they_were_given():
    kernel = np.exp(-30 * DISTANCES**2)
    with pytest.warns(UserWarning, match="150 self-loop") as heard:
        gm.SpectralClustering(2, affinity="precomputed").fit(kernel)
    assert [warning.filename for warning in heard] == [__file__]
    assert_allclose(gm.SpectralClustering(2, affinity="rbf", gamma=30).fit(X).affinity_matrix_, kernel)
    assert_allclose(gm.SpectralEmbedding(affinity=lambda _: kernel).fit(X).affinity_matrix_, kernel)
    with pytest.warns(UserWarning, match="gamma=2 has no effect"):
        gm.SpectralEmbedding(affinity=lambda _: kernel, gamma=2).fit(X)


def test_a_graph_is_a_precomputed_affinity():
    ring = gm.SpectralEmbedding(affinity="precomputed").fit(gm.Graph.ring(20))
    assert_allclose(ring.frequencies_, 1 - np.cos(np.pi / 10))
    assert ring.affinity_matrix_.sum() == 40
    with pytest.raises(ValueError, match="affinity='precomputed'"):
        gm.SpectralEmbedding().fit(gm.Graph.ring(20))


def test_so_is_a_graph_of_networkx():
    graph = pytest.importorskip("networkx").barbell_graph(6, 0)
    assert gm.SpectralClustering(2, affinity="precomputed").fit_predict(graph).tolist() == [0] * 6 + [1] * 6


def test_sparse_features_give_what_dense_ones_give():
    new, wide = 0.9 * X[:20], widened(X, 10**4)
    expected, found = (gm.SpectralEmbedding(eigen_tol=1e-9).fit(given) for given in (X, wide))
    assert_allclose(found.embedding_, expected.embedding_, atol=1e-6)
    assert_allclose(found.transform(widened(new, 10**4)), expected.transform(new), atol=1e-6)
    fitted = gm.SpectralClustering(3).fit(wide)
    assert_array_equal(fitted.predict(wide), fitted.labels_)
    with pytest.raises(MemoryError, match="TruncatedSVD"):
        gm.SpectralClustering(3).fit(widened(X, 10**9)).predict(widened(new, 10**9))


@pytest.mark.parametrize("repeats", [0, 20])
@pytest.mark.parametrize("share_with_itself", [0, 0.5, 1])
@pytest.mark.parametrize("longest", [6, 7, 30, None])
def test_every_form_of_lists_keeps_the_nearest(repeats, share_with_itself, longest):
    rng, points = np.random.default_rng(1), np.vstack([X, X[:repeats]])
    distances, count = cdist(points, points), len(points)
    nearest = lists(distances, [6] * count, [False] * count)
    nearest.data = np.exp(-20 * nearest.data**2)
    if longest:
        distances = lists(distances, rng.integers(6, longest + 1, count), rng.random(count) < share_with_itself)
    fitted = gm.SpectralEmbedding(affinity=LISTED, n_neighbors=6, gamma=20).fit(distances)
    assert_allclose(dense(fitted.affinity_matrix_), dense(nearest.maximum(nearest.T)))


def test_lists_that_cannot_serve_say_why():
    fit = gm.SpectralEmbedding(affinity=LISTED, n_neighbors=6).fit
    with pytest.raises(ValueError, match="row 149 of X lists 5 point"):
        fit(lists(DISTANCES, [9] * 149 + [5], [False] * 150))
    with pytest.raises(ValueError, match="sparse matrix"):
        fit(dense(kneighbors_graph(X, 8, mode="distance")))
    with pytest.raises(ValueError, match="not similarities"):
        fit(-DISTANCES)
    with pytest.raises(ValueError, match="square"):
        fit(X)
    with pytest.warns(UserWarning, match="mode='distance'"):
        fit(kneighbors_graph(X, 20))
