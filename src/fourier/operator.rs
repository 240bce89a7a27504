//! The standard form of a matrix that the caller gives only as a product.

use std::sync::Arc;

use faer::Mat;

use super::ChangeOfBasis;
use super::change_of_basis::scale_rows;
use crate::error::ensure_size;
use crate::linalg::{random, tall};
use crate::solve::System;
use crate::{Block, Error, Operator, Result};

/// WAW for a diagonal W.
pub(super) struct Scaled {
    pub operator: Arc<dyn Operator>,
    pub scales: Vec<f64>,
}

impl Operator for Scaled {
    fn size(&self) -> usize {
        self.scales.len()
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let mut scaled = x.clone();
        scale_rows(&mut scaled, |row| self.scales[row]);
        self.operator.apply(&scaled, y);
        scale_rows(y, |row| self.scales[row]);
    }

    fn upper_bound(&self) -> Option<f64> {
        Some(self.operator.upper_bound()? * self.scales.iter().copied().fold(0.0, f64::max).powi(2))
    }
}

/// Q^-1/2 M Q^-1/2, with Q^1/2 T Q^1/2 as its preconditioner. The change of basis must not renumber.
pub(super) fn system(
    matrix: Arc<dyn Operator>,
    preconditioner: Option<Arc<dyn Operator>>,
    change: &ChangeOfBasis,
) -> Result<System> {
    probe(matrix.as_ref())?;
    if let Some(preconditioner) = &preconditioner {
        ensure_size("the size of the preconditioner", matrix.size(), preconditioner.size())?;
    }
    let scaled = |operator: Arc<dyn Operator>, power: i32| -> Arc<dyn Operator> {
        if change.root().iter().all(|&root| root == 1.0) {
            return operator;
        }
        Arc::new(Scaled { operator, scales: change.root().iter().map(|root| root.powi(power)).collect() })
    };
    Ok(System::matrix_free(scaled(matrix, -1), preconditioner.map(|preconditioner| scaled(preconditioner, 1))))
}

/// Wide enough for an operator that works in single precision.
const ROUNDING: f64 = 1e-5;

/// XᵀMX and the squared lengths of three random vectors, and the rounding of the former. It refuses an operator that
/// they show to be not finite or asymmetric.
fn sample(name: &str, matrix: &dyn Operator) -> Result<(Mat<f64>, Vec<f64>, f64)> {
    let x = random::uniform_block(matrix.size(), 3, 0);
    let mut y = Block::zeros(x.rows(), x.cols());
    matrix.apply(&x, &mut y);
    y.view().ensure_finite("the product with the operator")?;
    let forms = tall::gram(x.view(), y.view());
    let slack = ROUNDING * tall::column_dots(y.view(), y.view()).into_iter().fold(0.0, f64::max).sqrt();
    for (forward, backward) in [(0, 1), (1, 2), (2, 0)].map(|(i, j)| (forms[(i, j)], forms[(j, i)])) {
        if (forward - backward).abs() > slack {
            let cause = format!("the operator is not symmetric: xᵀ{name}y is {forward} but yᵀ{name}x is {backward}");
            return Err(Error::input(cause, "give the product with a symmetric matrix"));
        }
    }
    Ok((forms, tall::column_dots(x.view(), x.view()), slack))
}

pub(super) fn ensure_symmetric(name: &str, matrix: &dyn Operator) -> Result<()> {
    sample(name, matrix).map(drop)
}

/// Also refuses an M that is indefinite, or above its own bound.
fn probe(matrix: &dyn Operator) -> Result<()> {
    let (forms, energies, slack) = sample("M", matrix)?;
    for i in 0..energies.len() {
        if forms[(i, i)] < -slack {
            return Err(Error::Indefinite { variation: forms[(i, i)] / energies[i] });
        }
        if let Some(bound) = matrix
            .upper_bound()
            .filter(|bound| !bound.is_finite() || forms[(i, i)] > bound * energies[i] * (1.0 + ROUNDING))
        {
            let requirement = "finite, and at least its largest eigenvalue";
            return Err(Error::option("the operator's upper bound", bound, requirement));
        }
    }
    Ok(())
}
