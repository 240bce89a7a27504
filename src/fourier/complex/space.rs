//! The space of a complex Hermitian variation (for the magnetic one, Fanuel, Alaíz and Suykens 2017).

use std::f64::consts::TAU;
use std::time::Instant;

use num_complex::Complex64;

use super::HermitianBasis;
use super::basis::{complex_modes, fix_phases, overlaps};
use super::signals::{stack, unstack};
use crate::eigen::rough::{self, Field};
use crate::eigen::{self, Stop};
use crate::linalg::csr::Csr;
use crate::linalg::order;
use crate::linalg::reorder::Ordering;
use crate::linalg::symmetry::ASYMMETRY;
use crate::solve::Origin;
use crate::{Basis, Block, BlockRef, Error, FourierSpace, Graph, InnerProduct, ModeOptions, Result};

/// The complex sparse matrix of the API.
pub type ComplexMatrix = sprs::CsMatI<Complex64, u32, usize>;

/// How messages name a matrix, an entry of it, and its real part.
pub(in crate::fourier) type Names = [&'static str; 3];
pub(in crate::fourier) const NAMES_OF_M: Names = ["M", "the entry of M", "the real part of M"];

/// Finds modes of a real form, and ranks them: the lower, the more a mode is wanted.
type RealModes<'a> = &'a dyn Fn(&FourierSpace, &ModeOptions) -> Result<(Vec<f64>, Basis)>;

/// The real modes are this much more accurate than was asked, since combining them adds up their residuals.
const MARGIN: f64 = 8.0;

/// Complex signals, with the variation xᴴMx of a Hermitian positive semi-definite M and a real inner product Q.
///
/// ```
/// use graphmodes::{Graph, InnerProduct, fourier::HermitianSpace};
/// // A phase that turns by a quarter along each arc fits a directed ring of four exactly.
/// let ring = Graph::from_arcs(4, (0..4).map(|i| (i, (i + 1) % 4, 1.0)))?;
/// let basis = HermitianSpace::magnetic(&ring, 0.25, InnerProduct::Identity)?.modes(2)?;
/// assert!(basis.frequencies()[0] < 1e-12);
/// assert!((basis.transform(basis.modes())?[(1, 1)] - 1.0).norm() < 1e-12);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct HermitianSpace {
    real_form: FourierSpace,
    /// Whether it is a magnetic Laplacian whose real form keeps the two rows of a vertex side by side.
    is_paired: bool,
    /// Those of the graph of a magnetic Laplacian. Any other matrix counts as one.
    pub(crate) components: usize,
}

impl HermitianSpace {
    /// The space of Δ(x) = xᴴMx.
    ///
    /// ```
    /// use graphmodes::{HermitianSpace, InnerProduct, fourier::ComplexMatrix, num_complex::Complex64};
    /// let entries = vec![Complex64::from(2.0), Complex64::I, -Complex64::I, Complex64::from(2.0)];
    /// let matrix = ComplexMatrix::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], entries);
    /// let basis = HermitianSpace::from_matrix(matrix, InnerProduct::Identity)?.modes(1)?;
    /// assert!((basis.frequencies()[0] - 1.0).abs() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_matrix(matrix: ComplexMatrix, inner_product: InnerProduct) -> Result<Self> {
        let (real, imaginary) = hermitian_parts(NAMES_OF_M, &matrix)?;
        Self::from_parts(&real, &imaginary, inner_product, None)
    }

    /// The space whose real form this is. Its Q may be that of a complex matrix too.
    pub(in crate::fourier) fn of_real_form(real_form: FourierSpace) -> Self {
        Self { real_form, is_paired: false, components: 1 }
    }

    /// The magnetic Laplacian: Δ(x) is the sum over pairs of s |xᵢ − exp(iθ) xⱼ|², where s = (wᵢⱼ + wⱼᵢ)/2 and
    /// θ = 2π × `charge` × (wᵢⱼ − wⱼᵢ)/(wᵢⱼ + wⱼᵢ). The degrees are those of s.
    ///
    /// So a one-way arc turns the phase by `charge` of a full turn, whatever its weight. A charge of 1/m favours cycles of
    /// length m, and 0 gives the Laplacian of s.
    pub fn magnetic(graph: &Graph, charge: f64, inner_product: InnerProduct) -> Result<Self> {
        let degrees = graph.undirected_part().row_sums();
        let inner_product = match inner_product.resolve(degrees.len(), Some(graph.volumes().unwrap_or(&degrees)))? {
            (weights, None) => InnerProduct::Diagonal(weights),
            (_, Some(matrix)) => InnerProduct::Matrix(matrix.view().to_owned()),
        };
        Self::magnetic_with_diagonal(graph, charge, &degrees, inner_product)
    }

    /// The same with a `diagonal` of at least the degrees in their place.
    pub(crate) fn magnetic_with_diagonal(
        graph: &Graph,
        charge: f64,
        diagonal: &[f64],
        q: InnerProduct,
    ) -> Result<Self> {
        if !(-0.5..=0.5).contains(&charge) {
            return Err(Error::option("the charge", charge, "between −0.5 and 0.5"));
        }
        // A part that only rounding keeps from 0, as at a quarter turn, would double the cost of a product.
        let part = |turn: fn(f64) -> f64| {
            graph.csr().combine_with_transpose(|forward, backward| {
                let share = turn(TAU * charge * (forward - backward) / (forward + backward));
                if share.abs() < f64::EPSILON { 0.0 } else { -0.5 * (forward + backward) * share }
            })
        };
        let ordering = Ordering::for_locality(&graph.undirected_part());
        Self::from_parts(&part(f64::cos).beside_diagonal(diagonal), &part(f64::sin), q, Some(ordering))
    }

    /// `ordering` is that of the graph of a magnetic Laplacian.
    fn from_parts(
        real: &Csr,
        imaginary: &Csr,
        inner_product: InnerProduct,
        ordering: Option<Ordering>,
    ) -> Result<Self> {
        let n = real.rows();
        if n >= (u32::MAX / 2) as usize {
            return Err(Error::option("the number of vertices of a complex matrix", n, "below 2³¹"));
        }
        let inner_product = match inner_product.resolve(n, None)? {
            (weights, None) => InnerProduct::Diagonal(weights.into_iter().flat_map(|weight| [weight; 2]).collect()),
            (_, Some(matrix)) => InnerProduct::Matrix(embed(&matrix, None).view().to_owned()),
        };
        let (matrix, components) =
            (embed(real, Some(imaginary)), ordering.as_ref().map_or(1, |own| own.components.len()));
        // The two parts of a real matrix are better apart, where their null vectors are known.
        let paired = ordering.filter(|_| imaginary.nnz() > 0).map(|ordering| ordering.doubled());
        let (is_paired, ordering) = (paired.is_some(), paired.unwrap_or_else(|| Ordering::for_locality(&matrix)));
        let real_form = FourierSpace::in_order(&matrix, ordering, inner_product, Origin::of(&matrix))?;
        Ok(Self { real_form, is_paired, components })
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.real_form.vertex_count() / 2
    }

    /// The diagonal of Q.
    pub fn vertex_weights(&self) -> Vec<f64> {
        self.real_form.vertex_weights().iter().step_by(2).copied().collect()
    }

    /// The `k` modes of least variation, with the default options.
    pub fn modes(&self, k: usize) -> Result<HermitianBasis> {
        self.modes_with(k, &ModeOptions::new())
    }

    /// `k` modes, as the options ask. A start, like near-null vectors, has 2n rows: the real and the imaginary part at each vertex in turn.
    pub fn modes_with(&self, k: usize, options: &ModeOptions) -> Result<HermitianBasis> {
        let n = self.vertex_count();
        options.validate()?;
        if k == 0 || k > n {
            return Err(Error::ModeCount { requested: k, vertices: n });
        }
        let began = Instant::now();
        if self.is_paired
            && let Some(pairs) = rough::lowest(self.real_form.quadratic_form()?.pair(), Field::Complex, k, options)?
        {
            let mut modes = unstack(&self.real_form.scaling().leave(pairs.vectors.view()));
            fix_phases(&mut modes);
            let (frequencies, convergence) = (pairs.values, pairs.convergence);
            return Ok(HermitianBasis { frequencies, modes, convergence, real_form: self.real_form.clone() });
        }
        let time_limit = options.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
        let find = |real_form: &FourierSpace, options: &ModeOptions| {
            let real = real_form.modes_with(2 * k, options)?;
            Ok((real.frequencies().iter().map(|&value| options.target.rank(value)).collect(), real))
        };
        self.through_real_modes(&ModeOptions { required: None, time_limit, ..options.clone() }, &find)
    }

    /// The complex modes among twice as many real ones.
    pub(in crate::fourier) fn through_real_modes(
        &self,
        options: &ModeOptions,
        find: RealModes,
    ) -> Result<HermitianBasis> {
        let tighter = options.clone().tolerance(options.tolerance / MARGIN).accept_unconverged(true);
        let (preferences, real) = find(&self.real_form, &tighter)?;
        let (n, k) = (self.vertex_count(), preferences.len() / 2);
        let mut convergence = real.convergence().clone();
        let modes = complex_modes(&self.real_form, real.modes(), &preferences, convergence.threshold)?;
        let (frequencies, residuals) = self.measure(&stack(modes.view(), n)?)?;
        let order = order::ranking(frequencies[..k].iter().copied());
        convergence.residuals = order.iter().map(|&mode| residuals[mode]).collect();
        convergence.threshold *= MARGIN;
        let reached = residuals.into_iter().fold(0.0, f64::max);
        convergence.converged_modes = convergence.residuals.iter().take_while(|&&r| r <= convergence.threshold).count();
        if convergence.converged() && reached > convergence.threshold {
            convergence.stop = Stop::Stalled;
        }
        if !convergence.converged() && !options.accept_unconverged {
            let (iterations, tolerance) = (convergence.iterations, convergence.threshold);
            return Err(Error::NotConverged { what: "the search for complex modes", iterations, reached, tolerance });
        }
        let frequencies = order.iter().map(|&mode| frequencies[mode].max(real.frequencies()[0].min(0.0))).collect();
        let modes = modes.select_columns(&order);
        Ok(HermitianBasis { frequencies, modes, convergence, real_form: self.real_form.clone() })
    }

    /// The frequency and the residual of each mode, from their real form.
    fn measure(&self, stacked: &Block) -> Result<(Vec<f64>, Vec<f64>)> {
        eigen::measure(self.real_form.quadratic_form()?.pair(), self.real_form.scaling().enter(stacked.view()))
    }

    /// Δ(x) of each signal.
    pub fn variation<'a>(&self, signals: impl Into<BlockRef<'a, Complex64>>) -> Result<Vec<f64>> {
        self.real_form.variation(&stack(signals.into(), self.vertex_count())?)
    }

    /// XᴴQY: the inner products of the signals of `right` with those of `left`.
    pub fn inner<'a, 'b>(
        &self,
        left: impl Into<BlockRef<'a, Complex64>>,
        right: impl Into<BlockRef<'b, Complex64>>,
    ) -> Result<Block<Complex64>> {
        overlaps(&self.real_form, &stack(left.into(), self.vertex_count())?, &stack(right.into(), self.vertex_count())?)
    }

    /// Zx, with Z = Q⁻¹M.
    pub fn fundamental<'a>(&self, signals: impl Into<BlockRef<'a, Complex64>>) -> Result<Block<Complex64>> {
        self.through_real_form(signals.into(), |space, stacked| space.fundamental(stacked))
    }

    /// The real space of twice the size, whose rows 2i and 2i + 1 are the two parts at vertex i. It has each
    /// frequency twice.
    #[doc(hidden)]
    pub fn real_form(&self) -> &FourierSpace {
        &self.real_form
    }

    /// Applies a real function of Z, which `map` computes in the real form of the space.
    pub(crate) fn through_real_form(
        &self,
        signals: BlockRef<Complex64>,
        map: impl FnOnce(&FourierSpace, &Block) -> Result<Block>,
    ) -> Result<Block<Complex64>> {
        Ok(unstack(&map(&self.real_form, &stack(signals, self.vertex_count())?)?))
    }
}

/// The symmetric real part and the antisymmetric imaginary part of a matrix that is Hermitian up to rounding.
pub(in crate::fourier) fn hermitian_parts([whole, entry, real]: Names, matrix: &ComplexMatrix) -> Result<(Csr, Csr)> {
    let real = Csr::from_square(entry, matrix.map(|entry| entry.re))?.into_symmetric(real)?;
    let imaginary = Csr::from_square(entry, matrix.map(|entry| entry.im))?;
    let sizes = real.diagonal_bound();
    let unmatched = |i: usize, j: usize, sum: f64| sum.abs() > 0.05 * ASYMMETRY * (sizes[i] * sizes[j]).sqrt();
    let beyond_rounding = |a: f64, b: f64| if (a + b).abs() > ASYMMETRY * a.abs() { a + b } else { 0.0 };
    if let Some((i, j, sum)) = imaginary.combine_with_transpose(beyond_rounding).find(unmatched) {
        let cause = format!(
            "{whole} is not Hermitian: the imaginary parts at ({i}, {j}) and ({j}, {i}) (from 0) add up to {sum}"
        );
        return Err(Error::input(cause, "average it with its conjugate transpose"));
    }
    Ok((real, imaginary.combine_with_transpose(|a, b| 0.5 * a - 0.5 * b)))
}

/// The real matrix of 2 × 2 blocks [a, −b; b, a] for the entries a + ib. Its rows are sorted.
pub(in crate::fourier) fn embed(real: &Csr, imaginary: Option<&Csr>) -> Csr {
    let fill = |_: &mut (), row: usize, entries: &mut Vec<(u32, f64)>| {
        let (i, part) = (row / 2, row % 2);
        let sign = if part == 0 { -1.0 } else { 1.0 };
        entries.extend(real.entries(i).map(|(j, a)| ((2 * j + part) as u32, a)));
        let turned = imaginary.into_iter().flat_map(|matrix| matrix.entries(i));
        entries.extend(turned.map(|(j, b)| ((2 * j + 1 - part) as u32, sign * b)));
        entries.sort_unstable_by_key(|entry| entry.0);
    };
    Csr::from_rows((2 * real.rows(), 2 * real.rows()), || (), fill)
}
