//! Embeddings of points that repeat each other, exactly or nearly.

use std::collections::BTreeSet;

use graphmodes::{EmbedOptions, Embedding, Graph, InnerProduct, Knn, Points};

use crate::common::on_threads;
use crate::samples::{gaussian, points};

fn embed(cloud: &Points) -> Embedding {
    Embedding::of_points(cloud, &EmbedOptions::new(2)).unwrap()
}

/// The `original` of each of `n` points, moved by about `jitter`.
fn copies(of: &Points, n: usize, original: impl Fn(usize) -> usize, jitter: f64) -> Points {
    let noise = gaussian(n, of.dimension(), 9);
    points(n, of.dimension(), |i, axis| of.point(original(i))[axis] + jitter * noise.point(i)[axis])
}

#[test]
fn points_that_all_repeat_get_the_map_of_their_originals() {
    for (dimension, times, jitter) in
        [(2, 40, 0.0), (2, 3, 1e-5), (2, 8, 1e-4), (3, 40, 1e-4), (30, 8, 1e-4), (30, 40, 1e-4)]
    {
        let originals = gaussian(150, dimension, 1);
        let found = embed(&copies(&originals, 150 * times, |i| i % 150, jitter));
        assert!((0..150 * times).all(|i| found.coordinates.row(i) == found.coordinates.row(i % 150)));
        for (found, expected) in found.frequencies.iter().zip(embed(&originals).frequencies) {
            assert!((found / expected - 1.0).abs() < 0.01, "{dimension}, {times}: {found} for {expected}");
        }
    }
}

#[test]
fn a_dense_spot_is_one_vertex_on_any_number_of_threads() {
    for (dimension, readings) in [(1, 40), (2, 40), (2, 300), (12, 40)] {
        let original = |i: usize| if i < 1000 { i } else { i % 4 };
        let cloud = copies(&gaussian(1000, dimension, 2), 1000 + 4 * readings, original, 1e-5);
        let map = on_threads(1, || embed(&cloud)).coordinates;
        assert!((0..cloud.count()).all(|i| map.row(i) == map.row(original(i))), "{dimension}, {readings}");
        assert_eq!(map, on_threads(3, || embed(&cloud)).coordinates);
    }
}

#[test]
fn separate_blobs_and_a_very_dense_core_are_left_as_they_are() {
    let blobs = |dimension: usize, each: usize| {
        let noise = gaussian(200 * each, dimension, 3);
        let center =
            |blob: usize, axis: usize| if dimension == 1 { blob } else { [blob % 15, blob / 15, 0][axis.min(2)] };
        points(200 * each, dimension, |i, axis| noise.point(i)[axis] + 100.0 * center(i % 200, axis) as f64)
    };
    // As in a scan, the density falls with the range, here by a factor of 10⁷.
    let directions = gaussian(5000, 2, 4);
    let scan = points(5000, 2, |i, axis| directions.point(i)[axis] * (-8.0 * i as f64 / 5000.0).exp());
    for cloud in [blobs(1, 30), blobs(2, 8), blobs(2, 50), blobs(10, 20), scan] {
        let as_built =
            Embedding::of_graph(&Graph::knn(&cloud, Knn::default()).unwrap(), &EmbedOptions::new(2)).unwrap();
        let found = embed(&cloud);
        assert!(found.coordinates == as_built.coordinates, "{:?}", found.notes);
    }
}

#[test]
fn the_map_of_repeats_is_orthonormal_in_the_inner_product_of_the_points() {
    let cloud = copies(&gaussian(60, 2, 5), 100, |i| i % 60, 0.0);
    let weights = Vec::from_iter((1..=100).map(f64::from));
    let mut mass = graphmodes::sprs::TriMatI::<f64, u32>::new((100, 100));
    for (i, j) in (0..100).flat_map(|i| [(i, i), (i, (i + 1) % 100), ((i + 1) % 100, i)]) {
        mass.add_triplet(i, j, if i == j { 4.0 } else { 1.0 });
    }
    for q in [InnerProduct::Identity, InnerProduct::Diagonal(weights), InnerProduct::Matrix(mass.to_csr())] {
        let map = Embedding::of_points(&cloud, &EmbedOptions::new(2).inner_product(q.clone())).unwrap().coordinates;
        let space = graphmodes::FourierSpace::new(&Graph::path(100).unwrap(), graphmodes::Variation::Laplacian, q);
        let gram = space.unwrap().inner(&map, &map).unwrap();
        assert!(gram.as_slice().iter().zip([1.0, 0.0, 0.0, 1.0]).all(|(a, b)| (a - b).abs() < 1e-9), "{gram:?}");
        assert_eq!(BTreeSet::from_iter(map.column(0).into_iter().map(f64::to_bits)).len(), 60);
    }
}

#[test]
fn fewer_positions_than_coordinates_still_give_a_map() {
    assert_eq!(embed(&points(30, 2, |i, _| (i % 2) as f64)).coordinates.rows(), 30);
}
