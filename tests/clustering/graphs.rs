//! Graphs of neighbours against their definitions.

use std::collections::BTreeSet;

use graphmodes::geometry::neighbors::Neighbors;
use graphmodes::graph::proximity::{Knn, Weights};
use graphmodes::{BlockRef, Graph};

use crate::samples::{brute_force, euclidean, gaussian, points};

/// `Graph::new` refuses asymmetry, NaN and negative weights, and would drop loops and zeros.
fn assert_valid(graph: &Graph) {
    assert_eq!(Graph::new(graph.adjacency().to_owned()).unwrap().adjacency(), graph.adjacency());
}

#[test]
fn edges_and_weights_follow_their_definitions() {
    let n = 120;
    for (dimension, k) in [(2, 4), (3, 20), (15, 7)] {
        let cloud = gaussian(n, dimension, 1);
        let nearest: Vec<_> = (0..n).map(|i| brute_force(&cloud, i, euclidean)[..k].to_vec()).collect();
        let lists = |i: usize, j: usize| nearest[i].iter().any(|entry| entry.0 == j);
        let width = |i: usize| nearest[i][k - 1].1;
        let check = |recipe: Knn, expected: &dyn Fn(usize, usize, f64) -> Option<f64>| {
            let graph = Graph::knn(&cloud, recipe).unwrap();
            assert_valid(&graph);
            let adjacency = graph.adjacency();
            for (i, j) in (0..n * n).map(|at| (at / n, at % n)).filter(|(i, j)| i != j) {
                let expected = expected(i, j, euclidean(cloud.point(i), cloud.point(j)));
                assert!((adjacency.get(i, j).unwrap_or(&-1.0) - expected.unwrap_or(-1.0)).abs() < 1e-12);
            }
        };
        check(Knn::new(k), &|i, j, d| (lists(i, j) || lists(j, i)).then(|| (-d * d / (width(i) * width(j))).exp()));
        check(Knn::new(k).mutual(true).sigma(2.0), &|i, j, d| {
            (lists(i, j) && lists(j, i)).then(|| (-d * d / 8.0).exp())
        });
        check(Knn::within(3.5).weights(Weights::Unit), &|_, _, d| (d <= 3.5).then_some(1.0));
    }
}

#[test]
fn a_large_graph_is_the_union_or_the_intersection_of_its_lists() {
    for (n, dimension, k) in [(9000, 2, 10), (5000, 3, 40), (4500, 9, 17)] {
        let distinct = gaussian(n - 300, dimension, 5);
        let cloud = points(n, dimension, |i, j| distinct.point(i % (n - 300))[j]);
        let lists = Neighbors::find(&cloud, k, &Default::default()).unwrap();
        let arcs = (0..n).flat_map(|i| lists.of(i).map(move |(j, _)| (i, j)));
        let arcs = BTreeSet::from_iter(arcs);
        let turned = BTreeSet::from_iter(arcs.iter().map(|&(i, j)| (j, i)));
        for (mutual, expected) in [(false, &arcs | &turned), (true, &arcs & &turned)] {
            let graph = Graph::knn(&cloud, Knn::new(k).mutual(mutual).sigma(1.0)).unwrap();
            assert_valid(&graph);
            assert_eq!(graph.adjacency().nnz(), expected.len());
            for ((weight, (i, j)), pair) in graph.adjacency().iter().zip(expected) {
                assert_eq!((i as usize, j as usize), pair);
                assert!(
                    (weight - (-0.5 * euclidean(cloud.point(pair.0), cloud.point(pair.1)).powi(2)).exp()).abs() < 1e-12
                );
            }
        }
    }
}

#[test]
fn more_identical_points_than_neighbors() {
    let spread = gaussian(100, 2, 2);
    let (graph, report) =
        Knn::new(5).build(&points(100, 2, |i, j| if i < 30 { 0.0 } else { spread.point(i)[j] })).unwrap();
    assert_valid(&graph);
    assert_eq!((report.lost_edges, report.isolated), (0, 0));
    assert!(graph.components().iter().all(|&component| component == 0));
}

#[test]
fn all_points_identical() {
    let graph = Graph::knn(&points(50, 3, |_, _| 7.0), Knn::new(10)).unwrap();
    assert_valid(&graph);
    assert!(graph.degrees().iter().all(|&degree| degree >= 10.0));
}

#[test]
fn an_outlier_whose_weights_underflow_is_reported() {
    let cloud = gaussian(200, 2, 3);
    let with_outlier = points(200, 2, |i, j| if i == 17 { 50.0 } else { cloud.point(i)[j] });
    let (graph, report) = Knn::new(10).sigma(1.0).build(&with_outlier).unwrap();
    assert_valid(&graph);
    assert_eq!((report.lost_edges, report.isolated, graph.degrees()[17]), (10, 1, 0.0));
}

#[test]
fn given_distances_that_disagree_still_give_a_symmetric_graph() {
    let given = Neighbors::from_lists(BlockRef::from(&[1, 0, 1]), &[1.0, 1.5, 2.0]).unwrap();
    let graph = Knn::default().sigma(1.0).connect(&given).unwrap().0;
    assert_valid(&graph);
    assert_eq!(graph.adjacency().get(1, 0), Some(&(-0.5f64).exp()));
}

#[test]
fn a_bad_width_or_radius_is_refused() {
    for recipe in [Knn::new(3).sigma(0.0), Knn::new(3).sigma(f64::NAN), Knn::within(-1.0)] {
        assert!(Graph::knn(&gaussian(9, 2, 4), recipe).unwrap_err().to_string().contains("positive"));
    }
}
