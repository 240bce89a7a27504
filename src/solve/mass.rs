//! What is left of Q once its diagonal is scaled to one, if that is not the identity.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::coupling::Coupling;
use super::definiteness::{Definiteness, DefinitenessTest};
use super::factor::{Analysis, Factor, Factorization};
use crate::linalg::csr::Csr;
use crate::linalg::{Symmetric, tall};
use crate::{Block, Error, Monitor, Result};

/// A positive semi-definite B whose diagonal entries are 1, or 0 on an empty, *massless*, row.
pub(crate) struct Mass {
    pub matrix: Arc<Csr>,
    pub diagonal: Vec<f64>,
    /// The number of finite modes.
    pub rank: usize,
    /// About the least eigenvalue outside the massless rows, if B is as well conditioned there as mass matrices are.
    pub floor: Option<f64>,
    coupling: OnceLock<Arc<Coupling>>,
}

impl Mass {
    /// Refuses a matrix that is indefinite by more than the `precision` of its entries.
    pub fn new(matrix: Csr, precision: f64) -> Result<Self> {
        /// Conjugate gradients need far fewer on the mass matrix of any usual element.
        const MOST_STEPS: usize = 150;
        const LEAST_FLOOR: f64 = 1e-3;
        let (matrix, monitor) = (Arc::new(matrix.with_diagonal()), &Monitor::default());
        let diagonal = matrix.diagonal();
        if (0..matrix.rows()).any(|i| diagonal[i] == 0.0 && matrix.entries(i).any(|entry| entry.1 != 0.0)) {
            return Err(not_positive("a row that is 0 on the diagonal makes one of its eigenvalues negative".into()));
        }
        let test = DefinitenessTest { scales: &diagonal, most_steps: MOST_STEPS, seed: 0, stage: "", monitor };
        let (rank, floor) = match test.run(&mut |x, y| matrix.apply(x, y), &mut |_| ())? {
            Definiteness::Positive(least) if least > LEAST_FLOOR => {
                (diagonal.iter().filter(|&&entry| entry > 0.0).count(), Some(0.9 * least))
            }
            _ => (rank_by_inertia(&matrix, (10.0 * precision).max(1e-13))?, None),
        };
        Ok(Self { matrix, diagonal, rank, floor, coupling: OnceLock::new() })
    }

    /// Whether lengths under B show every part of a vector.
    pub fn is_well_conditioned(&self) -> bool {
        self.floor.is_some() && self.rank == self.matrix.rows()
    }

    pub fn ensure_definite(&self) -> Result<()> {
        match self.matrix.rows() - self.rank {
            0 => Ok(()),
            nullity => Err(not_positive(format!(
                "{nullity} of its eigenvalues are 0, which serves only for the modes of an M that is given as a matrix"
            ))),
        }
    }

    /// The factor of B, made on first use. Modes seldom need it.
    pub fn coupling(&self) -> Result<&Arc<Coupling>> {
        if let Some(coupling) = self.coupling.get() {
            return Ok(coupling);
        }
        self.ensure_definite()?;
        let coupling = Arc::new(Coupling::new(self.matrix.clone(), factor_of(&self.matrix)?)?);
        Ok(self.coupling.get_or_init(|| coupling))
    }

    /// √(rᵀB⁻¹r) of each column, by the Gauss quadrature that conjugate gradients carry (Golub and Meurant 2010).
    /// Where B is singular, the plain norm.
    pub fn inverse_norms(&self, mut residuals: Block) -> Result<Vec<f64>> {
        /// Two or three digits are enough, once more would take over this many multiplications.
        const BRIEF: usize = 30_000_000;
        if self.rank < self.matrix.rows() {
            return Ok(tall::column_norms(residuals.view()));
        } else if self.floor.is_none() {
            return Ok(tall::column_norms(self.coupling()?.solve_root_transposed(&residuals).view()));
        }
        let (ones, mut sums) = (vec![1.0; residuals.cols()], vec![0.0; residuals.cols()]);
        let (mut direction, mut image) = (residuals.clone(), Block::zeros(residuals.rows(), residuals.cols()));
        let mut squares = tall::column_dots(residuals.view(), residuals.view());
        let ratios = |above: &[f64], below: &[f64]| {
            Vec::from_iter(above.iter().zip(below).map(|(above, &below)| if below > 0.0 { above / below } else { 0.0 }))
        };
        for step in 1..=1000 {
            self.matrix.apply(&direction, &mut image);
            let lengths = ratios(&squares, &tall::column_dots(direction.view(), image.view()));
            let gains = Vec::from_iter(lengths.iter().zip(&squares).map(|(length, square)| length * square));
            sums.iter_mut().zip(&gains).for_each(|(sum, gain)| *sum += gain);
            let enough = if step * self.matrix.nnz() * sums.len() > BRIEF { 2e-2 } else { 1e-9 };
            if ratios(&gains, &sums).iter().all(|&share| share < enough) {
                break;
            }
            tall::mix_columns(&mut residuals, &ones, &image, &Vec::from_iter(lengths.iter().map(|length| -length)));
            let before = std::mem::replace(&mut squares, tall::column_dots(residuals.view(), residuals.view()));
            tall::mix_columns(&mut direction, &ratios(&squares, &before), &residuals, &ones);
        }
        Ok(sums.into_iter().map(f64::sqrt).collect())
    }
}

impl fmt::Debug for Mass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Mass({} entries, rank {})", self.matrix.nnz(), self.rank)
    }
}

fn not_positive(evidence: String) -> Error {
    Error::InnerProductNotPositive { evidence }
}

/// Room for factors of B itself.
fn factor_of(matrix: &Arc<Csr>) -> Result<Factor> {
    let remedy = "use a diagonal Q, such as its row sums";
    match Analysis::new(&Symmetric::Stored(matrix.clone()), None, Factorization::Auto, &Monitor::default()) {
        Err(Error::OutOfMemory { needed, available, .. }) => {
            Err(Error::OutOfMemory { what: "the factor of Q", needed, available, remedy })
        }
        analysis => Ok(Factor::allocate(Arc::new(analysis?))),
    }
}

/// Eigenvalues within `rounding` of 0 count as 0.
fn rank_by_inertia(matrix: &Arc<Csr>, rounding: f64) -> Result<usize> {
    let mut factor = factor_of(matrix)?;
    let mut count_below = |mut shift: f64| {
        while !factor.move_to(shift, &Monitor::default())? && shift.abs() < 1.0 {
            shift *= 1.5;
        }
        Ok(factor.count_below())
    };
    match count_below(-rounding)? {
        0 => Ok(matrix.rows() - count_below(rounding)?),
        count => Err(not_positive(format!("its entries off the diagonal make {count} of its eigenvalues negative"))),
    }
}
