//! A filter that is ready for any number of signals.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;

use super::engine::{Engine, PANEL, Program, clenshaw_step};
use super::plan::{Plan, frequency_bound};
use super::series::responses;
use super::variable::Variable;
use super::{Approximation, FilterMethod, FilterOptions, Kernel};
use crate::error::ensure_size;
use crate::fourier::{ChangeOfBasis, HermitianSpace};
use crate::linalg::sweep::{Observer, Step};
use crate::linalg::{memory, parallel};
use crate::{Block, BlockRef, FourierSpace, Result};

/// g(Z) for one kernel on one space, with all the work done that does not depend on the signal.
///
/// ```
/// use graphmodes::filter::{FilterOptions, Kernel};
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let space = FourierSpace::new(&Graph::ring(100)?, Variation::Laplacian, InnerProduct::Degree)?;
/// let mut filter = space.prepare_filter(Kernel::tikhonov(5.0), &FilterOptions::new().tolerance(1e-9))?;
/// assert!(filter.approximation().error_bound <= 1e-9);
/// let mut smooth = [0.0; 100];
/// for level in [1.0, 2.0] {
///     filter.apply_into(&[level; 100], &mut smooth)?;
///     assert!((smooth[7] - level).abs() < 1e-8);
/// }
/// # Ok::<(), graphmodes::Error>(())
/// ```
pub struct Filter {
    change: Arc<ChangeOfBasis>,
    vertices: usize,
    engine: Engine,
    recipe: Recipe,
    /// The signals in standard coordinates, when they do not make exactly one panel.
    staging: Block,
}

/// A recurrence whose last term is the filtered signal.
struct Recipe {
    variable: Variable,
    steps: Vec<Step>,
    tolerances: Vec<f64>,
    gain: f64,
    approximation: Approximation,
}

impl FourierSpace {
    /// g(Z) times each signal, to a tolerance of 10⁻⁶.
    ///
    /// ```
    /// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let smooth = space.filter(graphmodes::Kernel::heat(100.0), &[3.0, 0.0, 0.0])?;
    /// assert!((smooth[(2, 0)] - 1.0).abs() < 1e-4); // the heat has spread evenly
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn filter<'a>(&self, kernel: Kernel, signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        self.filter_with(kernel, signals, &FilterOptions::new())
    }

    /// g(Z) times each signal, as the options ask.
    pub fn filter_with<'a>(
        &self,
        kernel: Kernel,
        signals: impl Into<BlockRef<'a>>,
        options: &FilterOptions,
    ) -> Result<Block> {
        self.prepare_filter(kernel, options)?.apply(signals)
    }

    /// Chooses the approximation of a kernel, and lays out the matrix or builds the multigrid that it needs.
    pub fn prepare_filter(&self, kernel: Kernel, options: &FilterOptions) -> Result<Filter> {
        let system = self.system()?;
        options.validate()?;
        kernel.validate()?;
        let recipe = match kernel.monomials() {
            Some(monomials) if options.order.is_none() && options.method != FilterMethod::Rational => {
                Recipe::horner(monomials, frequency_bound(system)?)?
            }
            _ => Recipe::clenshaw(&Plan::new(std::slice::from_ref(&kernel), system, options)?, kernel),
        };
        let engine = Engine::new(system, recipe.variable, &options.monitor)?;
        let (change, vertices) = (self.change()?.clone(), self.vertex_count());
        Ok(Filter { change, vertices, engine, recipe, staging: Block::zeros(0, 0) })
    }

    /// A number that no frequency exceeds: the top of the interval on which kernels are approximated.
    pub fn frequency_bound(&self) -> Result<f64> {
        frequency_bound(self.system()?)
    }
}

impl HermitianSpace {
    /// g(Z) times each complex signal, to a tolerance of 10⁻⁶.
    pub fn filter<'a>(&self, kernel: Kernel, signals: impl Into<BlockRef<'a, Complex64>>) -> Result<Block<Complex64>> {
        Ok(self.filter_with(kernel, signals, &FilterOptions::new())?.0)
    }

    /// The same as the options ask, with the approximation that was used.
    pub fn filter_with<'a>(
        &self,
        kernel: Kernel,
        signals: impl Into<BlockRef<'a, Complex64>>,
        options: &FilterOptions,
    ) -> Result<(Block<Complex64>, Approximation)> {
        let mut approximation = None;
        let filtered = self.through_real_form(signals.into(), |space, stacked| {
            let mut filter = space.prepare_filter(kernel, options)?;
            approximation = Some(filter.approximation().clone());
            filter.apply(stacked)
        })?;
        Ok((filtered, approximation.expect("the map has run")))
    }
}

impl Recipe {
    fn clenshaw(plan: &Plan, kernel: Kernel) -> Self {
        let (series, order) = (&plan.series[0], plan.order());
        let step = |k: usize| {
            // v₀ is the signal, and stands for b_order, which is a multiple of it.
            let weight = |term: usize| if term == 0 { series.coefficient(order) } else { 1.0 };
            let plain = clenshaw_step(plan.variable, k, order);
            Step {
                product: plain.product * weight(k),
                current: plain.current * weight(k),
                previous: plain.previous * weight(k.saturating_sub(1)),
                input: series.coefficient(order - 1 - k),
            }
        };
        let approximation = plan.approximation(&[kernel]);
        let gain = series.gain + approximation.error_bound;
        if order == 0 {
            let steps = vec![Step { input: series.coefficient(0), ..Step::default() }];
            let variable = Variable { shift: None, ..plan.variable };
            return Self { variable, steps, tolerances: Vec::new(), gain, approximation };
        }
        let tolerances = plan.solve_tolerances().into_iter().rev().collect();
        Self { variable: plan.variable, steps: (0..order).map(step).collect(), tolerances, gain, approximation }
    }

    /// A polynomial as it is given, whose rounding errors follow the signal rather than the highest frequency.
    fn horner(monomials: &[f64], bound: f64) -> Result<Self> {
        let order = monomials.len() - 1;
        let magnitudes = Kernel::polynomial(monomials.iter().map(|c| c.abs()).collect::<Vec<_>>());
        let gain = responses(&magnitudes, &[bound], bound)?[0];
        let mut steps: Vec<Step> =
            monomials[..order].iter().rev().map(|&input| Step { product: 1.0, input, ..Step::default() }).collect();
        match steps.first_mut() {
            Some(first) => first.product = monomials[order],
            None => steps.push(Step { input: monomials[0], ..Step::default() }),
        }
        let approximation = Approximation {
            method: FilterMethod::Chebyshev,
            order,
            error_bound: 4.0 * f64::EPSILON * monomials.len() as f64 * gain,
            frequency_bound: bound,
            transitions: Vec::new(),
        };
        Ok(Self { variable: Variable { bound, shift: None }, steps, tolerances: Vec::new(), gain, approximation })
    }
}

impl Filter {
    /// The method, the order and the error bound.
    pub fn approximation(&self) -> &Approximation {
        &self.recipe.approximation
    }

    /// Takes the working memory for this many signals now, which the first application would otherwise do.
    pub fn reserve(&mut self, signals: usize) -> Result<()> {
        self.engine.reserve(signals.clamp(1, PANEL))
    }

    /// The filtered signals, a row a vertex.
    pub fn apply<'a>(&mut self, signals: impl Into<BlockRef<'a>>) -> Result<Block> {
        let signals = signals.into();
        self.compute(signals)?;
        // Memory that has been touched is much faster to fill than fresh pages.
        let mut filtered = self.engine.sequence.take_spare();
        filtered.reshape(signals.rows(), signals.cols());
        self.deliver(signals.cols(), filtered.as_mut_slice())?;
        Ok(filtered)
    }

    /// Writes the filtered signals to `output`, row after row. After the first call with as many signals, a
    /// polynomial filter on a stored matrix allocates nothing.
    pub fn apply_into<'a>(&mut self, signals: impl Into<BlockRef<'a>>, output: &mut [f64]) -> Result<()> {
        let signals = signals.into();
        ensure_size("the length of the output", signals.as_slice().len(), output.len())?;
        self.compute(signals)?;
        self.deliver(signals.cols(), output)
    }

    pub(super) fn change(&self) -> &Arc<ChangeOfBasis> {
        &self.change
    }

    fn is_one_panel(&self, columns: usize) -> bool {
        (1..=PANEL).contains(&columns) && self.engine.shape(columns).1 == columns
    }

    fn compute(&mut self, signals: BlockRef) -> Result<()> {
        signals.ensure_signals(self.vertices)?;
        let columns = signals.cols();
        if self.is_one_panel(columns) {
            self.change.enter_into(signals, self.engine.restart(columns)?);
            return self.run(0.0..1.0);
        }
        if self.staging.cols() < columns {
            let bytes = 16.0 * signals.as_slice().len() as f64;
            memory::ensure_room("the filtered signals", bytes, "filter fewer signals at a time")?;
        }
        self.staging.reshape(self.vertices, columns);
        self.change.enter_into(signals, self.staging.as_mut_slice());
        for panel in parallel::pieces(0..columns, PANEL) {
            self.engine.load(self.staging.view(), panel.clone())?;
            self.run(panel.start as f64 / columns as f64..panel.end as f64 / columns as f64)?;
            self.engine.store(&mut self.staging, panel);
        }
        Ok(())
    }

    fn run(&mut self, progress: Range<f64>) -> Result<()> {
        let Recipe { steps, tolerances, gain, .. } = &self.recipe;
        let (step, tolerance) = (&|k: usize| steps[k], &|k: usize| tolerances[k]);
        let program = Program { stage: "filtering", until: steps.len(), step, tolerance, progress };
        self.engine.run(&program, &mut Observer::none())?;
        self.engine.ensure_bounded(*gain)
    }

    fn deliver(&self, columns: usize, output: &mut [f64]) -> Result<()> {
        let result = if self.is_one_panel(columns) { self.engine.result()? } else { self.staging.view() };
        self.change.leave_into(result, output);
        Ok(())
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Filter").field(self.approximation()).finish()
    }
}
