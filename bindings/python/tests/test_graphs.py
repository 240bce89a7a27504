"""The ways to a graph and to an inner product, against NetworkX, dense NumPy and closed forms."""

import pickle
import subprocess
import sys

import graphmodes as gm
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull, KDTree
from scipy.spatial.distance import cdist

pytestmark = pytest.mark.filterwarnings("error")
EDGES = [("z", (1, 2), {"weight": 2.0, "km": 5}), ((1, 2), "z", {"weight": 0.5}), (7, "z", {}), (7, "z", {"km": 3})]


@pytest.mark.parametrize("weight", ["weight", "km", None])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_keep_their_order_weights_and_direction(kind, weight):
    network = kind(EDGES)
    network.add_node(frozenset("alone"))
    graph = gm.Graph(network, weight=weight)
    assert_array_equal(graph.adjacency().toarray(), nx.to_numpy_array(network, weight=weight))
    assert graph.nodes == tuple(network) and graph.is_directed == network.is_directed()
    assert pickle.loads(pickle.dumps(graph)).largest_component()[0].nodes == ("z", (1, 2), 7)


def test_a_space_takes_a_networkx_graph():
    club = nx.karate_club_graph()
    assert_allclose(gm.FourierSpace(club).modes(5).frequencies, nx.normalized_laplacian_spectrum(club)[:5], atol=1e-9)


def test_neither_networkx_nor_pandas_is_imported():
    script = (
        "import sys, graphmodes as gm\n"
        "with gm.output('pandas'): gm.plot(gm.FourierSpace([[0, 1], [1, 0]]).filter(abs, [1, 2]), [0, 1])\n"
        "assert not {'networkx', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: gm.Graph([[3, 1], [1, 0]]),
        lambda: gm.Graph(nx.Graph([(0, 0), (0, 1)])),
        lambda: gm.Graph.from_edges([[0, 1], [1, 1]]),
        lambda: gm.Graph.from_edges([[0, 1], [1, 1]], signed=True),
        lambda: gm.FourierSpace(sp.coo_array([[3, 1], [1, 0]])),
    ],
)
def test_self_loops_get_one_warning_at_the_callers_line(make):
    with pytest.warns(UserWarning, match="1 self-loop") as caught:
        make()
    assert [warning.filename for warning in caught] == [__file__]


def test_a_bounded_search_may_leave_slots_empty(points):
    lengths, indices = KDTree(points).query(points, 200, distance_upper_bound=0.04)
    apart = cdist(points, points)
    expected = (apart > 0) & (apart < 0.04)
    for lists in indices, np.where(indices == len(points), -1, indices):
        assert_array_equal(gm.Graph.from_neighbors(lists, lengths, weights="unit").adjacency().toarray(), expected)
    assert indices.max() == len(points)


@pytest.mark.parametrize("options", [{"neighbors": 5}, {"radius": 2.2}, {"neighbors": 5, "metric": "cosine"}])
def test_sparse_features_give_the_graph_of_their_dense_form(options):
    rng = np.random.default_rng(5)
    dense = rng.random((120, 30)) * (rng.random((120, 30)) < 0.4)
    rows, columns = np.nonzero(dense)
    wide = sp.coo_matrix((dense[rows, columns], (rows, columns * 2**25)), (120, 2**30))
    assert abs(gm.Graph.knn(wide, **options).adjacency() - gm.Graph.knn(dense, **options).adjacency()).max() < 1e-9


def test_exact_and_approximate_searches():
    cloud = np.random.default_rng(6).standard_normal((1500, 12))
    true = np.zeros((1500, 1500), bool)
    np.put_along_axis(true, cdist(cloud, cloud).argsort()[:, 1:6], True, axis=1)
    assert_array_equal(gm.Graph.knn(cloud, 5, search="exact", weights="unit").adjacency().toarray(), true | true.T)
    rough = gm.Graph.knn(cloud, 5, search="approximate", recall=0.8).adjacency().toarray() > 0
    assert rough[true].mean() > 0.75


def test_density_is_cancelled_and_the_volumes_are_pickled(graph):
    angles = 2 * np.pi * np.linspace(0, 1, 600, endpoint=False)
    angles += 0.6 * np.sin(angles)
    ring = gm.Graph.knn(np.column_stack([np.cos(angles), np.sin(angles)]), 10, normalize_density=True)
    frequencies = gm.FourierSpace(pickle.loads(pickle.dumps(ring))).modes(5).frequencies
    assert_allclose(frequencies[1:] / frequencies[1], [1, 1, 4, 4], rtol=0.05)
    weights = graph.adjacency().toarray()
    assert_allclose(graph.density_normalized().adjacency().toarray(), weights / np.outer(*[weights.sum(0)] * 2))


def test_bipartite_graphs():
    table = np.array([[1, 0, 2], [0, 3, 0]])
    expected = np.block([[np.zeros((2, 2)), table], [table.T, np.zeros((3, 3))]])
    by_edges = gm.Graph.from_edges(np.argwhere(table), table[table > 0], bipartite=True)
    for graph in gm.Graph(table, bipartite=True), gm.Graph(sp.csc_array(table), bipartite=True), by_edges:
        assert_array_equal(graph.adjacency().toarray(), expected)
    assert_array_equal(gm.Graph(table, bipartite=True, directed=True).adjacency().toarray(), np.triu(expected))


def test_signed_graphs_keep_their_signs():
    edges, weights = [[0, 1], [1, 0], [1, 2], [2, 1], [3, 4]], [-1, -3, 5, -1, -2]
    graph = pickle.loads(pickle.dumps(gm.Graph.from_edges(edges, weights, signed=True)))
    assert graph.degrees().tolist() == [3, 7, 4, 2, 2]
    assert graph.largest_component()[0].adjacency().toarray().tolist() == [[0, -3, 0], [-3, 0, 4], [0, 4, 0]]
    assert graph.density_normalized().adjacency()[0, 1] == pytest.approx(-1 / 7)


def test_pixels_are_joined_within_a_radius_and_regions_are_found():
    assert gm.Graph.bilateral(np.zeros((4, 5)), radius=1).edge_count == nx.grid_2d_graph(4, 5).number_of_edges()
    disc = np.hypot(*np.mgrid[-20:20, -24:24]) < 11
    image = 0.4 + 0.2 * disc + np.random.default_rng(7).normal(0, 0.05, disc.shape)
    assert (gm.FourierSpace(gm.Graph.bilateral(image, regions=True)).cluster(2) == disc.ravel()).mean() > 0.98


def test_only_a_plain_graph_is_pickled_in_the_first_format(points):
    further = gm.Graph(nx.path_graph("ab")), gm.Graph(-np.eye(2)[::-1], signed=True)
    assert [graph.__getstate__()[0] for graph in (gm.Graph.knn(points), *further)] == [1, 2, 2]
    with pytest.raises(ValueError, match="format 3"):
        gm.Graph.path(2).__setstate__((3,))


def test_the_modes_of_a_meshed_sphere_are_spherical_harmonics():
    sphere = np.random.default_rng(8).standard_normal((1500, 3))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    hull = ConvexHull(sphere)
    for q in "mass", "lumped":
        space = pickle.loads(pickle.dumps(gm.FourierSpace.from_mesh(sphere, hull.simplices, q)))
        assert_allclose(space.modes(9).frequencies, [0, 2, 2, 2, 6, 6, 6, 6, 6], rtol=0.03, atol=1e-8)
        assert space.inner(np.ones(1500), np.ones(1500)) == pytest.approx(hull.area)


def test_plane_points_are_triangulated_and_unused_ones_reported(points):
    assert gm.FourierSpace.from_mesh(points).variation(3 * points[:, 0]) == pytest.approx(9 * ConvexHull(points).volume)
    with pytest.warns(UserWarning, match="1 point.s. are in no triangle"):
        gm.FourierSpace.from_mesh([[0, 0], [1, 0], [0, 1], [5, 5]], [[0, 1, 2]])


def test_areas_with_holes_on_the_globe_and_volumes(points):
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    outside = points[(abs(points - 0.5) > 0.11).any(axis=1)]
    assert gm.voronoi_areas(outside, [square, 0.4 + 0.2 * square]).sum() == pytest.approx(0.96)
    areas = gm.voronoi_areas(points * [30, 20] + [0, 170], (0, 170, 30, -170), metric="great-circle")
    assert areas.sum() == pytest.approx(np.radians(20) * 0.5)
    assert_allclose(gm.point_volumes(np.outer(np.arange(101), [0.006, 0.008]), 1)[20:80], 0.01)


def test_the_names_of_degrees_are_heeded(points):
    with pytest.warns(UserWarning, match="'lon' is taken as the latitude"):
        gm.Graph.knn(pd.DataFrame(points, columns=["lon", "lat"]), metric="great-circle")
    with pytest.warns(UserWarning, match="lengths in a plane"):
        gm.voronoi_areas(pd.DataFrame(points, columns=["Latitude", "Longitude"]))


@pytest.mark.parametrize(
    ("error", "words", "call"),
    [
        (ValueError, "no edge has", lambda: gm.Graph(nx.Graph(EDGES), weight="miles")),
        (TypeError, "real number", lambda: gm.Graph(nx.Graph([(0, 1, {"weight": "heavy"})]))),
        (ValueError, r"\('a', 'b'\) weighs -1.*signed", lambda: gm.Graph(nx.Graph([("a", "b", {"weight": -1})]))),
        (ValueError, "symmetrize=True", lambda: gm.FourierSpace(nx.DiGraph(EDGES), "signed")),
        (ValueError, "variation 'signed'", lambda: gm.FourierSpace(gm.Graph(-np.eye(2)[::-1], signed=True))),
        (ValueError, "not both", lambda: gm.Graph.knn([0, 1, 2], sigma=1, weights="unit")),
        (TypeError, "NetworkX", lambda: gm.Graph.knn(nx.path_graph(4))),
        (TypeError, "recall must be", lambda: gm.Graph.knn([0, 1, 2], recall="high")),
        (ValueError, "recall", lambda: gm.Graph.knn([0, 1, 2], recall=2)),
        (ValueError, "second", lambda: gm.Graph.from_neighbors(*KDTree([[0], [1]]).query([[0], [1]], 2))),
        (ValueError, "from 1 to 3", lambda: gm.FourierSpace.from_mesh(np.eye(3), [[1, 2, 3]])),
        (ValueError, "triangles", lambda: gm.FourierSpace.from_mesh(np.eye(4, 3), [[0, 1, 2, 3]])),
        (ValueError, "surface_graph", lambda: gm.FourierSpace.from_mesh(np.eye(3))),
    ],
)
def test_bad_input_is_explained(error, words, call):
    with pytest.raises(error, match=words):
        call()
