//! Every search against a brute-force one.

use std::ops::ControlFlow;

use graphmodes::geometry::neighbors::{Metric, NeighborOptions, Neighbors, Search};
use graphmodes::{BlockRef, Error, Monitor, Points};
use rand::RngExt;

use crate::common::{on_threads, rng};
use crate::samples::{blobs, brute_force, euclidean, gaussian, points};

/// Checks about `checks` of the points. Indices may differ within a tie, so each must only be at its stated distance.
fn assert_exact(cloud: &Points, found: &Neighbors, k: usize, checks: usize, distance: fn(&[f64], &[f64]) -> f64) {
    let close = |a: f64, b: f64| (a - b).abs() <= 1e-9 * b;
    for i in (0..cloud.count()).step_by(cloud.count().div_ceil(checks)) {
        let (mut listed, truth): (Vec<_>, _) = (found.of(i).collect(), brute_force(cloud, i, distance));
        assert_eq!(listed.len(), k.min(truth.len()));
        for (&(j, d), &(_, expected)) in listed.iter().zip(&truth) {
            assert!(j != i && close(d, expected), "point {i} lists {j} at {d}, not at {expected}");
            assert!(close(distance(cloud.point(i), cloud.point(j)), expected));
        }
        listed.sort_by_key(|entry| entry.0);
        assert!(listed.windows(2).all(|pair| pair[0].0 != pair[1].0));
    }
}

fn check(cloud: &Points, k: usize, checks: usize) {
    assert_exact(cloud, &Neighbors::find(cloud, k, &NeighborOptions::new()).unwrap(), k, checks, euclidean);
}

#[test]
fn every_dimension_and_size_matches_brute_force() {
    for dimension in (1..=10).chain([16, 33, 100]) {
        for (n, k) in [(1, 3), (2, 1), (7, 10), (33, 32), (150, 60), (1100, 10)] {
            check(&gaussian(n, dimension, dimension as u64), k, 40);
        }
    }
}

#[test]
fn long_lists_and_radii_match_brute_force_on_scattered_and_on_tied_points() {
    for (dimension, levels) in [(1, 1e9), (2, 25.0), (3, 1e9), (4, 6.0), (5, 1e9), (8, 3.0)] {
        let mut rng = rng(dimension as u64);
        let cloud = points(700, dimension, |_, _| (rng.random::<f64>() * levels).floor() / levels);
        [48, 49, 200, 699].into_iter().for_each(|k| check(&cloud, k, 40));
        let radius = 0.21 * dimension as f64 / 2.0;
        let found = Neighbors::within(&cloud, radius, &NeighborOptions::new()).unwrap();
        for i in 0..700 {
            let mut listed = Vec::from_iter(found.of(i).map(|entry| entry.0));
            listed.sort_unstable();
            let is_near = |&j: &usize| j != i && euclidean(cloud.point(i), cloud.point(j)) <= radius;
            assert_eq!(listed, Vec::from_iter((0..700).filter(is_near)), "dimension {dimension}");
        }
    }
}

#[test]
fn ties_and_repeats_match_brute_force() {
    for seed in 0..30 {
        let mut rng = rng(seed);
        let (n, dimension, values) = (rng.random_range(2..300), rng.random_range(1..13), rng.random_range(1..4));
        let k = rng.random_range(1..20);
        check(&points(n, dimension, |_, _| f64::from(rng.random_range(0..values))), k, 30);
    }
}

#[test]
fn points_on_one_vertical_line() {
    let heights = gaussian(100_000, 1, 1);
    check(&points(100_000, 2, |i, j| if j == 0 { 3.0 } else { heights.point(i)[0] }), 10, 5);
}

#[test]
fn points_taking_two_values() {
    check(&points(100_000, 2, |i, _| (i % 2) as f64), 10, 5);
    check(&points(100_000, 12, |i, _| (i % 2) as f64), 10, 5);
}

#[test]
fn far_groups_and_unlike_scales_lose_no_precision() {
    for dimension in [2, 20] {
        let noise = gaussian(600, dimension, 2);
        check(&points(600, dimension, |i, j| 1e7 * (i % 2) as f64 + noise.point(i)[j]), 5, 60);
        check(
            &points(600, dimension, |i, j| if j == 0 { 1e9 * (i % 2) as f64 } else { 1e-9 * noise.point(i)[j] }),
            5,
            60,
        );
        check(&points(600, dimension, |i, j| if i == 0 { 1e100 } else { noise.point(i)[j] }), 5, 60);
        check(&points(600, dimension, |i, j| 1e-100 * noise.point(i)[j]), 5, 60);
    }
}

#[test]
fn cosine_and_great_circle_match_their_formulas() {
    let cosine = |a: &[f64], b: &[f64]| {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        1.0 - dot(a, b) / (dot(a, a) * dot(b, b)).sqrt()
    };
    let arc = |a: &[f64], b: &[f64]| {
        let (north, other) = (a[0].to_radians(), b[0].to_radians());
        (north.sin() * other.sin() + north.cos() * other.cos() * (a[1] - b[1]).to_radians().cos()).acos().to_degrees()
    };
    let find = |cloud, metric| Neighbors::find(cloud, 6, &NeighborOptions::new().metric(metric)).unwrap();
    let (low, high) = (gaussian(300, 4, 3), gaussian(300, 30, 3));
    assert_exact(&low, &find(&low, Metric::Cosine), 6, 50, cosine);
    assert_exact(&high, &find(&high, Metric::Cosine), 6, 50, cosine);
    let mut rng = rng(4);
    let places = points(300, 2, |_, j| rng.random_range(-90.0..90.0) * (1 + j) as f64);
    assert_exact(&places, &find(&places, Metric::GreatCircle), 6, 50, arc);
    let near = Neighbors::within(&places, 15.0, &NeighborOptions::new().metric(Metric::GreatCircle)).unwrap();
    assert!((0..300).all(|i| near.of(i).len() == brute_force(&places, i, arc).partition_point(|e| e.1 <= 15.0)));
}

#[test]
fn standardized_columns_forget_their_units() {
    let cloud = gaussian(200, 3, 5);
    let rescaled = points(200, 4, |i, j| if j == 3 { 0.1 } else { 50.0 + [1e-3, 1.0, 1e4][j] * cloud.point(i)[j] });
    let options = NeighborOptions::new().standardize(true);
    let [a, b] = [&cloud, &rescaled].map(|cloud| Neighbors::find(cloud, 5, &options).unwrap());
    assert!((0..200).all(|i| a.of(i).zip(b.of(i)).all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-8)));
}

#[test]
fn a_radius_includes_its_boundary() {
    for dimension in [2, 11] {
        let mut rng = rng(6);
        let lattice = points(400, dimension, |_, j| f64::from(rng.random_range(0..if j < 2 { 9 } else { 2 })));
        let found = Neighbors::within(&lattice, 2.0, &NeighborOptions::new()).unwrap();
        for i in 0..400 {
            assert_eq!(found.of(i).len(), brute_force(&lattice, i, euclidean).partition_point(|entry| entry.1 <= 2.0));
        }
    }
}

#[test]
fn the_estimated_recall_is_the_true_one() {
    let cloud = blobs(6000, 12, 8, 3.0, 7).0;
    let exact = Neighbors::find(&cloud, 10, &NeighborOptions::new()).unwrap();
    assert_eq!(exact.recall(), None);
    for target in [0.7, 0.98] {
        let options = NeighborOptions::new().search(Search::Approximate).recall(target);
        let found = Neighbors::find(&cloud, 10, &options).unwrap();
        let shared = |i: usize| found.of(i).filter(|entry| exact.of(i).any(|other| other == *entry)).count();
        let recall = (0..6000).map(shared).sum::<usize>() as f64 / 60_000.0;
        assert!(recall > target - 0.02 && (recall - found.recall().unwrap()).abs() < 0.025, "{recall} for {target}");
    }
    let few = gaussian(5, 12, 7);
    assert_exact(
        &few,
        &Neighbors::find(&few, 9, &NeighborOptions::new().search(Search::Approximate)).unwrap(),
        9,
        5,
        euclidean,
    );
}

#[test]
fn the_recall_holds_whether_or_not_a_few_components_rank_the_neighbors() {
    let (n, hidden, mixing, noise) = (3000, gaussian(3000, 6, 9), gaussian(40, 6, 10), gaussian(3000, 40, 11));
    let flat = |i: usize, j: usize| hidden.point(i).iter().zip(mixing.point(j)).map(|(a, b)| a * b).sum::<f64>();
    let clouds = [
        points(n, 40, |i, j| flat(i, j) + 0.1 * noise.point(i)[j]),
        points(n, 40, |i, j| 1e100 * flat(i, j)),
        points(n, 40, |i, j| if i == 0 { 1e30 } else { flat(i, j) }),
        points(n, 40, |i, j| 1e7 * flat(i % 3, j) + noise.point(i)[j]),
        noise.clone(),
    ];
    for (case, cloud) in clouds.iter().enumerate() {
        let options = NeighborOptions::new().search(Search::Approximate);
        let [found, again] =
            [1, 3].map(|threads| on_threads(threads, || Neighbors::find(cloud, 10, &options).unwrap()));
        assert!((0..n).all(|i| found.of(i).eq(again.of(i))));
        let mut shared = 0;
        for i in (1..n).step_by(5) {
            let truth = brute_force(cloud, i, euclidean);
            shared += found.of(i).filter(|entry| truth[..10].iter().any(|other| other.0 == entry.0)).count();
            assert!(found.of(i).all(|(j, d)| (d - euclidean(cloud.point(i), cloud.point(j))).abs() <= 1e-12 * d));
            assert!(found.of(i).map(|entry| entry.1).is_sorted());
        }
        assert!(shared as f64 >= 0.975 * 6000.0, "case {case} found {shared} of 6000");
    }
}

#[test]
fn a_few_ties_among_many_scattered_points_match_brute_force() {
    let scattered = gaussian(20_000, 2, 12);
    check(&points(20_000, 2, |i, j| (300.0 * scattered.point(i)[j]).round()), 10, 300);
}

#[test]
fn ties_fall_the_same_way_on_any_number_of_threads() {
    for (n, dimension, values) in [(30_000, 2, 200), (3000, 12, 3)] {
        let mut rng = rng(8);
        let lattice = points(n, dimension, |_, _| f64::from(rng.random_range(0..values)));
        let options = NeighborOptions::new().search(Search::Approximate);
        let [a, b] = [1, 3].map(|threads| on_threads(threads, || Neighbors::find(&lattice, 3, &options).unwrap()));
        assert!((0..n).all(|i| a.of(i).eq(b.of(i))));
    }
}

#[test]
fn bad_points_and_options_are_named() {
    let nan = Points::from_vec(2, vec![0.0, 1.0, 2.0, f64::NAN]).unwrap_err();
    assert!(matches!(nan, Error::NotFinite { row: 1, column: 1, .. }));
    let cloud = Points::from_vec(2, vec![1.0, 1.0, 0.0, 0.0, 91.0, 5.0]).unwrap();
    let refusal = |k, options| Neighbors::find(&cloud, k, &options).unwrap_err().to_string();
    assert!(refusal(0, NeighborOptions::new()).contains("number of neighbours"));
    assert!(refusal(1, NeighborOptions::new().recall(f64::NAN)).contains("recall"));
    assert!(refusal(1, NeighborOptions::new().metric(Metric::Cosine)).contains("point 1"));
    assert!(refusal(1, NeighborOptions::new().metric(Metric::GreatCircle)).contains("point 2"));
    assert!(refusal(1, NeighborOptions::new().monitor(Monitor::new(|_| ControlFlow::Break(())))).contains("cancelled"));
    let huge = Points::from_vec(1, vec![0.0, 1e200]).unwrap();
    assert!(Neighbors::find(&huge, 1, &NeighborOptions::new()).unwrap_err().to_string().contains("scale"));
}

#[test]
fn given_lists_are_cleaned_and_checked() {
    let given = |indices: &[i64], distances: &[f64]| {
        Neighbors::from_lists(BlockRef::new(3, 3, indices).unwrap(), BlockRef::new(3, 3, distances).unwrap())
    };
    let distances = [0.0, 3.0, 1.0, 1.0, 2.0, f64::INFINITY, 3.0, 3.0, 2.0];
    let found = given(&[0, 2, 1, 0, 2, -1, 0, 0, 1], &distances).unwrap();
    assert!(found.of(0).eq([(1, 1.0), (2, 3.0)]) && found.of(1).len() == 2 && found.of(2).eq([(1, 2.0), (0, 3.0)]));
    assert!(given(&[0, 3, 1, 0, 2, -1, 0, 0, 1], &distances).unwrap_err().to_string().contains("neighbour 3"));
    assert!(matches!(given(&[0, 2, 1, 0, 2, 1, 0, 0, 1], &distances), Err(Error::NotFinite { row: 1, column: 2, .. })));
}
