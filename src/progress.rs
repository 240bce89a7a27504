//! Progress reports and cancellation for long work.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use crate::{Error, Result};

/// How far a long computation has come.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Progress {
    /// What is being done, in a few words.
    pub stage: &'static str,
    /// Steps of this stage finished so far.
    pub step: usize,
    /// The estimated share of this stage that is done, from 0 to 1.
    pub fraction: f64,
}

type Callback = dyn Fn(Progress) -> ControlFlow<()> + Send + Sync;

/// A callback that hears of progress and may cancel the work. The default does neither.
///
/// It may be called from any thread. After a `Break` the call in hand returns [`Error::Cancelled`].
///
/// ```
/// use std::ops::ControlFlow;
/// let monitor = graphmodes::Monitor::new(|progress| {
///     eprintln!("{}: {:.0}%", progress.stage, 100.0 * progress.fraction);
///     ControlFlow::Continue(())
/// });
/// let options = graphmodes::ModeOptions::new().monitor(monitor);
/// ```
#[derive(Clone, Default)]
pub struct Monitor(Option<Arc<Callback>>);

impl Monitor {
    /// Wraps a callback.
    pub fn new(callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(callback)))
    }

    pub(crate) fn report(&self, stage: &'static str, step: usize, fraction: f64) -> Result<()> {
        let fraction = if fraction.is_nan() { 0.0 } else { fraction.clamp(0.0, 1.0) };
        match &self.0 {
            Some(callback) if callback(Progress { stage, step, fraction }).is_break() => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }

    /// Asks whether to go on, between jobs that are too short to report by themselves.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.report("waiting for the next job", 0, 0.0)
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Monitor(callback)" } else { "Monitor(none)" })
    }
}
