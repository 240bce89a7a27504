//! `graphmodes demo`.

mod data;

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};

use crate::cli::session::Picture;
use crate::cli::{Session, Stage, grouped};
use crate::graph::proximity::Knn;
use crate::plot::{self, Figure, Layout, Panel};
use crate::tasks::cluster::{ClusterOptions, Clustering, KMeans, adjusted_rand_index};
use crate::tasks::denoise::DenoiseOptions;
use crate::{FourierSpace, Graph, InnerProduct, Variation};

const EXAMPLES: &str = "\
Examples:
  graphmodes demo
  graphmodes demo --points 1000000 -o pictures";

/// Cluster and denoise generated data, print the timings and the quality, and draw the results
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Points in each of the two data sets
    #[arg(long, value_name = "N", default_value_t = 250_000)]
    #[arg(value_parser = clap::value_parser!(u32).range(1000..=20_000_000))]
    points: u32,

    /// Folder for the pictures
    #[arg(long, short, value_name = "FOLDER", default_value = "graphmodes-demo")]
    output: PathBuf,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let folder = &args.output;
    let refusal = || format!("cannot make the folder {} (choose another with -o)", folder.display());
    std::fs::create_dir_all(folder).with_context(refusal)?;
    let [clusters, denoising] = ["clusters.png", "denoising.png"].map(|name| folder.join(name));
    let pictures = (session.open_picture(&clusters)?, session.open_picture(&denoising)?);
    session.record("vertices", args.points);
    cluster(args.points as usize, pictures.0, session)?;
    denoise(args.points as usize, pictures.1, session)?;
    session.say(&format!("\nPictures: {} and {}", clusters.display(), denoising.display()));
    Ok(())
}

/// Does one step, and prints its time.
fn step<R>(name: &str, stage: Stage, session: &Session, work: impl FnOnce() -> crate::Result<R>) -> Result<R> {
    let start = Instant::now();
    let result = session.timed(stage, work)?;
    session.say(&format!("  {name:<36}{:>7.2} s", start.elapsed().as_secs_f64()));
    Ok(result)
}

fn cluster(count: usize, picture: Picture, session: &Session) -> Result<()> {
    session.say(&format!("Clustering {} points on the {} arms of a spiral", grouped(count), data::ARMS));
    let (points, arms) = data::spiral(count, session.seed())?;
    let options = ClusterOptions::new(data::ARMS).seed(session.seed()).monitor(session.monitor());
    let found = step("graph, modes and labels", Stage::Solve, session, || Clustering::of_points(&points, &options))?;
    session.count_as(Stage::Graph, found.graph.as_ref().map(|graph| graph.time).unwrap_or_default());
    session.count_as(Stage::Prepare, found.prepare_time);
    let plain = KMeans::new(data::ARMS).seed(session.seed()).fit(points.coordinates())?.labels;
    let (score, plain_score) = (adjusted_rand_index(&arms, &found.labels)?, adjusted_rand_index(&arms, &plain)?);
    session.say(&format!("  adjusted Rand index {score:.4}, where 1 is the truth; k-means alone has {plain_score:.4}"));
    session.record("adjusted_rand_index", score);
    session.record("solver", found.convergence.solver);
    session.record("iterations", found.convergence.iterations);
    session.draw(picture, || {
        let layout = Layout::of_points(&points);
        Ok(Figure::new(format!("Clustering {} points", grouped(count)))
            .panel(Panel::clusters(format!("By the graph: ARI {score:.4}"), &layout, &found.labels)?)
            .panel(Panel::clusters(format!("By k-means alone: ARI {plain_score:.4}"), &layout, &plain)?))
    })
}

fn denoise(count: usize, picture: Picture, session: &Session) -> Result<()> {
    session.say(&format!("\nDenoising the readings of {} unevenly placed sensors", grouped(count)));
    let data::Survey { sensors, truth, readings } = data::survey(count, session.seed())?;
    let graph = step("graph of 10 neighbours", Stage::Graph, session, || Graph::knn(&sensors, Knn::new(10)))?;
    let options = DenoiseOptions::new().seed(session.seed()).monitor(session.monitor());
    let denoised = step("noise level, strength and filter", Stage::Solve, session, || {
        let build = || FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree);
        session.timed(Stage::Prepare, build)?.denoise_with(&readings, &options)
    })?;
    if !denoised.converged {
        session.not_converged("the denoising stopped short of its tolerance");
    }
    let clean = denoised.signals.as_slice();
    let (before, after) = (data::signal_to_noise(&truth, &readings), data::signal_to_noise(&truth, clean));
    session.say(&format!("  signal to noise {after:.1} dB, from {before:.1} dB"));
    session.record("gain_db", after - before);
    session.draw(picture, || {
        let title = format!("Denoising {} readings: from {before:.1} dB to {after:.1} dB", grouped(count));
        let layout = Layout::of_points(&sensors);
        let truth = Panel::signal("Truth, on its own colour scale", &layout, &truth)?;
        Ok(plot::before_after(title, &layout, &readings, clean)?.panel(truth))
    })
}
