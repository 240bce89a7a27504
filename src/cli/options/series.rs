//! The series that stands in for a kernel.

use super::values::{self, one_of};
use crate::cli::Session;
use crate::filter::{Approximation, Damping, FilterMethod, FilterOptions};

pub const KERNELS: &str = "\
Kernels, with frequencies in the units of Z:
  heat:T  tikhonov:T  wave:T  polynomial:C0,C1,…  bilateral
  lowpass:C[,WIDTH]  highpass:C[,WIDTH]  bandpass:LOW,HIGH[,WIDTH]   ideal outside a band of WIDTH [default: C/5]
  smooth-lowpass:C  smooth-highpass:C  smooth-bandpass:LOW,HIGH";

const DAMPINGS: &[(&str, Damping)] =
    &[("none", Damping::None), ("jackson", Damping::Jackson), ("lanczos", Damping::Lanczos)];

#[derive(clap::Args)]
pub struct SeriesArgs {
    /// Largest error of the response, from which the order follows [default: 1e-6; 1e-3 for a bank]
    #[arg(long, value_name = "X", value_parser = values::positive)]
    pub tol: Option<f64>,

    /// Fix the order. The report still bounds the error
    #[arg(long, value_name = "N")]
    order: Option<usize>,

    /// Against the ringing of a fixed order [default: jackson for an ideal kernel, otherwise none]
    #[arg(long, value_name = "NAME", requires = "order", value_parser = one_of(DAMPINGS))]
    damping: Option<Damping>,
}

impl SeriesArgs {
    pub fn options(&self) -> FilterOptions {
        let options = FilterOptions::new().damping(self.damping.unwrap_or(Damping::Auto));
        self.order.into_iter().fold(self.tol.into_iter().fold(options, FilterOptions::tolerance), FilterOptions::order)
    }

    /// Tells the user and the report how close the series is.
    pub fn describe(&self, approximation: &Approximation, session: &Session) {
        let Approximation { method, order, error_bound, frequency_bound, transitions, .. } = approximation;
        let solver = if *method == FilterMethod::Rational { "rational" } else { "chebyshev" };
        session.record("solver", solver);
        session.record("iterations", *order);
        session.record("order", *order);
        session.record("error_bound", *error_bound);
        session.record("frequency_bound", *frequency_bound);
        session.record("transition_bands", Vec::from_iter(transitions.iter().map(|band| vec![band.start, band.end])));
        let except: String =
            transitions.iter().map(|band| format!(", except from {:.4e} to {:.4e}", band.start, band.end)).collect();
        session.note(format!(
            "filter: {solver} of order {order}, within {error_bound:.1e} on the frequencies from 0 to {frequency_bound:.4e}{except}"
        ));
        match (self.order, self.tol) {
            (Some(_), Some(tolerance)) if *error_bound > tolerance => {
                session.not_converged(format!(
                    "order {order} leaves an error of {error_bound:.1e} (see --order and --tol)"
                ));
            }
            (Some(_), None) if approximation.is_coarse() => {
                session.warn(format!(
                    "at order {order} the response is off by up to {error_bound:.2e}; without --order it is chosen"
                ));
            }
            _ => (),
        }
    }
}
