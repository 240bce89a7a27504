//! Unevenly sampled shapes against the Laplace–Beltrami modes that they have in closed form.

use std::f64::consts::{PI, TAU};

use graphmodes::geometry::neighbors::{Metric, NeighborOptions};
use graphmodes::{Block, EmbedOptions, Embedding, Graph, Knn, Points};
use rand::RngExt;

use crate::common::rng;
use crate::samples::{gaussian, points};

/// The sine of the angle between a function and the span of the constant and the columns.
fn miss(map: &Block, function: impl Fn(usize) -> f64) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut vectors = vec![vec![1.0; map.rows()]];
    vectors.extend((0..map.cols()).map(|column| map.column(column)).chain([(0..map.rows()).map(function).collect()]));
    let mut centered = 0.0;
    for at in 0..=map.cols() {
        let (done, rest) = vectors.split_at_mut(at + 1);
        for vector in rest {
            let overlap = dot(vector, &done[at]) / dot(&done[at], &done[at]);
            vector.iter_mut().zip(&done[at]).for_each(|(x, y)| *x -= overlap * y);
            centered = if at == 0 { dot(vector, vector) } else { centered };
        }
    }
    (dot(&vectors[map.cols() + 1], &vectors[map.cols() + 1]) / centered).sqrt()
}

/// The error without the option and with it.
fn misses(cloud: &Points, knn: Knn, dimensions: usize, function: impl Fn(usize) -> f64) -> [f64; 2] {
    [false, true].map(|normalize| {
        let options = EmbedOptions::new(dimensions).knn(knn.clone().normalize_density(normalize));
        miss(&Embedding::of_points(cloud, &options).unwrap().coordinates, &function)
    })
}

#[test]
fn an_uneven_circle_has_sines_for_modes_in_any_dimension_and_metric() {
    let mut rng = rng(1);
    let scattered = Vec::from_iter((0..1500).map(|_| TAU * rng.random::<f64>()));
    let regular = Vec::from_iter((0..1500).map(|i| TAU * f64::from(i) / 1500.0));
    for (even, count, dimension, metric) in [
        (&scattered, 30, 2, Metric::Euclidean),
        (&scattered, 30, 20, Metric::Cosine),
        (&regular, 6, 2, Metric::Euclidean),
    ] {
        let angle = |i: usize| even[i] + 0.8 * even[i].sin();
        let circle = points(1500, dimension, |i, axis| if axis % 2 == 0 { angle(i).cos() } else { angle(i).sin() });
        let knn = Knn::new(count).search(NeighborOptions::new().metric(metric));
        let [plain, normalized] = misses(&circle, knn, 2, |i| angle(i).cos());
        assert!(plain > 0.25 && normalized < 0.06, "{metric:?}, {count}: {plain} and {normalized}");
    }
}

#[test]
fn an_uneven_rectangle_has_a_cosine_for_its_first_mode_in_any_dimension() {
    let mut rng = rng(2);
    // The density falls ninefold along x.
    let places =
        Vec::from_iter((0..4000).map(|_| [(1.0 + 8.0 * rng.random::<f64>()).log(9.0), 0.5 * rng.random::<f64>()]));
    for dimension in [2, 30] {
        let sheet = points(4000, dimension, |i, axis| places[i][axis % 2]);
        let [plain, normalized] = misses(&sheet, Knn::default(), 1, |i| (PI * places[i][0]).cos());
        assert!(plain > 0.12 && normalized < 0.06, "{dimension}: {plain} and {normalized}");
    }
}

#[test]
fn one_width_keeps_the_normalisation_by_degrees() {
    let cloud = gaussian(200, 2, 3);
    for knn in [Knn::new(8).sigma(0.5), Knn::within(1.0)] {
        let expected = Graph::knn(&cloud, knn.clone()).unwrap().density_normalized().unwrap();
        assert_eq!(Graph::knn(&cloud, knn.normalize_density(true)).unwrap().adjacency(), expected.adjacency());
    }
}

#[test]
fn identical_and_lone_points_get_finite_weights_and_volumes() {
    let spread = gaussian(60, 2, 4);
    for cloud in [points(1, 2, |_, _| 1.0), points(30, 2, |_, _| 1.0), points(90, 2, |i, j| spread.point(i.min(59))[j])]
    {
        let graph = Graph::knn(&cloud, Knn::new(5).mutual(true).normalize_density(true)).unwrap();
        assert_eq!(Graph::new(graph.adjacency().to_owned()).unwrap().adjacency(), graph.adjacency());
        assert!(graphmodes::InnerProduct::Degree.vertex_weights(&graph).unwrap().iter().all(|q| q.is_normal()));
    }
}
