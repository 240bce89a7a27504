//! Each kernel on every instruction set, against its definition.

use pulp::{Simd, WithSimd};
use rand::RngExt;

use super::lanes::LANES;
use super::packets;
use super::panels::Panels;
use super::radix_tree::RadixTree;
use super::request::{Hit, Reach, Request};
use super::rows::Rows;
use super::scan::{Batch, Ranking};
use super::sites::Sites;
use crate::linalg::random;
use crate::linalg::simd::instruction_sets;
use crate::{Block, Monitor};

/// All others of a point, nearest first.
fn brute_force(points: &Block, i: usize) -> Vec<Hit> {
    let squared = |j: usize| points.row(i).iter().zip(points.row(j)).map(|(a, b)| (a - b).powi(2)).sum();
    let mut hits = Vec::from_iter((0..points.rows()).filter(|&j| j != i).map(|j| (squared(j), j as u32)));
    hits.sort_by(|a: &Hit, b| a.0.total_cmp(&b.0));
    hits
}

/// Checks the lists that packets give, and returns how many they leave open.
fn check_packets(points: &Block, count: usize) -> usize {
    let points = Sites::new(points).coordinates;
    let (n, tree) = (points.rows(), RadixTree::new(&points).unwrap());
    let truth = Vec::from_iter((0..n).map(|i| brute_force(&points, i)));
    let check = |arch| {
        let mut indices = vec![0; n * count];
        let open = packets::answer(arch, &tree, 0..n, &mut indices);
        for i in (0..n).filter(|i| !open.iter().any(|open| open.contains(i))) {
            assert_eq!(indices[i * count..][..count], Vec::from_iter(truth[i][..count].iter().map(|hit| hit.1)));
            assert!(truth[i].windows(2).take(count).all(|pair| pair[0].0 < pair[1].0));
        }
        open.iter().map(|open| open.len()).sum()
    };
    instruction_sets().into_iter().map(check).max().unwrap()
}

#[test]
fn packets_find_the_nearest_of_scattered_points() {
    for dimension in 1..=8 {
        for (n, count) in [(2, 1), (LANES + 1, LANES), (300, 1), (403, 10), (300, packets::MAX_COUNT)] {
            assert_eq!(check_packets(&random::uniform_block(n, dimension, n as u64), count), 0);
        }
    }
}

#[test]
fn packets_order_what_single_precision_cannot_and_leave_ties_open() {
    let noise = random::uniform_block(400, 2, 1);
    let lattice = |shake: f64| Block::from_fn(400, 2, |i, j| [i / 20, i % 20][j] as f64 + shake * noise[(i, j)]);
    assert_eq!(check_packets(&lattice(0.0), 6), 400);
    [1e-3, 1e-6, 1e-9].into_iter().for_each(|shake| assert_eq!(check_packets(&lattice(shake), 6), 0));
    for gap in [1e3, 1e5, 1e8] {
        assert_eq!(check_packets(&Block::from_fn(400, 2, |i, j| gap * (i % 7) as f64 + noise[(i, j)]), 6), 0);
    }
}

#[test]
fn a_scan_finds_the_nearest_by_either_ranking() {
    for (n, dimension, count) in [(5, 9, 4), (70, 3, 1), (900, 12, 7), (900, 37, 20), (200, 16, 90)] {
        let (data, monitor) = (random::uniform_block(n, dimension, 2), Monitor::default());
        let reach = Reach::Nearest(count);
        let request = Request { data: &data, queries: &data, among_themselves: true, reach, monitor: &monitor };
        let (panels, rows) = (Panels::whole(&data), Vec::from_iter((0..n).step_by(n.div_ceil(20))));
        for arch in instruction_sets() {
            for (ranking, tolerance) in [(Ranking::Exact, 0.0), (Ranking::Rough, 1e-5)] {
                let mut batch = Batch::new(&panels, request, ranking, &rows);
                batch.meet_on(arch, &Vec::from_iter(0..rows.len() as u32), panels.all());
                for (hits, &row) in batch.finish().iter().zip(&rows) {
                    let truth = brute_force(&data, row);
                    assert_eq!(hits.len(), count);
                    for (hit, expected) in hits.iter().zip(&truth) {
                        let squared = truth.iter().find(|other| other.1 == hit.1).unwrap().0;
                        assert!((squared - expected.0).abs() <= tolerance * expected.0);
                    }
                }
            }
        }
    }
}

#[test]
fn a_point_is_found_in_rows_of_every_length() {
    struct Check<'a>(&'a Rows);
    impl WithSimd for Check<'_> {
        type Output = ();

        fn with_simd<S: Simd>(self, simd: S) {
            for (row, point) in (0..self.0.count()).flat_map(|row| (0..100).map(move |point| (row, point))) {
                let expected = self.0.span(row).find(|&at| self.0.indices[at] == point).map(|at| self.0.distances[at]);
                assert_eq!(self.0.stored(simd, row, point), expected);
                assert_eq!(self.0.holds(simd, row, point), expected.is_some());
            }
        }
    }
    let (mut rows, mut rng) = (Rows::new(), random::stream(3, 0));
    for length in (0..50).rev() {
        let points = rand::seq::index::sample(&mut rng, 100, length);
        rows.push(&Vec::from_iter(points.iter().map(|point| (rng.random(), point as u32))), true);
    }
    instruction_sets().into_iter().for_each(|arch| arch.dispatch(Check(&rows)));
}

#[test]
fn points_against_the_order_of_the_curve_get_their_neighbors() {
    let n = 100_000;
    let points = Block::from_fn(n, 2, |i, _| ((n - i) as f64).powi(2));
    let found = super::find(&points, None, Reach::Nearest(1), &super::NeighborOptions::new()).unwrap();
    assert!((0..n - 1).all(|i| found.lists.row(i) == [i as u32 + 1]));
}
