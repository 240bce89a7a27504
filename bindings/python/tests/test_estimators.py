"""The estimators, against scikit-learn's checks and its own estimators."""

import pickle

import graphmodes as gm
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn import cluster, manifold
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_moons
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import adjusted_rand_score
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import kneighbors_graph
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

X, Y = make_moons(600, noise=0.06, random_state=0)
NEW_X, NEW_Y = make_moons(200, noise=0.06, random_state=1)


@pytest.mark.filterwarnings("ignore:the graph has 2 components")
@parametrize_with_checks([gm.SpectralClustering(), gm.SpectralEmbedding()])
def test_the_checks_of_scikit_learn(estimator, check):
    check(estimator)


@pytest.mark.parametrize("ours", [gm.SpectralClustering, gm.SpectralEmbedding])
def test_the_parameters_have_the_names_of_scikit_learn(ours):
    theirs = getattr(cluster, ours.__name__, None) or getattr(manifold, ours.__name__)
    assert ours().get_params().keys() == theirs().get_params().keys()


@pytest.mark.filterwarnings("ignore:Graph is not fully connected")
@pytest.mark.parametrize(
    "parameters",
    [
        {"affinity": "nearest_neighbors"},
        {"affinity": "nearest_neighbors", "assign_labels": "cluster_qr", "eigen_solver": "arpack", "n_jobs": -1},
        {"affinity": "nearest_neighbors", "n_components": 2, "eigen_solver": "lobpcg", "n_jobs": 1},
        {"affinity": "rbf", "gamma": 40, "assign_labels": "kmeans"},
        {"affinity": "rbf", "gamma": 40, "assign_labels": "discretize"},
    ],
)
def test_clusters_agree_with_scikit_learn(parameters):
    theirs = cluster.SpectralClustering(2, random_state=0, **parameters).fit_predict(X)
    assert adjusted_rand_score(gm.SpectralClustering(2, random_state=0, **parameters).fit_predict(X), theirs) > 0.99


@pytest.mark.parametrize("lists_itself", [False, True])
def test_precomputed_neighbours_give_the_same_embedding(points, lists_itself):
    distances = kneighbors_graph(points, 10 + lists_itself, mode="distance", include_self=lists_itself)
    given = gm.SpectralEmbedding(affinity="precomputed_nearest_neighbors").fit_transform(distances)
    assert_allclose(given, gm.SpectralEmbedding().fit_transform(points), atol=1e-4 * abs(given).max())


def test_the_embedding_agrees_with_scikit_learn(graph, points):
    for affinity, given in ("precomputed", graph.adjacency()), ("rbf", points[:200]):
        theirs = manifold.SpectralEmbedding(3, affinity=affinity, random_state=0).fit_transform(given)
        ours = gm.SpectralEmbedding(3, affinity=affinity, eigen_tol=1e-9).fit_transform(given)
        assert_allclose(ours * np.sign((ours * theirs).sum(axis=0)), theirs, atol=1e-6)


@pytest.mark.parametrize("n_components", [None, 2])
def test_a_pickled_model_predicts_new_points(n_components):
    fitted = gm.SpectralClustering(2, n_components=n_components, random_state=0).fit(X)
    restored = pickle.loads(pickle.dumps(fitted))
    assert_array_equal(restored.predict(X), fitted.labels_)
    assert adjusted_rand_score(restored.predict(NEW_X), NEW_Y) > 0.97
    assert not hasattr(clone(restored), "labels_")


def test_a_pickle_of_another_format_is_refused():
    state = gm.SpectralClustering().__getstate__() | {"_graphmodes_format": 99}
    with pytest.raises(ValueError, match="format 99"):
        gm.SpectralClustering().__setstate__(state)


def test_pipelines_and_searches():
    pipeline = make_pipeline(StandardScaler(), gm.SpectralEmbedding(), StandardScaler(), LogisticRegression())
    search = GridSearchCV(pipeline, {"spectralembedding__n_neighbors": [8, 12]}, cv=2, error_score="raise")
    assert search.fit(X, Y).score(NEW_X, NEW_Y) > 0.97
    search = GridSearchCV(gm.SpectralClustering(), {"n_clusters": [2, 5]}, scoring="adjusted_rand_score", cv=2)
    assert search.fit(X, Y).best_params_ == {"n_clusters": 2}
    frame = gm.SpectralEmbedding().set_output(transform="pandas").fit_transform(pd.DataFrame(X, columns=["x", "y"]))
    assert frame.columns.tolist() == ["spectralembedding0", "spectralembedding1"]


@pytest.mark.parametrize(
    "parameters",
    [
        {"assign_labels": "magic"},
        {"assign_labels": "discretize", "n_components": 3},
        {"n_clusters": "many"},
        {"n_clusters": "auto", "n_components": 3},
        {"eigen_solver": "magic"},
        {"affinity": "magic"},
        {"degree": 2},
        {"kernel_params": {"width": 1}},
        {"affinity": "rbf", "coef0": 2},
        {"affinity": "rbf", "n_neighbors": 5},
        {"affinity": "precomputed", "gamma": 2},
        {"assign_labels": "cluster_qr", "n_components": 3},
        {"n_clusters": 0},
        {"n_jobs": 0},
    ],
)
def test_no_parameter_is_ignored_in_silence(parameters):
    with pytest.raises(ValueError, match="cannot be honoured"):
        gm.SpectralClustering(**parameters).fit(X)


def test_only_a_graph_of_neighbours_extends_to_new_points():
    assert not hasattr(gm.SpectralClustering(affinity="rbf"), "predict")
    with pytest.raises(ValueError, match="nearest_neighbors"):
        gm.SpectralEmbedding(affinity="rbf").fit(X[:50]).transform(X)


@pytest.mark.parametrize("clusters", [3, 7])
def test_discretisation_agrees_with_scikit_learn_on_blobs_that_touch(clusters):
    centers = [[3.5 * (at % 3), 3.5 * (at // 3)] for at in range(clusters)]
    affinity = gm.Graph.knn(make_blobs(2500, centers=centers, random_state=0)[0], 15).adjacency()
    given = {"affinity": "precomputed", "assign_labels": "discretize", "random_state": 0}
    one, three = (gm.SpectralClustering(clusters, n_jobs=jobs, **given).fit_predict(affinity) for jobs in (1, 3))
    assert_array_equal(one, three)
    assert adjusted_rand_score(one, cluster.SpectralClustering(clusters, **given).fit_predict(affinity)) > 0.99


@pytest.mark.parametrize("assign_labels", ["auto", "kmeans", "discretize", "cluster_qr"])
def test_the_number_of_clusters_is_found(assign_labels):
    points, truth = make_blobs(800, centers=[[0, 0], [9, 0], [0, 9], [9, 9]], random_state=0)
    fitted = gm.SpectralClustering("auto", assign_labels=assign_labels, random_state=0).fit(points)
    assert fitted.n_clusters_ == 4 and adjusted_rand_score(truth, fitted.labels_) > 0.99


def test_the_values_that_were_used_are_those_of_the_last_fit():
    assert gm.SpectralClustering(2).fit(X).n_neighbors_ == 15
    fitted = gm.SpectralEmbedding().fit(X[:6])
    assert fitted.n_neighbors_ == 5 and fitted.affinity_matrix_.shape == (6, 6) and not hasattr(fitted, "gamma_")
    fitted.set_params(affinity="rbf").fit(X[:9])
    assert fitted.gamma_ == 0.5 and fitted.affinity_matrix_.shape == (9, 9) and not hasattr(fitted, "n_neighbors_")


def test_real_rings_are_told_apart(data):
    points, labels = (pd.read_csv(data / "clustering" / f"chainlink{part}.csv") for part in ("", ".labels"))
    assert adjusted_rand_score(labels.iloc[:, 0], gm.SpectralClustering(2).fit_predict(points)) == 1
