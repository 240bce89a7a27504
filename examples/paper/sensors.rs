//! How much the measured energy of a cosine depends on where the sensors are.

use graphmodes::Result;
use graphmodes::plot::{Chart, Figure, Layout, Panel};

use crate::setup::sensors::{NORMS, Sampling, Statistics, sensors, statistics, weights};

const DRAWS: u64 = 500;
/// Whole and half cycles, so that the true energy is the same at every phase.
const CYCLES: [f64; 10] = [0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0, 8.0, 12.0, 16.0];
const PRINTED: [usize; 4] = [0, 1, 3, 7];

pub fn run() -> Result<Figure> {
    let mut figure = Figure::new(format!("Energy of a cosine over {DRAWS} placements of 1000 sensors")).columns(4);
    println!("The coefficient of variation, and in brackets the deviation between phases, in per cent.\n");
    println!("| Sampling | Cycles | {} |\n|---|---|---|---|---|---|", NORMS.join(" | "));
    for (sampling, name) in [(Sampling::Uniform, "uniform"), (Sampling::Uneven, "uneven")] {
        let by_norm = statistics(sampling, &CYCLES, DRAWS)?;
        for at in PRINTED {
            let cells = by_norm
                .each_ref()
                .map(|row| format!("{:.2} ({:.2})", 100.0 * row[at].variation, 100.0 * row[at].deviation));
            println!("| {name} | {} | {} |", CYCLES[at], cells.join(" | "));
        }
        let points = sensors(sampling, 0)?;
        let (layout, [_, degrees, _, areas]) = (Layout::of_points(&points), weights(&points)?);
        figure = figure
            .panel(Panel::signal(format!("Degree, {name}"), &layout, &degrees)?)
            .panel(Panel::signal("Voronoi area", &layout, &areas)?)
            .panel(chart("Coefficient of variation", &by_norm, |statistics| statistics.variation))
            .panel(chart("Deviation between phases", &by_norm, |statistics| statistics.deviation));
    }
    Ok(figure)
}

fn chart(title: &str, by_norm: &[Vec<Statistics>], value: fn(&Statistics) -> f64) -> Chart {
    let empty = Chart::new(title).x_label("cycles across the square").log_y();
    NORMS
        .iter()
        .zip(by_norm)
        .fold(empty, |chart, (&norm, row)| chart.line(norm, CYCLES.into_iter().zip(row.iter().map(value))))
}
