//! Clusterings against the truth that the data were drawn from.

use graphmodes::eigen::Solver;
use graphmodes::tasks::cluster::{Assignment, KMeans, Regularization, Stage, adjusted_rand_index};
use graphmodes::{
    ClusterOptions, Clustering, Error, FourierSpace, Graph, InnerProduct, ModeOptions, Points, Variation,
};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::samples::{agreement, blobs, circles, euclidean, gaussian, points};

fn cluster(cloud: &Points, k: usize) -> Clustering {
    Clustering::of_points(cloud, &ClusterOptions::new(k)).unwrap()
}

#[test]
fn the_rand_index_matches_a_count_of_pairs() {
    // Of 15 pairs, 2 are together in both, 6 in the first and 3 in the second.
    let index = adjusted_rand_index(&[0, 0, 0, 1, 1, 1], &[0, 0, 1, 1, 2, 2]).unwrap();
    assert!((index - (2.0 - 1.2) / (4.5 - 1.2)).abs() < 1e-12);
}

#[test]
fn kmeans_gives_each_row_its_nearest_center() {
    for n in [500, 30_000] {
        let (cloud, truth) = blobs(n, 3, 5, 12.0, 1);
        let groups = KMeans::new(5).fit(cloud.coordinates()).unwrap();
        let away = |i: usize, center: usize| euclidean(cloud.point(i), groups.centers.row(center));
        assert!((0..n).all(|i| (0..5).all(|center| away(i, groups.labels[i] as usize) <= away(i, center))));
        let inertia: f64 = (0..n).map(|i| away(i, groups.labels[i] as usize).powi(2)).sum();
        assert!((groups.inertia / inertia - 1.0).abs() < 1e-4 && agreement(&truth, &groups.labels) == 1.0);
    }
    assert_eq!(KMeans::new(3).fit(&[1.0, 1.0, 5.0, 5.0]).unwrap().labels, [0, 0, 1, 1]);
}

#[test]
fn every_assignment_finds_touching_blobs() {
    for (dimension, assignment) in
        [(3, Assignment::Auto), (3, Assignment::KMeans), (3, Assignment::Qr), (20, Assignment::Auto)]
    {
        let (cloud, truth) = blobs(1000, dimension, 5, 4.5, 2);
        let found = Clustering::of_points(&cloud, &ClusterOptions::new(5).assignment(assignment)).unwrap();
        assert!(agreement(&truth, &found.labels) > 0.95, "{assignment:?}");
    }
}

#[test]
fn discretisation_finds_the_blobs_on_any_number_of_threads() {
    let (cloud, truth) = blobs(5000, 3, 5, 4.5, 2);
    let options = ClusterOptions::new(5).assignment(Assignment::Discretize);
    let labels = |threads| on_threads(threads, || Clustering::of_points(&cloud, &options).unwrap().labels);
    let alone = labels(1);
    assert!(agreement(&truth, &alone) > 0.95);
    assert_eq!(alone, labels(3));
}

#[test]
fn discretisation_halves_a_path_and_takes_any_count() {
    let space = FourierSpace::new(&Graph::path(8).unwrap(), Variation::Laplacian, InnerProduct::Identity).unwrap();
    let labels = |k| Clustering::of_space(&space, &ClusterOptions::new(k).assignment(Assignment::Discretize));
    assert_eq!(labels(1).unwrap().labels, [0; 8]);
    assert_eq!(labels(2).unwrap().labels, [0, 0, 0, 0, 1, 1, 1, 1]);
    assert_eq!(labels(8).unwrap().labels, [0, 1, 2, 3, 4, 5, 6, 7]);
}

#[test]
fn long_clusters_are_not_cut_across() {
    for seed in 0..3 {
        let (cloud, truth) = circles(1500, 0.15, seed);
        assert!(agreement(&truth, &cluster(&cloud, 2).labels) > 0.97);
    }
}

#[test]
fn overlapping_round_clusters_get_nearly_the_best_borders() {
    for seed in 0..3 {
        let (cloud, _) = blobs(1200, 12, 4, 2.5, seed);
        // The best rule is the nearest true centre.
        let pull = |i: usize, blob: u32| cloud.point(i)[blob as usize / 2] * [1.0, -1.0][blob as usize % 2];
        let nearest = |i: usize| (0..4).max_by(|&a, &b| pull(i, a).total_cmp(&pull(i, b))).unwrap();
        let found = cluster(&cloud, 4);
        assert!(
            agreement(&Vec::from_iter((0..1200).map(nearest)), &found.labels) > 0.93
                && found.stages.contains(&Stage::MixtureBorders)
        );
    }
}

#[test]
fn thin_arms_stay_apart_though_neighbors_reach_across() {
    let spiral = points(180, 2, |i, axis| {
        let turn = (4.0 + 0.75 * (i / 3) as f64).sqrt();
        let angle = turn + std::f64::consts::TAU * (i % 3) as f64 / 3.0;
        turn * [angle.cos(), angle.sin()][axis]
    });
    let found = cluster(&spiral, 3);
    assert!(agreement(&Vec::from_iter((0..180).map(|i| i % 3)), &found.labels) == 1.0);
}

#[test]
fn thin_arms_stay_apart_though_the_least_cut_goes_across_them() {
    // Points lie 0.3 to 1.5 apart along an arm, and the arms 2.1 apart.
    for seed in 0..3 {
        let (mut rng, mut lengths) = (rng(seed), [4.0f64; 3]);
        let arms = (0..600).map(|i| {
            lengths[i % 3] += rng.random_range(0.3..1.5);
            let turn = (2.0 * lengths[i % 3]).sqrt();
            let angle = turn + std::f64::consts::TAU * (i % 3) as f64 / 3.0;
            [turn * angle.cos(), turn * angle.sin()]
        });
        let found = cluster(&Points::from_rows(arms).unwrap(), 3);
        assert!(found.labels.iter().zip(0..).all(|(&label, i)| label == i % 3), "{:?}", found.sizes);
        assert!(!found.stages.contains(&Stage::Tiles));
    }
}

#[test]
fn behind_a_wide_gap_the_needed_frequencies_are_exact_and_the_others_bounds() {
    // Two long strips joined by one weak edge, and a third apart, with the rows of all three interleaved.
    let (length, width) = (150, 10);
    let vertex = |strip: usize, place: usize| 3 * place + strip;
    let steps = (0..length * width).flat_map(|at| [(at, at + 1), (at, at + width)]);
    let steps = steps.filter(|&(a, b)| b < length * width && (b == a + width || b % width > 0));
    let edges = steps.flat_map(|(a, b)| (0..3).map(move |strip| (vertex(strip, a), vertex(strip, b), 1.0)));
    let graph = Graph::from_edges(3 * length * width, edges.chain([(0, 1, 1e-3)])).unwrap();
    let found = Clustering::of_graph(&graph, &ClusterOptions::new(3)).unwrap();
    assert!(found.labels.iter().zip(0..).all(|(&label, vertex)| label == vertex % 3));

    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree).unwrap();
    let exact = space.modes_with(7, &ModeOptions::new().solver(Solver::ShiftInvert)).unwrap().frequencies().to_vec();
    assert!((found.frequencies[2] / exact[2] - 1.0).abs() < 1e-3);
    assert!((3..7).all(|mode| (0.999999..1.5).contains(&(found.frequencies[mode] / exact[mode]))));
    // Only modes that have converged are reported. Those behind the gap may converge along with the needed ones.
    let record = &found.convergence;
    assert!(record.converged() && record.residuals.len() >= 3 && record.residuals.len() == record.converged_modes);
    assert!(record.residuals.iter().all(|&residual| residual <= record.threshold), "{record:?}");
    assert!((0..record.residuals.len()).all(|mode| (found.frequencies[mode] - exact[mode]).abs() <= record.threshold));
}

#[test]
fn outliers_do_not_become_clusters() {
    let (cloud, truth) = blobs(3000, 2, 2, 2.5, 3);
    let noise = gaussian(3026, 2, 4);
    // A clump that is a component of its own, and one that hangs on by long edges.
    let offset = |i: usize| if i < 3020 { 60.0 } else { -30.0 };
    let found = cluster(
        &points(3026, 2, |i, j| if i < 3000 { cloud.point(i)[j] } else { offset(i) + 0.1 * noise.point(i)[j] }),
        2,
    );
    assert!(agreement(&truth, &found.labels) > 0.95 && found.stages.contains(&Stage::StraysSetAside));
    assert!(found.labels[3000] != found.labels[3025], "each clump joins the blob on its side");
}

#[test]
fn a_tiny_component_is_a_cluster_when_nothing_else_divides() {
    let noise = gaussian(3020, 2, 5);
    assert_eq!(cluster(&points(3020, 2, |i, j| noise.point(i)[j] + 50.0 * f64::from(i >= 3000)), 2).sizes, [3000, 20]);
}

#[test]
fn surplus_components_are_joined_across_the_narrowest_gaps() {
    let noise = gaussian(500, 2, 6);
    let found = cluster(&points(500, 2, |i, j| noise.point(i)[j] + [0.0, 500.0, 30.0, 530.0, 60.0][i % 5]), 2);
    assert!(
        (0..500).all(|i| found.labels[i] == (i % 5 % 2) as u32) && found.stages.contains(&Stage::ComponentsJoined(5))
    );
}

#[test]
fn dangling_trees_do_not_become_clusters() {
    let (mut rng, n) = (rng(7), 2000);
    let mut edges = Vec::new();
    for i in (0..3 * n).map(|at| at % n) {
        let side = if rng.random_bool(0.08) { 1 - i % 2 } else { i % 2 };
        edges.push((i, 2 * (rng.random::<f64>().powi(3) * (n / 2) as f64) as usize + side, 1.0));
    }
    edges.extend((n..n + 300).map(|i| (i, if i % 15 == n % 15 { i - n } else { i - 1 }, 1.0)));
    let (graph, truth) = (Graph::from_edges(n + 310, edges).unwrap(), (0..n as u32).map(|i| i % 2).collect::<Vec<_>>());
    let found = Clustering::of_graph(&graph, &ClusterOptions::new(2)).unwrap();
    assert!(agreement(&truth, &found.labels) > 0.8 && found.stages.contains(&Stage::Regularized));
    let plain = Clustering::of_graph(&graph, &ClusterOptions::plain(2)).unwrap();
    assert!(agreement(&truth, &plain.labels) < 0.1);
}

#[test]
fn the_number_of_clusters_is_found() {
    for k in 2..=6 {
        let found = Clustering::of_points(&blobs(150 * k, 3, k, 5.0, 8).0, &ClusterOptions::auto(12)).unwrap();
        assert_eq!((found.sizes.len(), found.evidence.len()), (k, 11));
    }
}

#[test]
fn any_small_input_gets_k_clusters_in_order_of_appearance() {
    for seed in 0..150 {
        let mut rng = rng(seed);
        let (n, edges) = (rng.random_range(1..25), rng.random_range(0..40));
        let k = rng.random_range(1..=n);
        let mut edge = |_| (rng.random_range(0..n), rng.random_range(0..n), 10f64.powi(rng.random_range(-3..3)));
        let graph = Graph::from_edges(n, (0..edges).map(&mut edge)).unwrap();
        let options = ClusterOptions::new(k);
        for found in [Clustering::of_graph(&graph, &options).unwrap(), cluster(&gaussian(n, 2, seed), k)] {
            assert_eq!((found.sizes.len(), found.sizes.iter().sum::<usize>()), (k, n), "seed {seed}");
            assert!(found.cut.is_finite() && found.labels[0] == 0);
            assert!((1..n).all(|i| found.labels[i] <= 1 + found.labels[..i].iter().max().unwrap()));
        }
        assert_eq!(Clustering::of_graph(&graph, &ClusterOptions::auto(5)).unwrap().labels.len(), n);
    }
}

#[test]
fn identical_points_share_a_label() {
    let values = points(9000, 2, |i, _| (i % 3) as f64);
    assert!(cluster(&values, 3).labels.iter().enumerate().all(|(i, &label)| label as usize == i % 3));
    assert!(Clustering::of_points(&values, &ClusterOptions::new(4)).unwrap_err().to_string().contains("3 position"));
}

#[test]
fn the_same_labels_on_any_number_of_threads() {
    let (cloud, truth) = circles(55_000, 0.13, 9);
    let [a, b] = [1, 3].map(|threads| on_threads(threads, || cluster(&cloud, 2)));
    assert!(a.labels == b.labels && a.cut == b.cut && agreement(&truth, &a.labels) > 0.99);
}

#[test]
fn bad_requests_are_refused() {
    let refusal = |options| Clustering::of_points(&gaussian(9, 2, 0), &options).unwrap_err();
    assert!(matches!(refusal(ClusterOptions::new(0)), Error::ModeCount { .. }));
    assert!(matches!(refusal(ClusterOptions::new(10)), Error::ModeCount { .. }));
    for options in [
        ClusterOptions::auto(1),
        ClusterOptions::new(2).restarts(0),
        ClusterOptions::new(2).regularization(Regularization::Shift(-1.0)),
    ] {
        assert!(matches!(refusal(options), Error::InvalidOption { .. }));
    }
}
