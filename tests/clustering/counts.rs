//! The number of clusters, from one to hundreds, for points and for networks.

use graphmodes::tasks::cluster::Stage;
use graphmodes::{ClusterOptions, Clustering, Graph, Points};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::samples::{agreement, blobs, circles, gaussian, points};

fn auto(cloud: &Points) -> Clustering {
    Clustering::of_points(cloud, &ClusterOptions::auto(1000)).unwrap()
}

/// Unit Gaussians on a grid twenty wide. Point i belongs to blob i mod `k`.
fn grid_of_blobs(k: usize, each: usize, spacing: f64, seed: u64) -> (Points, Vec<u32>) {
    let noise = gaussian(k * each, 2, seed);
    let cloud = points(k * each, 2, |i, j| noise.point(i)[j] + spacing * [i % k % 20, i % k / 20][j] as f64);
    (cloud, (0..k * each).map(|i| (i % k) as u32).collect())
}

/// Each vertex draws six partners: with the chance `mixing` from all, and otherwise from its own group, i mod `k`.
fn planted(n: usize, k: usize, mixing: f64, seed: u64) -> (Graph, Vec<u32>) {
    let mut rng = rng(seed);
    let mut partner = |i: usize| match rng.random_bool(mixing) {
        true => rng.random_range(0..n),
        false => rng.random_range(0..n / k) * k + i % k,
    };
    let edges = Vec::from_iter((0..6 * n).map(|at| (at % n, partner(at % n), 1.0)));
    (Graph::from_edges(n, edges).unwrap(), (0..n).map(|i| (i % k) as u32).collect())
}

#[test]
fn one_gaussian_and_an_even_sheet_are_one_cluster() {
    for (seed, dimension) in [2, 3, 10, 50].into_iter().enumerate() {
        let found = auto(&gaussian(2000, dimension, seed as u64));
        assert!(found.sizes == [2000] && found.evidence.iter().all(|gap| gap.ratio == 1.0), "{dimension}");
    }
    let mut rng = rng(1);
    let sheet = points(4000, 2, |_, _| rng.random());
    assert_eq!(auto(&sheet).sizes, [4000]);
    let tiles = Clustering::of_points(&sheet, &ClusterOptions::new(6)).unwrap();
    assert!(tiles.sizes.len() == 6 && tiles.stages.contains(&Stage::Tiles));
}

#[test]
fn dozens_and_hundreds_of_blobs_are_counted() {
    for (k, each, spacing) in [(60, 200, 6.5), (300, 80, 9.0), (300, 30, 100.0)] {
        let (cloud, truth) = grid_of_blobs(k, each, spacing, 2);
        let found = auto(&cloud);
        assert!(agreement(&truth, &found.labels) > 0.97, "{k} blobs {spacing} apart: {}", found.sizes.len());
        assert!(found.evidence[k / 2].ratio > 1.0 && found.evidence[k + k / 4].ratio == 1.0);
    }
}

#[test]
fn blobs_that_overlap_in_high_dimension_are_counted_and_a_rod_is_not_cut() {
    for (dimension, k, gap) in [(50, 8, 4.0), (100, 14, 5.0)] {
        let (cloud, truth) = blobs(3000, dimension, k, gap, 8);
        let found = auto(&cloud);
        assert!(found.sizes.len() == k && agreement(&truth, &found.labels) > 0.8, "{k}: {:?}", found.sizes);
        assert!(found.evidence[k - 2].ratio > 1.0 && found.evidence[k - 1].ratio == 1.0);
        assert!(!Clustering::of_points(&cloud, &ClusterOptions::new(k)).unwrap().stages.contains(&Stage::Tiles));
    }
    let noise = gaussian(3000, 30, 9);
    let rod = points(3000, 30, |i, j| noise.point(i)[j] + if j == 0 { i as f64 / 250.0 } else { 0.0 });
    assert_eq!(auto(&rod).sizes, [3000]);
}

#[test]
fn the_most_clusters_are_a_limit() {
    for spacing in [7.0, 100.0] {
        let found = Clustering::of_points(&grid_of_blobs(20, 150, spacing, 3).0, &ClusterOptions::auto(5)).unwrap();
        assert_eq!(found.sizes.len(), 5);
    }
}

#[test]
fn long_clusters_are_counted_whole_and_need_no_warning() {
    let (cloud, truth) = circles(16_000, 0.12, 4);
    let found = auto(&cloud);
    assert!(agreement(&truth, &found.labels) > 0.99, "{:?}", found.sizes);
    assert!(!Clustering::of_points(&cloud, &ClusterOptions::new(2)).unwrap().stages.contains(&Stage::Tiles));
}

#[test]
fn planted_communities_are_counted_and_a_random_network_has_none() {
    for (n, k) in [(3000, 4), (3000, 50), (12_000, 200)] {
        let (graph, truth) = planted(n, k, 0.3, 5);
        let found = Clustering::of_graph(&graph, &ClusterOptions::auto(1000)).unwrap();
        assert!(found.sizes.len() == k && agreement(&truth, &found.labels) > 0.97, "{k}: {}", found.sizes.len());
        assert_eq!(found.evidence.iter().max_by(|a, b| a.ratio.total_cmp(&b.ratio)).unwrap().count, k);
    }
    assert_eq!(Clustering::of_graph(&planted(3000, 1, 1.0, 6).0, &ClusterOptions::auto(1000)).unwrap().sizes, [3000]);
}

#[test]
fn a_ring_of_cliques_is_counted() {
    let pairs = (0..800).flat_map(|i| (i / 10 * 10..i).map(move |j| (i, j, 1.0)));
    let graph = Graph::from_edges(800, pairs.chain((0..80).map(|c| (10 * c, (10 * c + 11) % 800, 1.0)))).unwrap();
    let found = Clustering::of_graph(&graph, &ClusterOptions::auto(1000)).unwrap();
    assert!(found.labels.iter().zip(0..).all(|(&label, vertex)| label == vertex / 10));
}

#[test]
fn a_network_that_is_aggregated_keeps_its_communities_on_any_number_of_threads() {
    let (graph, truth) = planted(30_000, 6, 0.3, 7);
    let [a, b] =
        [1, 3].map(|count| on_threads(count, || Clustering::of_graph(&graph, &ClusterOptions::new(6)).unwrap()));
    assert!(a.labels == b.labels && agreement(&truth, &a.labels) > 0.97);
}
