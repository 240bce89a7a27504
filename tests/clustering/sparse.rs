//! The neighbours of sparse features against those of the same points made dense.

use std::ops::ControlFlow;

use graphmodes::geometry::neighbors::{Metric, NeighborOptions, Neighbors};
use graphmodes::sprs::TriMatI;
use graphmodes::{Error, Graph, Knn, Monitor, Points, SparseMatrix};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::samples::{brute_force, euclidean, points};

/// The columns lie a million apart.
fn sparse(cloud: &Points) -> SparseMatrix {
    let mut entries = TriMatI::new((cloud.count(), cloud.dimension() * 1_000_000));
    for i in 0..cloud.count() {
        let row = cloud.point(i).iter().enumerate().filter(|entry| *entry.1 != 0.0);
        row.for_each(|(j, &value)| entries.add_triplet(i, j * 1_000_000, value));
    }
    entries.to_csr()
}

/// Word j is in about 2 of j + 2 documents, and each has at least one. `value` maps a draw from 0 to 1.
fn documents(n: usize, words: usize, value: fn(f64) -> f64) -> Points {
    let mut rng = rng(n as u64);
    points(n, words, |i, j| if j == i % words || rng.random_range(0..j + 3) < 2 { value(rng.random()) } else { 0.0 })
}

fn cosine(a: &[f64], b: &[f64]) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
}

fn by(metric: Metric) -> NeighborOptions {
    NeighborOptions::new().metric(metric)
}

fn assert_exact(cloud: &Points, k: usize, metric: Metric) {
    let found = Neighbors::of_sparse(&sparse(cloud), k, &by(metric)).unwrap();
    let distance = if metric == Metric::Cosine { cosine } else { euclidean };
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-12 * if metric == Metric::Cosine { 1.0 } else { b };
    for i in (0..cloud.count()).step_by(cloud.count().div_ceil(60)) {
        let (mut listed, mut truth) = (Vec::from_iter(found.of(i)), brute_force(cloud, i, distance));
        truth.retain(|entry| metric != Metric::Cosine || entry.1 < 1.0);
        assert_eq!(listed.len(), k.min(truth.len()), "{metric:?}, row {i}");
        for (&(j, d), &(_, expected)) in listed.iter().zip(&truth) {
            assert!(j != i && close(d, expected), "{metric:?}: row {i} lists {j} at {d}, not at {expected}");
            assert!(close(distance(cloud.point(i), cloud.point(j)), expected));
        }
        listed.sort_by_key(|entry| entry.0);
        assert!(listed.windows(2).all(|pair| pair[0].0 != pair[1].0));
    }
    let graph = Knn::default().connect(&found).unwrap().0;
    assert_eq!(Graph::new(graph.adjacency().to_owned()).unwrap().adjacency(), graph.adjacency());
}

#[test]
fn weights_ties_signs_and_wide_ranges_match_brute_force() {
    let values: [fn(f64) -> f64; 5] = [|x| x, |_| 1.0, |x| x - 0.5, |x| (9.0 * x).exp(), |x| 1e60 * (1.0 + 1e-7 * x)];
    for (value, metric) in values.into_iter().flat_map(|value| [(value, Metric::Euclidean), (value, Metric::Cosine)]) {
        for (n, words, k) in [(1, 3, 2), (2, 3, 5), (300, 4, 40), (200, 150, 199), (4500, 90, 10)] {
            assert_exact(&documents(n, words, value), k, metric);
        }
    }
}

#[test]
fn the_graph_is_that_of_the_dense_points_on_any_number_of_threads() {
    let cloud = documents(700, 120, |x| 0.1 + x);
    for metric in [Metric::Euclidean, Metric::Cosine] {
        let build =
            || Knn::default().connect(&Neighbors::of_sparse(&sparse(&cloud), 3, &by(metric)).unwrap()).unwrap().0;
        let (found, expected) = (on_threads(1, build), Graph::knn(&cloud, Knn::new(3).search(by(metric))).unwrap());
        assert_eq!(found.adjacency().indices(), expected.adjacency().indices());
        assert!(found.adjacency().data().iter().zip(expected.adjacency().data()).all(|(a, b)| (a - b).abs() < 1e-9));
        assert_eq!(found.adjacency(), on_threads(3, build).adjacency());
    }
}

#[test]
fn identical_empty_and_unrelated_rows() {
    let unrelated = points(90, 60, |i, j| f64::from(j == i.min(59)));
    let with_empty = points(90, 60, |i, j| if i % 3 == 0 { 0.0 } else { unrelated.point(i)[j] });
    for cloud in [&unrelated, &with_empty, &points(20, 2, |_, _| 0.0)] {
        assert_exact(cloud, 5, Metric::Euclidean);
    }
    assert_exact(&unrelated, 5, Metric::Cosine);
    assert_exact(&points(20, 2, |i, _| 1.0 + i as f64), 5, Metric::Cosine);
}

#[test]
fn bad_features_and_options_are_refused_and_a_search_can_be_cancelled() {
    let with = |value: f64| SparseMatrix::new_csc((2, 3), vec![0, 1, 1, 2], vec![0, 1], vec![1.0, value]);
    let error = |value: f64, options| Neighbors::of_sparse(&with(value), 1, &options).unwrap_err();
    assert!(matches!(error(f64::NAN, by(Metric::Euclidean)), Error::NotFinite { row: 1, column: 2, .. }));
    assert!(error(0.0, by(Metric::Cosine)).to_string().contains("row 1"));
    assert!(error(1e200, by(Metric::Euclidean)).to_string().contains("scale"));
    assert!(matches!(error(1.0, by(Metric::GreatCircle)), Error::Unsupported { .. }));
    assert!(matches!(error(1.0, NeighborOptions::new().standardize(true)), Error::Unsupported { .. }));
    assert_eq!(error(1.0, NeighborOptions::new().monitor(Monitor::new(|_| ControlFlow::Break(())))), Error::Cancelled);
}
