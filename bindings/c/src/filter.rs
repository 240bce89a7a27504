//! Filters.

use crate::options::Options;
use crate::pointers::{Destination, array, block, choose, handle};
use crate::space::Space;
use crate::status::{Failure, Outcome, Status, guard};

/// The response g of a filter at the frequency f, and its parameters.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum Kernel {
    /// exp(-t f). Parameter: t.
    Heat = 0,
    /// 1 / (1 + t f). Parameter: t.
    Tikhonov = 1,
    /// 1 below a cut-off, 0 above. Parameter: the cut-off.
    LowPass = 2,
    /// 0 below a cut-off, 1 above. Parameter: the cut-off.
    HighPass = 3,
    /// 1 within a band. Parameters: its low end and its high end.
    BandPass = 4,
    /// c0 + c1 f + c2 f^2 + ... Parameters: the coefficients.
    Polynomial = 5,
}

fn read_kernel(code: i32, parameters: &[f64]) -> Outcome<graphmodes::filter::Kernel> {
    use Kernel::{BandPass, Heat, HighPass, LowPass, Polynomial, Tikhonov};
    use graphmodes::filter::Kernel as Response;
    let kinds = [Heat, Tikhonov, LowPass, HighPass, BandPass, Polynomial].map(|kind| (kind as i32, kind));
    Ok(match (choose("kernel", code, kinds)?, parameters) {
        (Heat, &[time]) => Response::heat(time),
        (Tikhonov, &[weight]) => Response::tikhonov(weight),
        (LowPass, &[cutoff]) => Response::low_pass(cutoff),
        (HighPass, &[cutoff]) => Response::high_pass(cutoff),
        (BandPass, &[low, high]) => Response::band_pass(low, high),
        (Polynomial, [_, ..]) => Response::polynomial(parameters),
        _ => return Err(Failure::argument(format!("this kernel does not take {} parameters", parameters.len()))),
    })
}

/// Applies a graphmodes_kernel to s signals (n rows of s entries), without finding any mode.
/// `out` has `length` entries too, and may be `signals` itself.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_filter(
    space: *const Space,
    kernel: i32,
    parameters: *const f64,
    parameter_count: usize,
    signals: *const f64,
    length: usize,
    options: *const Options,
    out: *mut f64,
) -> Status {
    // SAFETY: by the contract. `signals` is not used once `out` is written.
    guard(|| unsafe {
        let (space, options) = (&handle("space", space)?.0, Options::read(options));
        let kernel = read_kernel(kernel, array("parameters", parameters, parameter_count)?)?;
        let signals = block("signals", signals, length, space.vertex_count())?;
        let out = Destination::new("out", out, length, length)?;
        out.fill(options.run(|| space.filter_with(kernel, signals, &options.filter()))?.as_slice());
        Ok(())
    })
}
