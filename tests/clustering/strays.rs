//! Repeated points and stray groups, in clusters and in embeddings.

use graphmodes::{ClusterOptions, Clustering, EmbedOptions, Embedding, Graph, Points};

use crate::samples::{agreement, blobs, gaussian, points};

/// The `cloud`, and then `each` points within about `width` of each of the `centers`.
fn with_groups(cloud: &Points, centers: &[[f64; 2]], each: usize, width: f64) -> Points {
    let (n, noise) = (cloud.count(), gaussian(centers.len() * each, 2, 11));
    let grouped = |at: usize, j: usize| centers[at / each][j] + width * noise.point(at)[j];
    points(n + noise.count(), 2, |i, j| if i < n { cloud.point(i)[j] } else { grouped(i - n, j) })
}

#[test]
fn readings_that_repeat_within_rounding_are_no_clusters() {
    let (cloud, truth) = blobs(3000, 2, 3, 4.5, 1);
    let spots = Vec::from_iter((0..12).map(|i| [cloud.point(i)[0], cloud.point(i)[1]]));
    for options in [ClusterOptions::new(3), ClusterOptions::auto(100)] {
        let found = Clustering::of_points(&with_groups(&cloud, &spots, 40, 1e-4), &options).unwrap();
        assert!(found.sizes.len() == 3 && agreement(&truth, &found.labels) > 0.97, "{:?}", found.sizes);
    }
}

#[test]
fn a_chain_of_strays_joins_the_cluster_that_it_starts_from() {
    // The chain leaves the blob at (30, 0) in steps of 8, and its end is far nearer to the blob at (−30, 0) than to that.
    let (cloud, truth) = blobs(8000, 2, 2, 30.0, 2);
    let chain = Vec::from_iter((0..8).map(|link| [30.0 - 8.0 * f64::from(link), 10.0 + f64::from(link)]));
    let found = Clustering::of_points(&with_groups(&cloud, &chain, 20, 0.3), &ClusterOptions::new(2)).unwrap();
    assert_eq!(agreement(&truth, &found.labels), 1.0);
    assert!(found.labels[8000..].iter().all(|&label| label == found.labels[0]));
}

#[test]
fn one_far_group_does_not_take_the_place_of_a_touching_cluster() {
    let (cloud, truth) = blobs(6000, 2, 2, 3.0, 3);
    let found = Clustering::of_points(&with_groups(&cloud, &[[50.0, 0.0]], 20, 0.3), &ClusterOptions::new(2)).unwrap();
    assert!(agreement(&truth, &found.labels) > 0.97 && found.labels[6000] == found.labels[0]);
}

#[test]
fn detached_and_loose_groups_take_the_coordinates_next_to_them() {
    let line = points(2000, 2, |i, j| [0.1 * i as f64, 0.0][j]);
    // Twenty points list only each other, and six must list the line too.
    for each in [20, 6] {
        let cloud = with_groups(&line, &[[50.0, 30.0], [150.0, -30.0]], each, 0.05);
        let found = Embedding::of_points(&cloud, &EmbedOptions::new(1)).unwrap().coordinates.column(0);
        let cosine = |at: f64| found[0] * (std::f64::consts::PI * at / 2000.0).cos();
        assert!((0..2000).all(|i| (found[i] - cosine(i as f64)).abs() < 0.02 * found[0].abs()), "{each}");
        for (stray, next_to) in [(2000, 500.0), (2000 + each, 1500.0)] {
            assert!((found[stray] - cosine(next_to)).abs() < 0.05 * found[0].abs(), "{each}");
        }
    }
}

#[test]
fn a_detached_pair_without_places_has_the_coordinates_zero() {
    let graph = Graph::from_edges(302, (0..301).filter(|&i| i != 299).map(|i| (i, i + 1, 1.0))).unwrap();
    let found = Embedding::of_graph(&graph, &EmbedOptions::new(1)).unwrap();
    assert!((found.frequencies[0] - (1.0 - (std::f64::consts::PI / 299.0).cos())).abs() < 1e-9);
    assert_eq!(found.coordinates.column(0)[300..], [0.0, 0.0]);
}
