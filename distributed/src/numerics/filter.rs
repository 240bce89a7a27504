//! A Chebyshev series of Z, by the three-term recurrence on PETSc's product.

use anyhow::{Result, ensure};

use super::Space;

/// Replaces the signal x by Σₖ cₖ Tₖ(2Z/`bound` − 1) x. All ranks must give the same coefficients, and at least one.
pub fn apply(space: &Space, coefficients: &[f64], bound: f64, signal: &mut [f64]) -> Result<()> {
    let mut current = Vec::from_iter(signal.iter().zip(&space.root).map(|(x, root)| x * root));
    let (mut previous, mut product) = (vec![0.0; signal.len()], vec![0.0; signal.len()]);
    signal.iter_mut().zip(&current).for_each(|(sum, x)| *sum = coefficients[0] * x);
    let slope = 2.0 / bound;
    space.matrix.with_product(|multiply| {
        for (term, &coefficient) in coefficients.iter().enumerate().skip(1) {
            multiply(&current, &mut product);
            let factor = if term == 1 { 1.0 } else { 2.0 };
            for (((next, sum), x), y) in previous.iter_mut().zip(&mut *signal).zip(&current).zip(&product) {
                *next = factor * (slope * y - x) - *next;
                *sum += coefficient * *next;
            }
            std::mem::swap(&mut previous, &mut current);
        }
    })?;
    signal.iter_mut().zip(&space.root).for_each(|(y, root)| *y /= root);
    ensure!(signal.iter().all(|y| y.is_finite()), "the filtered signal overflowed; scale the input towards 1");
    Ok(())
}
