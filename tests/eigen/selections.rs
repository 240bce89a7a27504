//! Every selection of an indefinite matrix, stored and as a product, against the closed form of a path's adjacency.

use std::sync::Arc;

use graphmodes::eigen::Selection;
use graphmodes::fourier::pair::{Matrix, Pair};
use graphmodes::{Block, Graph, ModeOptions, Operator};

use crate::common::on_threads;
use crate::oracle::sorted;

const SIZE: usize = 240;

struct PathAdjacency;

impl Operator for PathAdjacency {
    fn size(&self) -> usize {
        SIZE
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let beside = |i: usize| [i.wrapping_sub(1), i + 1].into_iter().filter(|&j| j < SIZE);
        *y = Block::from_fn(SIZE, x.cols(), |i, column| beside(i).map(|j| x[(j, column)]).sum());
    }
}

fn solve(stiffness: Matrix, selection: Selection) -> (Vec<f64>, Block) {
    let pair = Pair { stiffness, mass: None, inverse: None, is_complex: false, precision: f64::EPSILON };
    let (values, vectors, convergence) = pair.solve(4, selection, &ModeOptions::new().tolerance(1e-10)).unwrap();
    assert!(convergence.converged(), "{selection:?}: {convergence:?}");
    (values, vectors)
}

#[test]
fn each_selection_has_its_places_in_the_spectrum() {
    let spectrum = sorted((1..=SIZE).map(|j| 2.0 * (std::f64::consts::PI * j as f64 / (SIZE + 1) as f64).cos()));
    let shift = 0.7 * spectrum[100] + 0.3 * spectrum[101];
    let path = Graph::path(SIZE).unwrap();
    for (selection, places) in [
        (Selection::Lowest, [0, 1, 2, 3]),
        (Selection::Highest, [236, 237, 238, 239]),
        (Selection::BothEnds, [0, 1, 238, 239]),
        (Selection::Farthest(0.0), [0, 1, 238, 239]),
        (Selection::Farthest(0.5), [0, 1, 2, 3]),
        (Selection::Nearest(shift), [99, 100, 101, 102]),
        (Selection::Above(shift), [101, 102, 103, 104]),
        (Selection::Below(shift), [97, 98, 99, 100]),
        (Selection::Around(shift), [99, 100, 101, 102]),
        (Selection::Above(spectrum[239] - 1e-6), [0, 1, 2, 239]),
    ] {
        for stiffness in [Matrix::Real(path.adjacency()), Matrix::Product(Arc::new(PathAdjacency))] {
            let (values, _) = solve(stiffness, selection);
            let is_right = values.iter().zip(places).all(|(value, place)| (value - spectrum[place]).abs() < 1e-12);
            assert!(is_right, "{selection:?}: {values:?}");
        }
    }
}

#[test]
fn one_vector_at_a_time_gives_the_same_bits_on_any_number_of_threads() {
    // Stars of six sizes, in several tasks of rows. The largest eigenvalue of each is the root of its leaves.
    let ends = [0, 400, 1300, 2900, 5400, 9000, 13_900];
    let edges = ends.windows(2).flat_map(|star| (star[0] + 1..star[1]).map(|leaf| (star[0], leaf, 1.0)));
    let stars = Graph::from_edges(13_900, edges).unwrap();
    let [one, three] = [1, 3].map(|n| on_threads(n, || solve(Matrix::Real(stars.adjacency()), Selection::Highest)));
    assert_eq!((&one.0, one.1.as_slice()), (&three.0, three.1.as_slice()));
    assert!(
        one.0.iter().zip([1599.0, 2499.0, 3599.0, 4899.0]).all(|(value, leaves)| (value * value - leaves).abs() < 1e-8)
    );
}
