//! Checks that share no code with the solvers.

use std::f64::consts::PI;

use approx::assert_abs_diff_eq;
use graphmodes::eigen::{Factorization, Solver};
use graphmodes::{Basis, FourierSpace, Graph, InnerProduct, ModeOptions, Variation};
use rand::RngExt;

pub type Edges = Vec<(usize, usize, f64)>;

/// Every solver, with the name that shows that it really ran.
pub fn solvers() -> Vec<(ModeOptions, Option<&'static str>)> {
    let with = |solver| ModeOptions::new().solver(solver).tolerance(1e-8);
    let mut all = vec![
        (with(Solver::Auto), None),
        (with(Solver::Lobpcg), Some("lobpcg")),
        (with(Solver::Lanczos), Some("lanczos")),
        (with(Solver::ShiftInvert).factorization(Factorization::Cholesky), Some("shift-invert")),
    ];
    if cfg!(feature = "ldl") {
        all.push((with(Solver::ShiftInvert).factorization(Factorization::Ldl), Some("shift-invert")));
    }
    all
}

pub fn space(graph: &Graph, inner_product: InnerProduct) -> FourierSpace {
    FourierSpace::new(graph, Variation::Laplacian, inner_product).unwrap()
}

pub fn path_edges(first: usize, n: usize, weight: f64) -> Edges {
    (first + 1..first + n).map(|i| (i - 1, i, weight)).collect()
}

pub fn clique_edges(first: usize, n: usize) -> Edges {
    (first..first + n).flat_map(|i| (first..i).map(move |j| (i, j, 1.0))).collect()
}

/// A ring with `chords` random edges, and weights spread over `orders` orders of magnitude.
pub fn random_graph(n: usize, chords: usize, orders: f64, seed: u64) -> Graph {
    let mut rng = crate::common::rng(seed);
    let mut ends: Vec<(usize, usize)> = (0..n).map(|i| (i, (i + 1) % n)).collect();
    ends.extend((0..chords).map(|_| (rng.random_range(0..n), rng.random_range(0..n))));
    Graph::from_edges(n, ends.into_iter().map(|(i, j)| (i, j, 10f64.powf(orders * rng.random::<f64>())))).unwrap()
}

pub fn sorted(values: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

pub fn path_spectrum(n: usize) -> Vec<f64> {
    (0..n).map(|l| 4.0 * (PI * l as f64 / (2 * n) as f64).sin().powi(2)).collect()
}

pub fn ring_spectrum(n: usize) -> Vec<f64> {
    sorted((0..n).map(|l| 4.0 * (PI * l as f64 / n as f64).sin().powi(2)))
}

pub fn grid_spectrum(rows: usize, cols: usize) -> Vec<f64> {
    sorted(path_spectrum(rows).into_iter().flat_map(|a| path_spectrum(cols).into_iter().map(move |b| a + b)))
}

/// All frequencies of (L, diag q), by cyclic Jacobi rotations, which are accurate also on badly scaled matrices.
pub fn dense_spectrum(graph: &Graph, q: &[f64]) -> Vec<f64> {
    let n = q.len();
    let mut a = vec![vec![0.0; n]; n];
    for (&weight, (i, j)) in graph.adjacency().iter() {
        let (i, j) = (i as usize, j as usize);
        a[i][j] = -weight / (q[i] * q[j]).sqrt();
        a[i][i] += weight / q[i];
    }
    for _ in 0..60 {
        for (i, j) in (0..n).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if a[i][j].abs() <= 1e-15 * (a[i][i] * a[j][j]).abs().sqrt() {
                continue;
            }
            let (sin, cos) = (0.5 * (2.0 * a[i][j] / (a[j][j] - a[i][i])).atan()).sin_cos();
            let rotate = |x: f64, y: f64| (cos * x - sin * y, sin * x + cos * y);
            a.iter_mut().for_each(|row| (row[i], row[j]) = rotate(row[i], row[j]));
            let [upper, lower] = a.get_disjoint_mut([i, j]).unwrap();
            upper.iter_mut().zip(lower).for_each(|(x, y)| (*x, *y) = rotate(*x, *y));
        }
    }
    sorted((0..n).map(|i| a[i][i]))
}

/// The modes are Q-orthonormal, and have the residuals that the basis reports.
#[track_caller]
pub fn assert_consistent(graph: &Graph, q: &[f64], basis: &Basis) {
    let (u, n, record) = (basis.modes(), q.len(), basis.convergence());
    let rounding = 1e-13 * graph.degrees().iter().zip(q).map(|(d, q)| d / q).fold(0.0, f64::max);
    for (a, &frequency) in basis.frequencies().iter().enumerate() {
        for b in 0..=a {
            let product: f64 = (0..n).map(|i| u[(i, a)] * q[i] * u[(i, b)]).sum();
            assert_abs_diff_eq!(product, f64::from(a == b), epsilon = 1e-9);
        }
        let mut residual: Vec<f64> = (0..n).map(|i| -frequency * q[i] * u[(i, a)]).collect();
        for (&weight, (i, j)) in graph.adjacency().iter() {
            residual[i as usize] += weight * (u[(i as usize, a)] - u[(j as usize, a)]);
        }
        let norm = residual.iter().zip(q).map(|(r, q)| r * r / q).sum::<f64>().sqrt();
        assert!(
            (norm - record.residuals[a]).abs() <= 1e-6 * norm + rounding,
            "mode {a} has the residual {norm}: {record:?}"
        );
        assert!(
            !record.converged() || norm <= record.threshold + rounding,
            "mode {a} has the residual {norm}: {record:?}"
        );
    }
}

#[track_caller]
pub fn assert_frequencies(basis: &Basis, expected: &[f64], error: f64) {
    let found = basis.frequencies();
    let agree = found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= error);
    assert!(agree, "found {found:?}, expected {expected:?}: {:?}", basis.convergence());
}

/// Every solver finds the `expected` lowest frequencies to within `error`. With `iterates`, by its own method.
#[track_caller]
pub fn check_solvers(
    graph: &Graph,
    inner_product: InnerProduct,
    expected: &[f64],
    error: f64,
    iterates: bool,
) -> Vec<Basis> {
    let space = space(graph, inner_product);
    let mut bases = Vec::new();
    for (options, name) in solvers() {
        let basis = space.modes_with(expected.len(), &options.accept_unconverged(true)).unwrap();
        assert!(basis.convergence().converged(), "{:?}", basis.convergence());
        if let Some(name) = name.filter(|_| iterates) {
            assert_eq!(basis.convergence().solver, name);
        }
        assert_frequencies(&basis, expected, error);
        assert_consistent(graph, space.vertex_weights(), &basis);
        bases.push(basis);
    }
    bases
}
