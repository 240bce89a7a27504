//! A filter that is ready for any number of signals.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;

use super::engine::{self, Engine, Norm, PANEL, Program, clenshaw_step};
use super::plan::{Plan, frequency_bound};
use super::series::responses;
use super::variable::Variable;
use super::{Approximation, FilterMethod, FilterOptions, Kernel};
use crate::error::ensure_size;
use crate::fourier::{ChangeOfBasis, HermitianSpace};
use crate::linalg::sweep::{Observer, Step, Tile};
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
        let bound = frequency_bound(self)?;
        options.validate()?;
        kernel.validate()?;
        let recipe = match kernel.monomials() {
            Some(monomials) if options.order.is_none() && options.method != FilterMethod::Rational => {
                Recipe::horner(monomials, bound)?
            }
            _ => Recipe::clenshaw(&Plan::new(std::slice::from_ref(&kernel), self, options)?, kernel),
        };
        let engine = Engine::new(self, recipe.variable, &options.monitor)?;
        let (change, vertices) = (self.change()?.clone(), self.vertex_count());
        Ok(Filter { change, vertices, engine, recipe })
    }

    /// A number that no frequency exceeds: the top of the interval on which kernels are approximated.
    pub fn frequency_bound(&self) -> Result<f64> {
        frequency_bound(self)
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
        let (series, order) = (&plan.series[0], plan.degree());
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
        self.ensure_rows(signals)?;
        let columns = signals.cols();
        if !(1..=PANEL).contains(&columns) {
            let bytes = 8.0 * signals.as_slice().len() as f64;
            memory::ensure_room("the filtered signals", bytes, "filter fewer signals at a time")?;
            let mut filtered = Block::zeros(self.vertices, columns);
            return self.apply_into(signals, filtered.as_mut_slice()).map(|()| filtered);
        }
        self.compute(signals, 0..columns)?;
        // Memory that has been touched is much faster to fill than fresh pages.
        let mut filtered = self.engine.sequence.take_spare();
        filtered.reshape(self.vertices, columns);
        self.change.leave_columns(self.engine.result()?, filtered.as_mut_slice(), 0..columns);
        Ok(filtered)
    }

    /// Writes the filtered signals to `output`, row after row. After the first call with as many signals, a
    /// polynomial filter on a stored matrix allocates nothing.
    pub fn apply_into<'a>(&mut self, signals: impl Into<BlockRef<'a>>, output: &mut [f64]) -> Result<()> {
        let signals = signals.into();
        ensure_size("the length of the output", signals.as_slice().len(), output.len())?;
        self.ensure_rows(signals)?;
        // A signal that is refused leaves the output as it was.
        if signals.cols() > PANEL {
            signals.ensure_signals(self.vertices)?;
        }
        for panel in parallel::pieces(0..signals.cols(), PANEL) {
            self.compute(signals, panel.clone())?;
            self.change.leave_columns(self.engine.result()?, output, panel);
        }
        Ok(())
    }

    pub(super) fn change(&self) -> &Arc<ChangeOfBasis> {
        &self.change
    }

    fn ensure_rows(&self, signals: BlockRef) -> Result<()> {
        if signals.rows() == self.vertices { Ok(()) } else { signals.ensure_signals(self.vertices) }
    }

    /// Leaves a `panel` of the filtered signals in the engine. The checks ride on passes that are made anyway.
    fn compute(&mut self, signals: BlockRef, panel: Range<usize>) -> Result<()> {
        let (before, after) = (Norm::default(), Norm::default());
        let entered = self.engine.restart(panel.len())?;
        self.change.enter_columns(signals, panel.clone(), entered, &|piece| before.add(piece));
        let before = before.get();
        if !before.is_finite() {
            signals.ensure_signals(self.vertices)?;
        }
        let Recipe { steps, tolerances, gain, .. } = &self.recipe;
        let (step, tolerance) = (&|k: usize| steps[k], &|k: usize| tolerances[k]);
        let progress = engine::share_of(&panel, signals.cols());
        let program = Program { stage: "filtering", until: steps.len(), step, tolerance, progress };
        let visit = &|tile: Tile| {
            if tile.term == steps.len() {
                after.add(tile.new);
            }
        };
        self.engine.run(&program, &mut Observer { memory: &mut [], visit })?;
        engine::ensure_below(self.engine.sequence.last().as_slice(), after.get(), gain * before)
    }
}

impl fmt::Debug for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Filter").field(self.approximation()).finish()
    }
}
