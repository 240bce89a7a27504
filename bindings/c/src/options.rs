//! Options, behind a handle so that new ones break no program.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io::Write;
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use graphmodes::filter::FilterOptions;
use graphmodes::geometry::neighbors::NeighborOptions;
use graphmodes::tasks::denoise::{DenoiseMethod, DenoiseOptions};
use graphmodes::{ModeOptions, Monitor, eigen};

use crate::pointers::{choose, deliver, handle_mut, release};
use crate::status::{Failure, Outcome, Status, guard};
use crate::threads::{Pool, run_on};

/// Settings for modes, filters, denoising and clusters. Wherever options are taken, null means the defaults.
#[derive(Clone, Default)]
pub struct Options {
    modes: ModeOptions,
    filter: FilterOptions,
    denoise: DenoiseOptions,
    /// Apart from `modes`, since clustering has a default of its own.
    tolerance: Option<f64>,
    seed: u64,
    monitor: Monitor,
    pool: Option<Arc<Pool>>,
}

/// The method that finds the modes.
#[repr(C)]
pub enum Solver {
    /// Chosen from the graph.
    Auto = 0,
    /// Preconditioned block LOBPCG.
    Lobpcg = 1,
    /// Block Lanczos, which needs products only.
    Lanczos = 2,
    /// Lanczos on a sparse factorisation.
    ShiftInvert = 3,
    /// A dense eigendecomposition.
    Dense = 4,
}

/// Which modes to find.
#[repr(C)]
pub enum Target {
    /// Those of least variation.
    Lowest = 0,
    /// Those of most variation.
    Highest = 1,
    /// Those nearest to a frequency.
    Nearest = 2,
}

/// How the noise is removed from signals. Images and points have one method each, and take only the first value.
#[repr(C)]
pub enum Denoiser {
    /// Chosen from the data.
    Auto = 0,
    /// The filter (1 + t f) exp(-t f), for smooth signals. The strength is t.
    LowPass = 1,
    /// Total variation, for signals with jumps. The strength is its weight beside half the squared Q-distance.
    TotalVariation = 2,
}

/// Hears what is being done and which share of it, from 0 to 1, is finished. A result other than 0 cancels the call.
pub type Progress = Option<unsafe extern "C" fn(context: *mut c_void, stage: *const c_char, fraction: f64) -> c_int>;

impl Options {
    /// The caller's options or the defaults. The pointer must be null or valid.
    pub unsafe fn read(pointer: *const Self) -> Self {
        // SAFETY: by the contract.
        unsafe { pointer.as_ref() }.cloned().unwrap_or_default()
    }

    pub fn modes(&self, default_tolerance: Option<f64>) -> ModeOptions {
        let options = self.modes.clone().seed(self.seed).monitor(self.monitor.clone()).accept_unconverged(true);
        self.tolerance.or(default_tolerance).into_iter().fold(options, ModeOptions::tolerance)
    }

    pub fn filter(&self) -> FilterOptions {
        self.tolerance.into_iter().fold(self.filter.clone().monitor(self.monitor.clone()), FilterOptions::tolerance)
    }

    pub fn denoise(&self, mark_outliers: bool) -> DenoiseOptions {
        let options = self.denoise.clone().seed(self.seed).monitor(self.monitor.clone()).mark_outliers(mark_outliers);
        self.tolerance.into_iter().fold(options, DenoiseOptions::tolerance)
    }

    pub fn search(&self) -> NeighborOptions {
        NeighborOptions::new().seed(self.seed).monitor(self.monitor.clone())
    }

    /// Does the work on the threads that the options ask for.
    pub fn run<R: Send>(&self, work: impl FnOnce() -> graphmodes::Result<R> + Send) -> Outcome<R> {
        run_on(self.pool.as_ref(), work)
    }
}

unsafe fn change(options: *mut Options, change: impl FnOnce(&mut Options) -> Outcome) -> Status {
    // SAFETY: by the contract.
    guard(|| change(unsafe { handle_mut("options", options) }?))
}

unsafe fn change_modes(options: *mut Options, new: impl FnOnce(ModeOptions) -> Outcome<ModeOptions>) -> Status {
    // SAFETY: by the contract.
    unsafe { change(options, |options| new(options.modes.clone()).map(|modes| options.modes = modes)) }
}

unsafe fn change_denoise(options: *mut Options, new: impl FnOnce(DenoiseOptions) -> Outcome<DenoiseOptions>) -> Status {
    // SAFETY: by the contract.
    unsafe { change(options, |options| new(options.denoise.clone()).map(|denoise| options.denoise = denoise)) }
}

fn not_negative(name: &str, value: f64) -> Outcome<f64> {
    let refusal = || Failure::argument(format!("`{name}` is {value}, but must be finite and not negative"));
    (0.0..f64::INFINITY).contains(&value).then_some(value).ok_or_else(refusal)
}

fn positive(name: &str, value: f64) -> Outcome<f64> {
    let refusal = || Failure::argument(format!("`{name}` is {value}, but must be positive and finite"));
    (value > 0.0 && value.is_finite()).then_some(value).ok_or_else(refusal)
}

/// Makes options that hold the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_new(out: *mut *mut Options) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, || Ok(Options::default())) })
}

/// Frees options. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_free(options: *mut Options) {
    // SAFETY: by the contract.
    unsafe { release(options) }
}

/// For modes, the largest residual relative to the largest frequency; for filters, the largest error of the response.
/// The default is 1e-6, and looser for clusters. For denoising by total variation it is the distance from the exact
/// result as a share of the noise, by default 0.05.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_tolerance(options: *mut Options, tolerance: f64) -> Status {
    // SAFETY: by the contract.
    unsafe { change(options, |options| positive("tolerance", tolerance).map(|value| options.tolerance = Some(value))) }
}

/// The most iterations of the eigensolver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_max_iterations(options: *mut Options, iterations: usize) -> Status {
    // SAFETY: by the contract.
    unsafe { change_modes(options, |modes| Ok(modes.max_iterations(iterations))) }
}

/// The time after which the eigensolver begins no new iteration.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_time_limit(options: *mut Options, seconds: f64) -> Status {
    let limit = || Ok(Duration::try_from_secs_f64(positive("seconds", seconds)?).unwrap_or(Duration::MAX));
    // SAFETY: by the contract.
    unsafe { change_modes(options, |modes| limit().map(|limit| modes.time_limit(limit))) }
}

/// `solver` is a graphmodes_solver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_solver(options: *mut Options, solver: i32) -> Status {
    let choices = [
        (Solver::Auto as i32, eigen::Solver::Auto),
        (Solver::Lobpcg as i32, eigen::Solver::Lobpcg),
        (Solver::Lanczos as i32, eigen::Solver::Lanczos),
        (Solver::ShiftInvert as i32, eigen::Solver::ShiftInvert),
        (Solver::Dense as i32, eigen::Solver::Dense),
    ];
    // SAFETY: by the contract.
    unsafe { change_modes(options, |modes| Ok(modes.solver(choose("solver", solver, choices)?))) }
}

/// `target` is a graphmodes_target. `frequency` counts for GRAPHMODES_TARGET_NEAREST only.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_target(options: *mut Options, target: i32, frequency: f64) -> Status {
    let choices = [
        (Target::Lowest as i32, eigen::Target::Lowest),
        (Target::Highest as i32, eigen::Target::Highest),
        (Target::Nearest as i32, eigen::Target::Nearest(frequency)),
    ];
    // SAFETY: by the contract.
    unsafe { change_modes(options, |modes| Ok(modes.target(choose("target", target, choices)?))) }
}

/// Any value but 0 asks for a proof that no mode was missed, at the cost of a factorisation.
/// graphmodes_basis_certified says whether there is one. An operator has no factors, and is refused.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_certify(options: *mut Options, certify: i32) -> Status {
    // SAFETY: by the contract.
    unsafe { change_modes(options, |modes| Ok(modes.certify(certify != 0))) }
}

/// `denoiser` is a graphmodes_denoiser.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_denoiser(options: *mut Options, denoiser: i32) -> Status {
    let choices = [
        (Denoiser::Auto as i32, DenoiseMethod::Auto),
        (Denoiser::LowPass as i32, DenoiseMethod::LowPass),
        (Denoiser::TotalVariation as i32, DenoiseMethod::TotalVariation),
    ];
    // SAFETY: by the contract.
    unsafe { change_denoise(options, |denoise| Ok(denoise.method(choose("denoiser", denoiser, choices)?))) }
}

/// The standard deviation of the noise in each value, which denoising otherwise estimates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_noise(options: *mut Options, deviation: f64) -> Status {
    // SAFETY: by the contract.
    unsafe { change_denoise(options, |denoise| Ok(denoise.noise(not_negative("deviation", deviation)?))) }
}

/// Fixes the strength of denoising; 0 changes nothing. For an image it is the deviation of the noise to remove, and
/// for points a twentieth of the number in a patch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_strength(options: *mut Options, strength: f64) -> Status {
    // SAFETY: by the contract.
    unsafe { change_denoise(options, |denoise| Ok(denoise.strength(not_negative("strength", strength)?))) }
}

/// Fixes the order of a filter, whatever the tolerance.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_order(options: *mut Options, order: usize) -> Status {
    let set = |options: &mut Options| {
        options.filter = options.filter.clone().order(order);
        Ok(())
    };
    // SAFETY: by the contract.
    unsafe { change(options, set) }
}

/// The seed of all random choices. The same input and seed give the same bytes on any number of threads.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_seed(options: *mut Options, seed: u64) -> Status {
    let set = |options: &mut Options| {
        options.seed = seed;
        Ok(())
    };
    // SAFETY: by the contract.
    unsafe { change(options, set) }
}

/// Gives calls with these options a pool of their own, of at most 4096 threads. 0 means the pool that all other calls
/// share, which has a thread a core, or as many as the environment's RAYON_NUM_THREADS says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_threads(options: *mut Options, threads: usize) -> Status {
    let set = |options: &mut Options| {
        if threads > 4096 {
            return Err(Failure::argument(format!("`threads` is {threads}, but must be at most 4096")));
        }
        options.pool = (threads > 0).then(|| Pool::start(threads)).transpose()?;
        Ok(())
    };
    // SAFETY: by the contract.
    unsafe { change(options, set) }
}

/// Sets the callback for progress and cancellation; null removes it. `context` is passed to it as it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_options_set_progress(
    options: *mut Options,
    callback: Progress,
    context: *mut c_void,
) -> Status {
    let (context, text) = (context.expose_provenance(), Mutex::new(Vec::new()));
    let monitor = callback.map_or_else(Monitor::default, |callback| {
        Monitor::new(move |progress| {
            let mut text = text.lock().unwrap_or_else(PoisonError::into_inner);
            text.clear();
            let _ = write!(text, "{}\0", progress.stage);
            let stage = CStr::from_bytes_until_nul(&text).unwrap_or_default().as_ptr();
            // SAFETY: the caller vouches for the callback and its context, and the lock keeps the calls apart.
            let answer = unsafe { callback(std::ptr::with_exposed_provenance_mut(context), stage, progress.fraction) };
            if answer == 0 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })
    });
    let set = |options: &mut Options| {
        options.monitor = monitor;
        Ok(())
    };
    // SAFETY: by the contract.
    unsafe { change(options, set) }
}
