//! Ideal low-pass approximations of the dense cluster's normalised indicator.

use graphmodes::Result;
use graphmodes::plot::{Chart, Figure, Layout, Panel};

use crate::setup::skewed::{Draw, METHODS, Method, POINTS, SPARSE, WIDE};

const MODES: usize = 21;
const DRAWS: u64 = 20;

/// The filter that keeps the modes 0 to `last`.
fn low_pass(last: usize) -> Vec<f64> {
    (0..MODES).map(|mode| f64::from(mode <= last)).collect()
}

pub fn run() -> Result<Figure> {
    let mut figure = Figure::new("The dense cluster's indicator, low-pass filtered, in the first draw").columns(3);
    println!("The Q-MSE of the filter that keeps the modes 0 to l, as a mean over {DRAWS} draws.\n");
    println!("| (Δ, Q) | l = 0 | l = 1 | l = 5 | l = 20 |\n|---|---|---|---|---|");
    for (method, name) in METHODS.into_iter().filter(|row| row.0 != Method::NormalizedFeatures) {
        let mut means = [0.0; MODES];
        for seed in 0..DRAWS {
            let draw = Draw::new(WIDE, seed)?;
            let space = draw.space(method)?;
            let members: Vec<f64> = (0..POINTS).map(|i| f64::from(i >= SPARSE)).collect();
            let norm = space.norm(&members)?[0];
            let indicator: Vec<f64> = members.iter().map(|member| member / norm).collect();
            let basis = space.modes(MODES)?;
            let error = |last| Ok(basis.mse(&low_pass(last), &indicator, 0.0)?[0].total());
            let errors: Vec<f64> = (0..MODES).map(error).collect::<Result<_>>()?;
            means.iter_mut().zip(&errors).for_each(|(mean, error)| *mean += error / DRAWS as f64);
            if seed == 0 {
                for last in [1, 5] {
                    let smooth = basis.filter_by_gains(&low_pass(last), &indicator)?;
                    figure = figure.panel(Panel::signal(
                        format!("{name}, l = {last}"),
                        &Layout::of_points(&draw.points),
                        smooth.as_slice(),
                    )?);
                }
                let curve = errors.iter().enumerate().map(|(last, &error)| (last as f64, error));
                figure = figure.panel(Chart::new(format!("Q-MSE for {name}")).x_label("l").log_y().line("", curve));
            }
        }
        println!("| {name} | {:.4} | {:.4} | {:.4} | {:.4} |", means[0], means[1], means[5], means[20]);
    }
    Ok(figure)
}
