//! Graphs, signals and the dense reference.

use faer::{Mat, Side};
use graphmodes::geometry::areas::Domain;
use graphmodes::graph::proximity::Knn;
use graphmodes::tasks::denoise::DenoiseOptions;
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Points, Variation};
use rand::RngExt;
use rand_distr::StandardNormal;

use crate::common::rng;

pub const UNIT_SQUARE: Domain = Domain::Rectangle([0.0; 2], [1.0; 2]);

pub fn laplacian(graph: &Graph, inner_product: InnerProduct) -> FourierSpace {
    FourierSpace::new(graph, Variation::Laplacian, inner_product).unwrap()
}

/// Uniform points in the unit square, and their graph.
pub fn sensors(n: usize, seed: u64) -> (Points, Graph) {
    let mut rng = rng(seed);
    let points = Points::new(Block::from_fn(n, 2, |_, _| rng.random())).unwrap();
    let graph = Graph::knn(&points, Knn::new(8)).unwrap();
    (points, graph)
}

pub fn gaussian(rows: usize, cols: usize, seed: u64) -> Block {
    let mut rng = rng(seed);
    Block::from_fn(rows, cols, |_, _| rng.sample(StandardNormal))
}

pub fn with_noise(clean: &Block, deviation: f64, seed: u64) -> Block {
    let noise = gaussian(clean.rows(), clean.cols(), seed);
    Block::from_fn(clean.rows(), clean.cols(), |i, c| clean[(i, c)] + deviation * noise[(i, c)])
}

/// The root mean square of the difference.
pub fn rms(a: &Block, b: &Block) -> f64 {
    assert_eq!((a.rows(), a.cols()), (b.rows(), b.cols()));
    (a.as_slice().iter().zip(b.as_slice()).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.as_slice().len() as f64)
        .sqrt()
}

pub fn decibels(ratio: f64) -> f64 {
    20.0 * ratio.log10()
}

/// How much worse than the best of all strengths the automatic one is, in decibels.
pub fn gap_to_best_strength(space: &FourierSpace, clean: &Block, noisy: &Block) -> f64 {
    let automatic = space.denoise(noisy).unwrap();
    let error = |strength| {
        rms(&space.denoise_with(noisy, &DenoiseOptions::new().strength(strength).noise(1.0)).unwrap().signals, clean)
    };
    let best = (-6..=6).map(|step| error(automatic.strength[0] * 1.25f64.powi(step))).fold(f64::INFINITY, f64::min);
    decibels(rms(&automatic.signals, clean) / best)
}

/// All modes of (L, Q), from a matrix that is built here and decomposed by faer.
pub struct Dense {
    pub frequencies: Vec<f64>,
    vectors: Mat<f64>,
    root: Vec<f64>,
}

impl Dense {
    pub fn new(graph: &Graph, weights: &[f64]) -> Self {
        let root: Vec<f64> = weights.iter().map(|weight| weight.sqrt()).collect();
        let mut matrix = Mat::<f64>::zeros(root.len(), root.len());
        for (&weight, (i, j)) in graph.adjacency().iter() {
            let (i, j) = (i as usize, j as usize);
            matrix[(i, i)] += weight / weights[i];
            matrix[(i, j)] -= weight / (root[i] * root[j]);
        }
        let eigen = matrix.self_adjoint_eigen(Side::Lower).unwrap();
        let frequencies = eigen.S().column_vector().iter().map(|value| value.max(0.0)).collect();
        Self { frequencies, vectors: eigen.U().to_owned(), root }
    }

    /// UᵀQx.
    pub fn transform(&self, x: &Block) -> Block {
        let n = x.rows();
        Block::from_fn(n, x.cols(), |k, c| (0..n).map(|i| self.vectors[(i, k)] * self.root[i] * x[(i, c)]).sum())
    }

    /// The largest ‖y − g(Z)x‖_Q / ‖x‖_Q of any column, over the frequencies at which g is given.
    pub fn error(&self, x: &Block, y: &Block, response: impl Fn(f64) -> Option<f64>) -> f64 {
        let (before, after) = (self.transform(x), self.transform(y));
        let of_column = |c: usize| {
            let miss = |(k, &at): (usize, &f64)| Some((after[(k, c)] - response(at)? * before[(k, c)]).powi(2));
            let energy: f64 = before.column(c).iter().map(|value| value * value).sum();
            (self.frequencies.iter().enumerate().filter_map(miss).sum::<f64>() / energy).sqrt()
        };
        (0..x.cols()).map(of_column).max_by(f64::total_cmp).unwrap()
    }
}
