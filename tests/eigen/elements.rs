//! Small finite-element pairs, with their frequencies where a closed form gives them.

use std::f64::consts::PI;

use graphmodes::{Basis, Block, FourierSpace, InnerProduct};

use crate::oracle::sorted;
use crate::sturm::{Lower, count_below};

#[derive(Clone)]
pub struct Pair {
    pub n: usize,
    pub m: Lower,
    pub q: Lower,
}

impl Pair {
    pub fn space(&self) -> FourierSpace {
        FourierSpace::from_matrix(self.m.sparse(self.n), InnerProduct::Matrix(self.q.sparse(self.n))).unwrap()
    }

    /// The pair on the products of the unknowns of two pairs.
    pub fn times(&self, other: &Self) -> Self {
        let (n, mut m) = (self.n * other.n, kronecker(&self.m, &other.q, other.n));
        kronecker(&self.q, &other.m, other.n).0.into_iter().for_each(|((i, j), term)| m.add(i, j, term));
        Self { n, m, q: kronecker(&self.q, &other.q, other.n) }
    }

    /// The basis has converged to the lowest modes, each to within this share, as counts in twice the precision show.
    #[track_caller]
    pub fn assert_lowest(&self, basis: &Basis, share: f64) {
        let found = basis.frequencies();
        assert!(basis.convergence().converged(), "{:?}", basis.convergence());
        for (j, &value) in found.iter().enumerate() {
            let slack = share * if value > 1e-7 * found[found.len() - 1] { value } else { found[found.len() - 1] };
            let counts = [value - slack, value + slack].map(|shift| count_below(self.n, &self.m, &self.q, shift));
            assert!(counts[0] <= j && j < counts[1], "mode {j} of {found:?}: {:?}", basis.convergence());
        }
        self.assert_orthonormal(basis);
    }

    #[track_caller]
    pub fn assert_orthonormal(&self, basis: &Basis) {
        let (u, weighed) = (basis.modes(), self.q.times(basis.modes()));
        for (a, b) in (0..u.cols()).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let product: f64 = (0..self.n).map(|i| u[(i, a)] * weighed[(i, b)]).sum();
            assert!((product - f64::from(a == b)).abs() < 1e-10, "modes {a} and {b} have the product {product}");
        }
    }
}

pub fn kronecker(outer: &Lower, inner: &Lower, size: usize) -> Lower {
    let mut product = Lower::default();
    for (i, j, a) in outer.entries() {
        inner.entries().for_each(|(k, l, b)| product.add(i * size + k, j * size + l, a * b));
    }
    product
}

/// A string of length 1 with free ends, in linear elements.
pub fn string(elements: usize) -> Pair {
    let (h, mut m, mut q) = (1.0 / elements as f64, Lower::default(), Lower::default());
    for left in 0..elements {
        m.add_square(1.0 / h, &[(left, 1.0), (left + 1, -1.0)]);
        q.add_square(h / 4.0, &[(left, 1.0), (left + 1, 1.0)]);
        q.add_square(h / 12.0, &[(left, 1.0), (left + 1, -1.0)]);
    }
    Pair { n: elements + 1, m, q }
}

/// Its frequencies. Holding both ends takes away the first and the last.
pub fn string_spectrum(elements: usize) -> Vec<f64> {
    let of = |cosine: f64| 6.0 * (elements * elements) as f64 * (1.0 - cosine) / (2.0 + cosine);
    (0..=elements).map(|wave| of((PI * wave as f64 / elements as f64).cos())).collect()
}

pub fn sums(a: &[f64], b: &[f64]) -> Vec<f64> {
    sorted(a.iter().flat_map(|a| b.iter().map(move |b| a + b)))
}

/// The first frequencies of a continuous cantilever of length 1.
pub const CANTILEVER: [f64; 3] = [12.362_363_368, 485.518_818_513, 3_806.546_266_391];

/// That cantilever in cubic elements, with a deflection and a slope at each free node.
pub fn cantilever(elements: usize) -> Pair {
    const BENDING: [[i32; 4]; 4] = [[12, 6, -12, 6], [6, 4, -6, 2], [-12, -6, 12, -6], [6, 2, -6, 4]];
    const INERTIA: [[i32; 4]; 4] = [[156, 22, 54, -13], [22, 4, 13, -3], [54, 13, 156, -22], [-13, -3, -22, 4]];
    let (h, mut m, mut q) = (1.0 / elements as f64, Lower::default(), Lower::default());
    for (element, at) in (0..elements).flat_map(|element| (0..16).map(move |at| (element, at))) {
        let (a, b) = (at / 4, at % 4);
        if let (Some(i), Some(j)) = ((2 * element + a).checked_sub(2), (2 * element + b).checked_sub(2)) {
            let lengths = h.powi((a % 2 + b % 2) as i32);
            m.add(i, j, f64::from(BENDING[a][b]) * lengths / h.powi(3));
            q.add(i, j, f64::from(INERTIA[a][b]) * lengths * h / 420.0);
        }
    }
    Pair { n: 2 * elements, m, q }
}

/// A free block of unit masses, with springs along the edges and the face diagonals of its cells; and its nodes.
pub fn truss(sides: [usize; 3]) -> (Pair, Block) {
    let count: usize = sides.iter().product();
    let place = |node: usize| [node / (sides[1] * sides[2]), node / sides[2] % sides[1], node % sides[2]];
    let (mut m, mut q) = (Lower::default(), Lower::default());
    for (a, b) in (0..count).flat_map(|a| (a + 1..count.min(a + 2 * sides[1] * sides[2])).map(move |b| (a, b))) {
        let step: [f64; 3] = std::array::from_fn(|axis| place(b)[axis] as f64 - place(a)[axis] as f64);
        let square = step.iter().map(|step| step * step).sum::<f64>();
        if square <= 2.0 {
            let stretch = (0..3).flat_map(|axis| [(3 * a + axis, -step[axis]), (3 * b + axis, step[axis])]);
            m.add_square(1.0 / square, &Vec::from_iter(stretch));
        }
    }
    (0..3 * count).for_each(|i| q.add(i, i, 1.0));
    (Pair { n: 3 * count, m, q }, Block::from_fn(count, 3, |node, axis| place(node)[axis] as f64))
}
