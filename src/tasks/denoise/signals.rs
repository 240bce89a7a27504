//! Denoising signals on a graph: the choice of method.

use super::noise::Observations;
use super::total_variation::Edges;
use super::{DenoiseMethod, DenoiseOptions, Denoised, low_pass};
use crate::{BlockRef, Error, FourierSpace, Result};

impl FourierSpace {
    /// Removes white noise from each signal, with everything estimated.
    ///
    /// ```
    /// # use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::ring(2000)?, Variation::Laplacian, InnerProduct::Identity)?;
    /// let clean = |vertex: usize| (vertex as f64 * std::f64::consts::TAU / 2000.0).sin();
    /// let noise = space.white_noise(0.3, 1, 0)?;
    /// let noisy: Vec<f64> = (0..2000).map(|vertex| clean(vertex) + noise[(vertex, 0)]).collect();
    /// let denoised = space.denoise(&noisy)?;
    /// assert!((0..2000).all(|vertex| (denoised.signals[(vertex, 0)] - clean(vertex)).abs() < 0.2));
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn denoise<'a>(&self, signals: impl Into<BlockRef<'a>>) -> Result<Denoised> {
        self.denoise_with(signals, &DenoiseOptions::new())
    }

    /// The same, as the options ask.
    pub fn denoise_with<'a>(&self, signals: impl Into<BlockRef<'a>>, options: &DenoiseOptions) -> Result<Denoised> {
        let signals = signals.into();
        let methods = [DenoiseMethod::LowPass, DenoiseMethod::TotalVariation];
        options.validate(&methods, "the low-pass or total variation, for signals on a graph")?;
        signals.ensure_signals(self.vertex_count())?;
        if signals.cols() == 0 {
            return Err(Error::input("there is no signal", "give at least one column"));
        }
        let seen = Observations::new(self, signals, options)?;
        if options.method == DenoiseMethod::TotalVariation {
            return Ok(Edges::of(self)?.denoise(&seen, options)?.0);
        }
        if let Some(strength) = options.strength {
            return low_pass::apply(self, &seen, vec![strength; signals.cols()], options);
        }
        let trials = low_pass::choose(self, &seen, options)?;
        let smooth = low_pass::apply(self, &seen, trials.iter().map(|trial| trial.strength).collect(), options)?;
        let edges = if options.method == DenoiseMethod::Auto { Edges::of(self).ok() } else { None };
        let Some(edges) = edges.filter(|edges| edges.shows_jumps(&smooth.signals)) else { return Ok(smooth) };
        let (sharp, rivals) = edges.denoise(&seen, &DenoiseOptions { tolerance: None, ..options.clone() })?;
        // Two estimates of risk differ by chance, by a few times the root of what they keep.
        let freedom: f64 = trials.iter().map(|trial| trial.freedom).sum();
        let gain: f64 = trials.iter().zip(rivals).map(|(trial, rival)| trial.risk - rival.risk).sum();
        Ok(if sharp.converged && gain > 0.05 * freedom + 6.0 * freedom.sqrt() { sharp } else { smooth })
    }
}
