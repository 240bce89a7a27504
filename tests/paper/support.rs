//! Dense matrices written out from the definitions, and random inputs.

use graphmodes::sprs::TriMatI;
use graphmodes::{Basis, Block, Graph, Points, SparseMatrix};
use rand::RngExt;

use crate::common::rng;

pub fn adjacency(graph: &Graph) -> Block {
    let mut dense = Block::zeros(graph.vertex_count(), graph.vertex_count());
    graph.adjacency().iter().for_each(|(&weight, (i, j))| dense[(i as usize, j as usize)] = weight);
    dense
}

pub fn diagonal(entries: &[f64]) -> Block {
    Block::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

pub fn identity(n: usize) -> Block {
    diagonal(&vec![1.0; n])
}

pub fn laplacian(graph: &Graph) -> Block {
    combine(1.0, &diagonal(&graph.degrees()), -1.0, &adjacency(graph))
}

pub fn combine(a: f64, x: &Block, b: f64, y: &Block) -> Block {
    Block::from_fn(x.rows(), x.cols(), |i, j| a * x[(i, j)] + b * y[(i, j)])
}

pub fn transpose(x: &Block) -> Block {
    Block::from_fn(x.cols(), x.rows(), |i, j| x[(j, i)])
}

pub fn product(factors: &[&Block]) -> Block {
    let times = |a: Block, b: &&Block| {
        Block::from_fn(a.rows(), b.cols(), |i, j| (0..a.cols()).map(|l| a[(i, l)] * b[(l, j)]).sum())
    };
    factors[1..].iter().fold(factors[0].clone(), times)
}

pub fn sparse(dense: &Block) -> SparseMatrix {
    let mut triplets = TriMatI::new((dense.rows(), dense.cols()));
    for (at, &value) in dense.as_slice().iter().enumerate().filter(|entry| *entry.1 != 0.0) {
        triplets.add_triplet(at / dense.cols(), at % dense.cols(), value);
    }
    triplets.to_csr()
}

/// A well-conditioned positive definite matrix with the pattern of a graph.
pub fn coupled_weights(graph: &Graph) -> Block {
    let degrees: Vec<f64> = graph.degrees().iter().map(|degree| degree + 0.1).collect();
    combine(1.0, &diagonal(&degrees), 1.0, &adjacency(graph))
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {at} is {found}, not {expected}");
    }
}

#[track_caller]
pub fn assert_same(found: &Block, expected: &Block, tolerance: f64) {
    assert_eq!(found.rows(), expected.rows());
    assert_close(found.as_slice(), expected.as_slice(), tolerance);
}

#[track_caller]
pub fn assert_orthonormal(modes: &Block, q: &Block) {
    assert_same(&product(&[&transpose(modes), q, modes]), &identity(modes.cols()), 1e-9);
}

/// MU = QUΛ with UᵀQU = I and rising Λ. For a whole basis, nothing else can be true of the answer.
#[track_caller]
pub fn assert_solves(basis: &Basis, m: &Block, q: &Block) {
    let modes = basis.modes();
    assert_orthonormal(modes, q);
    assert!(basis.frequencies().is_sorted());
    assert_same(&product(&[m, modes]), &product(&[q, modes, &diagonal(basis.frequencies())]), 1e-8);
}

#[track_caller]
pub fn assert_refused<T>(result: graphmodes::Result<T>, words: &[&str]) {
    let message = result.err().expect("an error").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

pub fn random_signals(rows: usize, cols: usize, seed: u64) -> Block {
    let mut rng = rng(seed);
    Block::from_fn(rows, cols, |_, _| rng.random_range(-1.0..1.0))
}

pub fn random_weights(n: usize, seed: u64) -> Vec<f64> {
    random_signals(n, 1, seed).as_slice().iter().map(|draw| 4f64.powf(*draw)).collect()
}

/// Uniform in the unit cube.
pub fn random_points(n: usize, dimension: usize, seed: u64) -> Points {
    Points::from_vec(
        dimension,
        random_signals(n, dimension, seed).as_slice().iter().map(|draw| 0.5 + 0.5 * draw).collect(),
    )
    .unwrap()
}

/// Each arc is there with the given chance. A cycle through all vertices is added if the graph is to be `strong`.
pub fn random_digraph(n: usize, chance: f64, strong: bool, seed: u64) -> Graph {
    let (mut rng, mut arcs) = (rng(seed), Vec::new());
    for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
        if rng.random_bool(chance) || strong && j == (i + 1) % n {
            arcs.push((i, j, rng.random_range(0.1..2.0)));
        }
    }
    Graph::from_arcs(n, arcs).unwrap()
}

pub fn random_graph(n: usize, seed: u64) -> Graph {
    random_digraph(n, 0.15, true, seed).symmetrized()
}

pub fn directed_ring(n: usize) -> Graph {
    Graph::from_arcs(n, (0..n).map(|i| (i, (i + 1) % n, 1.0))).unwrap()
}

/// The spectral radius by Gelfand's formula, through 60 squarings.
pub fn spectral_radius(matrix: &Block) -> f64 {
    let (mut power, mut radius) = (matrix.clone(), 1.0);
    for squarings in 0..60 {
        let size: f64 = power.as_slice().iter().sum();
        radius *= size.powf(0.5f64.powi(squarings));
        let scaled = combine(1.0 / size, &power, 0.0, &power);
        power = product(&[&scaled, &scaled]);
    }
    radius
}

/// I − A/μ.
pub fn difference(graph: &Graph) -> Block {
    let a = adjacency(graph);
    combine(1.0, &identity(a.rows()), -1.0 / spectral_radius(&a), &a)
}

/// Σ w [xᵢ − xⱼ]₊ to the given power, for each signal.
pub fn directed_variation(graph: &Graph, signals: &Block, power: i32) -> Vec<f64> {
    let arcs = graph.adjacency();
    let of = |c: usize| {
        arcs.iter()
            .map(|(w, (i, j))| w * (signals[(i as usize, c)] - signals[(j as usize, c)]).max(0.0).powi(power))
            .sum()
    };
    (0..signals.cols()).map(of).collect()
}

pub fn column_sums(block: &Block, term: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..block.cols()).map(|column| block.column(column).into_iter().map(&term).sum()).collect()
}
