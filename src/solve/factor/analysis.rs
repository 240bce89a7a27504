//! The ordering and the fill, which are known before a factor is allocated.

use std::sync::Arc;

use super::ordering::{self, Pattern, REMEDY};
use super::panels::{Structure, Supernodes};
use super::supernodal::{self, Shifted};
use crate::linalg::csr::Csr;
use crate::linalg::{Symmetric, memory};
use crate::{Error, Monitor, Result};

/// The sparse factorisation behind shift-invert and the counts by inertia.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Factorization {
    /// The fastest that applies.
    #[default]
    Auto,
    /// The threaded supernodal Cholesky factorisation, in its LDLᵀ form.
    Cholesky,
    /// The simplicial LDLᵀ of sprs-ldl. It needs the feature `ldl`.
    Ldl,
}

/// Writes the factor of a matrix into the panels of a structure.
pub(super) type Backend = fn(&Structure, Shifted, &mut [f64], &Monitor) -> Result<()>;

/// Nested dissection is tried where a factorisation in the order of minimum fill takes this many flops for each entry
/// of the matrix. From there on, what it saves in two factorisations pays for it.
const DISSECT_FROM: f64 = 6e4;

/// A band with no more than this many entries for each of the matrix is taken at once: ordering would cost what it saves.
const THIN_BAND: f64 = 5.0;
/// Otherwise it must promise less than this share of the flops, since its panels store more zeros.
const BAND_SHARE: f64 = 0.75;
/// No band with more entries than this for each of the matrix has been seen to win.
const THICK_BAND: f64 = 25.0;

/// A pair in the order of minimum fill, or as a band: the first, cheap half of an [`Analysis`].
pub(crate) struct Forecast {
    matrix: Arc<Csr>,
    mass: Option<Arc<Csr>>,
    pattern: Arc<Pattern>,
    order: ordering::Order,
}

impl Forecast {
    /// None if ordering would itself visit more than `most_visits` entries, as it can on a large network.
    pub fn new(
        matrix: &Symmetric,
        mass: Option<&Arc<Csr>>,
        most_visits: f64,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let matrix =
            matrix.stored().ok_or_else(|| Error::unsupported("a matrix-free operator has no factors", REMEDY))?;
        let bytes = 16.0 * (matrix.nnz() + mass.map_or(0, |mass| mass.nnz())) as f64 + 80.0 * matrix.rows() as f64;
        memory::ensure_room("ordering the matrix for a factorisation", bytes, REMEDY)?;
        let pattern = Arc::new(Pattern::of(matrix, mass.map(Arc::as_ref))?);
        let entries = pattern.entries() as f64;
        let order = match ordering::band(&pattern, THICK_BAND * entries) {
            Some(band) if band.fill <= THIN_BAND * entries => band,
            band => {
                let Some(order) = ordering::minimum_fill(&pattern, most_visits, monitor)? else { return Ok(None) };
                band.filter(|band| band.flops < BAND_SHARE * order.flops).unwrap_or(order)
            }
        };
        Ok(Some(Self { matrix: matrix.clone(), mass: mass.cloned(), pattern, order }))
    }

    /// About the entries of L.
    pub fn fill(&self) -> f64 {
        self.order.fill
    }

    /// About the flops of one factorisation.
    pub fn flops(&self) -> f64 {
        self.order.flops
    }

    pub fn dissects(&self) -> bool {
        self.flops() > DISSECT_FROM * self.pattern.entries() as f64
    }

    /// Lays out the factor in the better of the two orders, and refuses one that the memory cannot hold.
    pub fn analyze(self, factorization: Factorization, monitor: &Monitor) -> Result<Analysis> {
        /// The most of the fill that nested dissection has been seen to save.
        const SAVING: f64 = 4.0;
        let (backend, bytes_an_entry) = backend(factorization)?;
        let ensure_room = |entries: f64| memory::ensure_room("the sparse factor", bytes_an_entry * entries, REMEDY);
        ensure_room(self.fill() / if self.dissects() { SAVING } else { 1.0 })?;
        let mut dissected = None;
        if self.dissects() {
            let order = ordering::nested_dissection(&self.pattern, monitor)?;
            dissected = Some(Supernodes::new(&self.pattern, &order, monitor)?);
        }
        let supernodes = match dissected.filter(|dissected| dissected.flops() < self.flops()) {
            Some(dissected) => dissected,
            None => Supernodes::new(&self.pattern, &self.order.rows, monitor)?,
        };
        let (fill, flops) = (supernodes.entries(), supernodes.flops());
        ensure_room(fill)?;
        let Self { matrix, mass, .. } = self;
        let sizes = matrix.diagonal_bound();
        Ok(Analysis { matrix, mass, sizes, structure: supernodes.lay_out(), backend, fill, flops })
    }
}

/// The routine, and the bytes that it takes for each entry of L.
fn backend(factorization: Factorization) -> Result<(Backend, f64)> {
    match factorization {
        Factorization::Auto | Factorization::Cholesky => Ok((supernodal::factor, 8.5)),
        #[cfg(feature = "ldl")]
        Factorization::Ldl => Ok((super::simplicial::factor, 32.0)),
        #[cfg(not(feature = "ldl"))]
        Factorization::Ldl => {
            Err(Error::unsupported("this build lacks the feature `ldl`", "use the factorisation `cholesky`"))
        }
    }
}

/// All that the factors of A − σB share, whatever σ. No B is the identity.
pub(crate) struct Analysis {
    pub(super) matrix: Arc<Csr>,
    pub(super) mass: Option<Arc<Csr>>,
    /// The diagonal that errors are measured against.
    pub(super) sizes: Vec<f64>,
    pub(super) structure: Structure,
    pub(super) backend: Backend,
    /// Entries of L.
    pub fill: f64,
    /// Flops of one factorisation.
    pub flops: f64,
}

impl Analysis {
    /// The analysis at any cost.
    pub fn new(
        matrix: &Symmetric,
        mass: Option<&Arc<Csr>>,
        factorization: Factorization,
        monitor: &Monitor,
    ) -> Result<Self> {
        let forecast = Forecast::new(matrix, mass, f64::INFINITY, monitor)?;
        forecast.expect("no limit was set").analyze(factorization, monitor)
    }
}
