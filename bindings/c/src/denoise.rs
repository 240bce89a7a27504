//! Denoising, of signals on a space as of images and of points.

use graphmodes::tasks::denoise::{Denoised, denoise_image, denoise_points};

use crate::graph::read_points;
use crate::options::Options;
use crate::pointers::{Destination, block, handle};
use crate::space::Space;
use crate::status::{Failure, Outcome, Status, guard};

/// Where a result goes: its values, and its marks if they are wanted.
struct Results {
    out: Destination<f64>,
    outliers: Option<Destination<u8>>,
}

impl Results {
    unsafe fn new(out: *mut f64, length: usize, outliers: *mut u8, marks: usize) -> Outcome<Self> {
        // SAFETY: by the contract.
        unsafe {
            let outliers = Destination::optional("outliers", outliers, marks)?;
            Ok(Self { out: Destination::new("out", out, length, length)?, outliers })
        }
    }

    fn deliver(self, found: &Denoised) -> Outcome {
        self.out.fill(found.signals.as_slice());
        if let Some(outliers) = self.outliers {
            outliers.fill(&Vec::from_iter(found.outliers.iter().copied().map(u8::from)));
        }
        let shortfall = || {
            let rounds = found.iterations;
            Failure(
                Status::NotConverged,
                format!("denoising did not converge in {rounds} iterations; raise the tolerance"),
            )
        };
        found.converged.then_some(()).ok_or_else(shortfall)
    }
}

/// Removes the noise from s signals (n rows of s entries). Whatever the options leave open is estimated.
/// `out` has `length` entries too, and may be `signals` itself. So has `outliers`, unless it is null: 1 marks a wild
/// value. After GRAPHMODES_STATUS_NOT_CONVERGED, both hold the best result so far.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_denoise(
    space: *const Space,
    signals: *const f64,
    length: usize,
    options: *const Options,
    out: *mut f64,
    outliers: *mut u8,
) -> Status {
    // SAFETY: by the contract. `signals` is not used once `out` is written.
    guard(|| unsafe {
        let (space, options) = (&handle("space", space)?.0, Options::read(options));
        let signals = block("signals", signals, length, space.vertex_count())?;
        let (results, settings) = (Results::new(out, length, outliers, length)?, options.denoise(!outliers.is_null()));
        results.deliver(&options.run(|| space.denoise_with(signals, &settings))?)
    })
}

/// The same for an image, whose edges it keeps: `height` lines of `width` pixels, each with all its channels.
/// `outliers` is null, or has an entry a pixel.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_denoise_image(
    pixels: *const f64,
    length: usize,
    width: usize,
    height: usize,
    options: *const Options,
    out: *mut f64,
    outliers: *mut u8,
) -> Status {
    // SAFETY: by the contract. `pixels` is not used once `out` is written.
    guard(|| unsafe {
        let (pixels, options) =
            (block("pixels", pixels, length, width.saturating_mul(height))?, Options::read(options));
        let results = Results::new(out, length, outliers, pixels.rows())?;
        let settings = options.denoise(!outliers.is_null());
        results.deliver(&options.run(|| denoise_image(pixels, width, &settings))?)
    })
}

/// Moves `count` noisy points, of dimension 2 or 3, back to the curve or surface that they sample.
/// `outliers` is null, or has an entry a point: 1 marks a stray, which stays where it is. `off_surface` is null, or
/// receives the number of points that lie on no surface and were not denoised: all of them, if they fill a volume.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_denoise_points(
    points: *const f64,
    length: usize,
    count: usize,
    options: *const Options,
    out: *mut f64,
    outliers: *mut u8,
    off_surface: *mut usize,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        let (points, options) = (read_points(points, length, count)?, Options::read(options));
        let (results, settings) = (Results::new(out, length, outliers, count)?, options.denoise(!outliers.is_null()));
        let off_surface = Destination::optional("off_surface", off_surface, 1)?;
        let found = options.run(|| denoise_points(&points, &settings))?;
        off_surface.into_iter().for_each(|number| number.fill(&[found.off_surface]));
        results.deliver(&found)
    })
}
