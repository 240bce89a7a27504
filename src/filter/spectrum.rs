//! The spectral density and power spectra, by the kernel polynomial method (Weiße, Wellein, Alvermann and Fehske 2006).

use std::f64::consts::PI;

use super::Damping;
use super::engine::PANEL;
use super::moments::Moments;
use super::options::MAX_ORDER;
use super::probes::probes;
use super::variable::Variable;
use crate::error::ensure_positive;
use crate::linalg::parallel;
use crate::{Block, BlockRef, Error, FourierSpace, Monitor, Result};

/// Up to this many vertices, a trace is exact by default.
const EXACT_SIZE: usize = 256;

/// Options of the spectral density and of power spectra.
///
/// ```
/// let options = graphmodes::filter::SpectrumOptions::new().order(400).probes(32).seed(1);
/// ```
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct SpectrumOptions {
    order: Option<usize>,
    probes: Option<usize>,
    focus: Option<f64>,
    seed: u64,
    monitor: Monitor,
}

impl SpectrumOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of moments, each half a product or half a solve. The blur shrinks as its inverse.
    /// The default is 200, or 64 with a focus.
    pub fn order(self, order: usize) -> Self {
        Self { order: Some(order), ..self }
    }

    /// The random signals that estimate a count. A count of m modes then deviates by at most √(2m / `probes`).
    /// The default is 16, and an exact count up to 256 vertices.
    pub fn probes(self, probes: usize) -> Self {
        Self { probes: Some(probes), ..self }
    }

    /// Resolves the frequencies around this one, however far below the highest, at the price of linear solves.
    pub fn focus(self, frequency: f64) -> Self {
        Self { focus: Some(frequency), ..self }
    }

    /// The seed of the probes.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Reports each pass over the graph, and may cancel the run.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { monitor, ..self }
    }

    fn probes_on(&self, size: usize) -> Result<Block> {
        probes(size, self.probes.unwrap_or(if size <= EXACT_SIZE { size } else { PANEL }), self.seed)
    }
}

/// How an amount is spread over the frequencies: the modes themselves, or the Q-energy of a signal.
/// Each frequency is blurred into a positive bump, whose width is the [resolution](Self::resolution).
///
/// ```
/// use graphmodes::filter::SpectrumOptions;
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let space = FourierSpace::new(&Graph::path(3)?, Variation::Laplacian, InnerProduct::Identity)?;
/// let modes = space.spectral_density(&SpectrumOptions::new())?;
/// assert!((modes.below(2.0) - 2.0).abs() < 1e-3);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Spectrum {
    variable: Variable,
    /// With Jackson's factors.
    moments: Vec<f64>,
}

impl Spectrum {
    /// The spectrum of all these signals together.
    fn of(variable: Variable, signals: &[Vec<f64>]) -> Self {
        let order = signals[0].len() - 1;
        let damped = |k| Damping::Jackson.factor(k, order) * signals.iter().map(|moments| moments[k]).sum::<f64>();
        Self { variable, moments: (0..=order).map(damped).collect() }
    }

    /// The whole amount: the number of vertices, or the squared Q-norm of the signal.
    pub fn total(&self) -> f64 {
        self.moments[0]
    }

    /// No frequency exceeds this.
    pub fn frequency_bound(&self) -> f64 {
        self.variable.bound
    }

    /// The amount at frequencies below this one.
    pub fn below(&self, frequency: f64) -> f64 {
        self.beyond(self.turn(frequency))
    }

    /// The frequency below which `amount` lies.
    pub fn quantile(&self, amount: f64) -> f64 {
        let halve = |(low, high): (f64, f64), _| match low.midpoint(high) {
            middle if self.beyond(middle) > amount => (middle, high),
            middle => (low, middle),
        };
        self.variable.frequency((0..60).fold((0.0, 1.0), halve).1)
    }

    /// The standard deviation of the blur at a frequency.
    pub fn resolution(&self, frequency: f64) -> f64 {
        let (turn, blur) = (self.turn(frequency), (self.moments.len() as f64).recip());
        let [above, below] = [turn - blur, turn + blur].map(|turn| self.variable.frequency(turn.clamp(0.0, 1.0)));
        0.5 * (above - below)
    }

    fn turn(&self, frequency: f64) -> f64 {
        self.variable.position(frequency.clamp(0.0, self.variable.bound)).clamp(-1.0, 1.0).acos() / PI
    }

    /// The amount at the turns from this one to 1.
    fn beyond(&self, turn: f64) -> f64 {
        let terms =
            self.moments[1..].iter().zip(1u32..).map(|(m, k)| m * (PI * turn * f64::from(k)).sin() / f64::from(k));
        (self.total() * (1.0 - turn) - 2.0 / PI * terms.sum::<f64>()).clamp(0.0, self.total())
    }
}

impl FourierSpace {
    /// How the modes are spread over the frequencies.
    pub fn spectral_density(&self, options: &SpectrumOptions) -> Result<Spectrum> {
        let (variable, moments) = self.moments(&options.probes_on(self.vertex_count())?, options)?;
        Ok(Spectrum::of(variable, &moments))
    }

    /// How the Q-energy of each signal is spread over the frequencies.
    pub fn power_spectrum<'a>(
        &self,
        signals: impl Into<BlockRef<'a>>,
        options: &SpectrumOptions,
    ) -> Result<Vec<Spectrum>> {
        let signals = signals.into();
        signals.ensure_signals(self.vertex_count())?;
        let (variable, moments) = self.moments(&self.change()?.enter(signals), options)?;
        Ok(moments.chunks(1).map(|signal| Spectrum::of(variable, signal)).collect())
    }

    /// A frequency with about `k` modes below it, and at least those of frequency zero: the cut-off of a low-pass that
    /// keeps about the lowest `k`. The order and the focus are raised until it is resolved.
    ///
    /// ```
    /// use graphmodes::filter::SpectrumOptions;
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(100)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let cutoff = space.cutoff_for_modes(50, &SpectrumOptions::new())?;
    /// assert!(1.93 < cutoff && cutoff < 2.0);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn cutoff_for_modes(&self, k: usize, options: &SpectrumOptions) -> Result<f64> {
        const HIGHEST_ORDER: usize = 4096;
        const FOCUSED_ORDER: usize = 64;
        let (system, bound, n) = (self.system()?, self.frequency_bound()?, self.vertex_count());
        if k == 0 || k > n {
            return Err(Error::ModeCount { requested: k, vertices: n });
        }
        if k.max(system.null_space.dimension()) == n {
            return Ok(2.0 * bound);
        }
        let mut probes = options.probes_on(n)?;
        system.null_space.project_out(&mut probes);
        let wanted = k.saturating_sub(system.null_space.dimension()) as f64;
        let mut moments = Moments::new(system, Variable { bound, shift: None }, probes.view(), &options.monitor)?;
        loop {
            let is_focused = moments.variable.shift.is_some();
            moments.extend(if is_focused { FOCUSED_ORDER } else { (2 * moments.order()).max(256) })?;
            let spectrum = Spectrum::of(moments.variable, &moments.of_signals);
            // The middle of the gap between two modes, if there is one.
            let [low, high] = [-0.25, 0.25].map(|part| spectrum.quantile((wanted + part).max(0.0)));
            let cutoff = if wanted == 0.0 { 0.5 * high } else { (low * high).sqrt() };
            if spectrum.resolution(cutoff) <= 0.15 * cutoff || cutoff < 1e-14 * bound {
                return Ok(cutoff.max(1e-14 * bound));
            }
            if moments.variable.shift.is_some_and(|shift| (0.25..4.0).contains(&(cutoff / shift))) {
                return Ok(cutoff);
            }
            if is_focused || moments.order() >= HIGHEST_ORDER {
                // The focus only falls, so that this ends.
                let shift = moments.variable.shift.map_or(cutoff, |shift| cutoff.min(0.25 * shift));
                if shift < 1e-15 * bound {
                    return Ok(cutoff);
                }
                moments =
                    Moments::new(system, Variable { bound, shift: Some(shift) }, probes.view(), &options.monitor)?;
            }
        }
    }

    fn moments(&self, entered: &Block, options: &SpectrumOptions) -> Result<(Variable, Vec<Vec<f64>>)> {
        let order = options.order.unwrap_or(if options.focus.is_some() { 64 } else { 200 });
        if !(2..=MAX_ORDER).contains(&order) {
            return Err(Error::option("the order", order, "between 2 and 65536"));
        }
        options.focus.map_or(Ok(()), |focus| ensure_positive("the focus", focus))?;
        let bound = self.frequency_bound()?;
        let (variable, mut all) = (Variable { bound, shift: options.focus.map(|focus| focus.min(bound)) }, Vec::new());
        for panel in parallel::pieces(0..entered.cols(), 4 * PANEL) {
            let signals = entered.select_columns(&Vec::from_iter(panel));
            let mut moments = Moments::new(self.system()?, variable, signals.view(), &options.monitor)?;
            moments.extend(order)?;
            all.append(&mut moments.of_signals);
        }
        Ok((variable, all))
    }
}
