//! The (Δ, Q) space.

use std::fmt;
use std::sync::Arc;

use super::form::Quadratic;
use super::laplacian::Laplacian;
use super::nonquadratic::{Custom, Directed, Measure, NonQuadratic, SquaredDirected, Structure, Total};
use super::shift::Difference;
use super::{Basis, ChangeOfBasis, CustomVariation, InnerProduct, Variation, operator, quadratic};
use crate::eigen::{self, Factorization, Hints, ModeOptions};
use crate::error::ensure_size;
use crate::linalg::csr::Csr;
use crate::linalg::reorder::Ordering;
use crate::linalg::sweep::Sliced;
use crate::solve::{Origin, Signs, System};
use crate::stiefel::Formulation;
use crate::{Block, Error, Graph, Operator, Result, SparseMatrix};

/// Signals on a graph, with a variation Δ and an inner product Q. It holds all that modes and filters can reuse.
///
/// ```
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let space = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Identity)?;
/// assert!((space.modes(3)?.frequencies()[2] - 3.0).abs() < 1e-12);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Clone)]
pub struct FourierSpace {
    /// Factored only for a variation that is not quadratic.
    pub(super) change: Arc<ChangeOfBasis>,
    pub(super) form: Form,
}

#[derive(Clone)]
pub(super) enum Form {
    Quadratic(Arc<Quadratic>),
    Other(Arc<NonQuadratic>, Formulation),
}

impl FourierSpace {
    /// The space of a variation on a graph.
    pub fn new(graph: &Graph, variation: Variation, inner_product: InnerProduct) -> Result<Self> {
        if graph.is_directed() && matches!(variation, Variation::Laplacian | Variation::NormalizedLaplacian) {
            return Err(Error::unsupported(
                "a directed graph has no symmetric Laplacian",
                "symmetrise the graph, or choose GQV, GTV, GDV or the magnetic Laplacian",
            ));
        }
        let edges = graph.undirected_part();
        let (change, degrees) = change_of_basis(graph, inner_product, &|| Ordering::for_locality(&edges))?;
        let renumbered = |matrix: &Csr| change.ordering().renumber(matrix, None, |_, _, weight| weight);
        match variation {
            Variation::Laplacian => Ok(Self::of_laplacian(Laplacian::new(&edges, &degrees, &change)?, change)),
            Variation::NormalizedLaplacian => {
                let volumes = graph.volumes().unwrap_or(&degrees);
                Ok(Self::of_laplacian(Laplacian::normalized(&edges, &degrees, volumes, &change)?, change))
            }
            Variation::Gqv => {
                let form = Quadratic::of_difference(Difference::new(graph, &change)?, change.clone())?;
                Ok(Self { form: Form::Quadratic(Arc::new(form)), change })
            }
            Variation::Gtv => {
                let difference = Difference::new(graph, &change)?;
                let (measure, scaling) = (Total::new(difference.clone()), change.clone());
                let structure =
                    if graph.is_directed() { Structure::Unknown } else { Structure::Poles(difference.forward.clone()) };
                Self::other((measure, structure), move || difference.squared(&scaling), change)
            }
            Variation::Gdv => {
                let surplus: Vec<f64> =
                    degrees.iter().zip(edges.row_sums()).map(|(leaving, mean)| leaving - mean).collect();
                let measure =
                    Directed { edges: renumbered(&edges).into(), surplus: change.ordering().gather(&surplus) };
                let structure = Structure::Cuts { edges: measure.edges.clone(), arcs: graph.arcs() };
                Self::guided_by(&edges, (measure, structure), change)
            }
            Variation::Gqdv => {
                let outgoing = renumbered(graph.csr());
                let measure = SquaredDirected { incoming: outgoing.transpose(), outgoing };
                Self::guided_by(&edges, (measure, Structure::Unknown), change)?.formulation(Formulation::Spread)
            }
        }
    }

    /// The space of Δ(x) = xᵀMx, for any symmetric positive semi-definite M. The highest modes, those nearest a
    /// frequency, and counts also take an indefinite M. For modes and counts, Q may be singular.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, InnerProduct, SparseMatrix};
    /// let springs = SparseMatrix::new((2, 2), vec![0, 2, 4], vec![0, 1, 0, 1], vec![2.0, -1.0, -1.0, 2.0]);
    /// let space = FourierSpace::from_matrix(springs, InnerProduct::Diagonal(vec![2.0, 2.0]))?;
    /// assert!((space.modes(2)?.frequencies()[1] - 1.5).abs() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_matrix(matrix: SparseMatrix, inner_product: InnerProduct) -> Result<Self> {
        Self::from_symmetric(&Csr::from_square("the entry of M", matrix)?.into_symmetric("M")?, inner_product)
    }

    /// The number of connected components of the graph or the matrix.
    #[doc(hidden)]
    pub fn component_count(&self) -> usize {
        self.change.ordering().components.len()
    }

    pub(super) fn from_symmetric(matrix: &Csr, inner_product: InnerProduct) -> Result<Self> {
        Self::from_stored(matrix, inner_product, Origin::of(matrix))
    }

    pub(crate) fn from_stored(matrix: &Csr, inner_product: InnerProduct, origin: Origin) -> Result<Self> {
        Self::in_order(matrix, Ordering::for_locality(matrix), inner_product, origin)
    }

    pub(super) fn in_order(
        matrix: &Csr,
        ordering: Ordering,
        inner_product: InnerProduct,
        origin: Origin,
    ) -> Result<Self> {
        let diagonal = matrix.diagonal();
        let change =
            Arc::new(ChangeOfBasis::new(ordering, inner_product.resolve(matrix.rows(), None)?, Some(&diagonal))?);
        Ok(Self::quadratic(quadratic::general(matrix, &change)?, change, origin))
    }

    /// The same for an M that is known only by its product. A preconditioner is any symmetric positive definite
    /// approximation of the inverse of M, or of M plus a small multiple of Q if M is singular.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use graphmodes::{Block, FourierSpace, InnerProduct, Operator};
    ///
    /// /// The matrix diag(0, 1, …, 9).
    /// struct Ramp;
    /// impl Operator for Ramp {
    ///     fn size(&self) -> usize {
    ///         10
    ///     }
    ///     fn apply(&self, x: &Block, y: &mut Block) {
    ///         *y = Block::from_fn(10, x.cols(), |i, signal| i as f64 * x[(i, signal)]);
    ///     }
    /// }
    /// let space = FourierSpace::from_operator(Arc::new(Ramp), None, InnerProduct::Identity)?;
    /// assert!((space.modes(3)?.frequencies()[2] - 2.0).abs() < 1e-9);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_operator(
        matrix: Arc<dyn Operator>,
        preconditioner: Option<Arc<dyn Operator>>,
        inner_product: InnerProduct,
    ) -> Result<Self> {
        if !(1..u32::MAX as usize).contains(&matrix.size()) {
            return Err(Error::option("the size of the operator", matrix.size(), "at least 1 and below 2³²"));
        }
        let resolved = inner_product.resolve(matrix.size(), None)?;
        let change = Arc::new(ChangeOfBasis::new(Ordering::identity(matrix.size()), resolved, None)?);
        let origin = Origin::Caller { precision: f64::EPSILON, signs: Signs::Any };
        Ok(Self::quadratic(operator::system(matrix, preconditioner, &change)?, change, origin))
    }

    /// The space of the caller's own Δ. The graph gives the degrees, and the Laplacian modes that start the descent.
    ///
    /// ```
    /// use std::sync::Arc;
    /// use graphmodes::{FourierSpace, Graph, InnerProduct};
    /// let cubes = |x: &[f64], _smoothing: f64, gradient: &mut [f64]| {
    ///     let mut total = 0.0;
    ///     for i in 1..x.len() {
    ///         let step = x[i] - x[i - 1];
    ///         gradient[i] += 3.0 * step * step.abs();
    ///         gradient[i - 1] -= 3.0 * step * step.abs();
    ///         total += step.abs().powi(3);
    ///     }
    ///     total
    /// };
    /// let space = FourierSpace::from_variation(&Graph::path(3)?, Arc::new(cubes), InnerProduct::Identity)?;
    /// assert!((space.modes(2)?.frequencies()[1] - 0.5f64.sqrt()).abs() < 1e-6);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn from_variation(
        graph: &Graph,
        variation: Arc<dyn CustomVariation>,
        inner_product: InnerProduct,
    ) -> Result<Self> {
        let edges = graph.undirected_part();
        let (change, _) = change_of_basis(graph, inner_product, &|| Ordering::for_locality(&edges))?;
        Self::guided_by(&edges, (Custom::new(variation, change.clone()), Structure::Unknown), change)
    }

    fn of_laplacian(laplacian: Laplacian, change: Arc<ChangeOfBasis>) -> Self {
        Self { form: Form::Quadratic(Arc::new(Quadratic::of_laplacian(laplacian, change.clone()))), change }
    }

    /// `system` is the standard form under the diagonal of Q, as `guide` is below.
    pub(super) fn quadratic(system: System, change: Arc<ChangeOfBasis>, origin: Origin) -> Self {
        Self { form: Form::Quadratic(Arc::new(Quadratic::new(system, change.clone(), origin))), change }
    }

    fn other(
        (measure, structure): (impl Measure + 'static, Structure),
        guide: impl Fn() -> Result<System> + Send + Sync + 'static,
        change: Arc<ChangeOfBasis>,
    ) -> Result<Self> {
        let (measure, guide, change) = (Box::new(measure), Box::new(guide), change.factored()?);
        let variation = NonQuadratic { measure, structure, guide, change: change.clone() };
        Ok(Self { form: Form::Other(Arc::new(variation), Formulation::Sequential), change })
    }

    fn guided_by(
        edges: &Arc<Csr>,
        variation: (impl Measure + 'static, Structure),
        change: Arc<ChangeOfBasis>,
    ) -> Result<Self> {
        let laplacian = Laplacian::new(edges, &edges.row_sums(), &change)?;
        Self::other(variation, move || Ok(laplacian.system()), change)
    }

    /// Chooses the problem that the modes solve. For a quadratic variation, sequential and joint modes are the same.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation, stiefel::Formulation};
    /// let space = FourierSpace::new(&Graph::path(4)?, Variation::Gdv, InnerProduct::Identity)?;
    /// let total = |space: &FourierSpace| space.modes(4).map(|basis| basis.frequencies().iter().sum::<f64>());
    /// assert!(total(&space.clone().formulation(Formulation::Joint)?)? < total(&space)? - 0.5);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn formulation(mut self, formulation: Formulation) -> Result<Self> {
        match &mut self.form {
            Form::Other(_, chosen) => *chosen = formulation,
            Form::Quadratic(_) if formulation == Formulation::Spread => {
                return Err(Error::unsupported(
                    "the frequencies of a quadratic variation are its eigenvalues, and cannot be spread",
                    "choose GQDV",
                ));
            }
            Form::Quadratic(_) => {}
        }
        Ok(self)
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.change.weights().len()
    }

    /// The diagonal of Q.
    pub fn vertex_weights(&self) -> &[f64] {
        self.change.diagonal()
    }

    /// Whether Δ is quadratic, as Z and the filters that need no modes require.
    pub fn is_quadratic(&self) -> bool {
        matches!(self.form, Form::Quadratic(_))
    }

    /// The `k` modes of least variation, with the default options.
    pub fn modes(&self, k: usize) -> Result<Basis> {
        self.modes_with(k, &ModeOptions::new())
    }

    /// `k` modes, as the options ask.
    ///
    /// For a variation that is not quadratic, the limit on iterations holds for each descent (sequential modes take one
    /// each), and only cuts it short. The tolerance and the residuals then say how far Δ still moved in its last
    /// round. The solver is the one for the quadratic modes that start the descent.
    ///
    /// ```
    /// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(1000)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let options = graphmodes::ModeOptions::new().target(graphmodes::eigen::Target::Highest).tolerance(1e-8);
    /// assert!((space.modes_with(1, &options)?.frequencies()[0] - 4.0).abs() < 1e-7);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn modes_with(&self, k: usize, options: &ModeOptions) -> Result<Basis> {
        let hints = self.hints(options)?;
        let (pairs, even) = match &self.form {
            Form::Quadratic(form) => (form.modes(k, hints, options)?, true),
            Form::Other(other, formulation) => {
                (other.solve(k, *formulation, hints.start, options)?, other.measure.is_even())
            }
        };
        Ok(Basis::new(pairs, self.change.clone(), even))
    }

    pub(super) fn hints(&self, options: &ModeOptions) -> Result<Hints> {
        let enter = |what, size: &'static str, signals: Option<&Block>| {
            let entered = signals.map(|signals| {
                ensure_size(size, self.vertex_count(), signals.rows())?;
                signals.view().ensure_finite(what)?;
                Ok(self.change.enter(signals.view()))
            });
            entered.transpose()
        };
        Ok(Hints {
            start: enter("the start", "the number of rows of the start", options.start.as_deref())?,
            near_null: enter("a near-null vector", "the length of a near-null vector", options.near_null.as_deref())?,
        })
    }

    /// The exact number of frequencies in `low..=high`, by the inertia of two factorisations.
    ///
    /// ```
    /// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(6)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// // The frequencies are 0, 1, 1, 3, 3 and 4.
    /// assert_eq!(space.count_modes(0.5, 3.5, Default::default())?, 4);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn count_modes(&self, low: f64, high: f64, factorization: Factorization) -> Result<usize> {
        self.count_modes_with(low, high, &ModeOptions::new().factorization(factorization))
    }

    /// The same, with the factorisation and the monitor of the options.
    pub fn count_modes_with(&self, low: f64, high: f64, options: &ModeOptions) -> Result<usize> {
        eigen::count_between(self.quadratic_form()?.pair(), low, high, options)
    }

    /// The renumbering and the scaling by the diagonal of Q, which cost nothing more.
    pub(crate) fn scaling(&self) -> &ChangeOfBasis {
        &self.change
    }

    /// The change of basis in which Q is the identity.
    pub(crate) fn change(&self) -> Result<&Arc<ChangeOfBasis>> {
        match &self.form {
            Form::Quadratic(form) => form.change(),
            Form::Other(..) => Ok(&self.change),
        }
    }

    /// The standard form under it, for filters. It refuses an M with a negative diagonal.
    pub(crate) fn system(&self) -> Result<&Arc<System>> {
        self.quadratic_form()?.system()
    }

    /// The bound of that system. Like the next method, it need not build it.
    pub(crate) fn system_bound(&self) -> Result<Option<f64>> {
        self.quadratic_form()?.bound()
    }

    /// Its matrix in slices, if it is stored and suits them.
    pub(crate) fn sliced(&self) -> Result<Option<Arc<Sliced>>> {
        self.quadratic_form()?.sliced()
    }

    pub(super) fn quadratic_form(&self) -> Result<&Quadratic> {
        match &self.form {
            Form::Quadratic(form) => Ok(form),
            Form::Other(..) => Err(Error::unsupported(
                "this needs the matrix Z = Q⁻¹M, which only a quadratic variation has",
                "choose a Laplacian or GQV, or compute modes and filter on their basis",
            )),
        }
    }
}

impl fmt::Debug for FourierSpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "FourierSpace({} vertices)", self.vertex_count())
    }
}

/// The change of basis on a graph, and its degrees. Neither they nor the weights wait for the order.
fn change_of_basis(
    graph: &Graph,
    inner_product: InnerProduct,
    order: &(dyn Fn() -> Ordering + Sync),
) -> Result<(Arc<ChangeOfBasis>, Vec<f64>)> {
    let (ordering, (resolved, degrees)) = rayon::join(order, || {
        let degrees = graph.degrees();
        (inner_product.resolve(degrees.len(), Some(graph.volumes().unwrap_or(&degrees))), degrees)
    });
    Ok((Arc::new(ChangeOfBasis::new(ordering, resolved?, None)?), degrees))
}
