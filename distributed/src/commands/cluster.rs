//! `graphmodes-mpi cluster`.

use std::num::NonZeroUsize;

use anyhow::Result;
use clap::builder::BoolishValueParser;
use graphmodes::ClusterOptions;
use graphmodes::tasks::cluster::Regularization;

use super::input::Input;
use crate::console::grouped;
use crate::failure::usage;
use crate::files::Writer;
use crate::numerics::cluster::{self, Clusters, Recipe};
use crate::options::{FileArgs, SolverArgs, values};
use crate::ranks::World;
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
The result is the column `label`, numbered from 0 in order of first appearance. It comes from k-means on the lowest k
modes, as with `graphmodes cluster --assign kmeans`: the cut is not refined.

Examples:
  mpirun -np 64 graphmodes-mpi cluster --graph graph.npz -k 8 -o labels.npy";

/// Split the vertices into clusters
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Number of clusters
    #[arg(short, value_name = "K")]
    k: usize,

    /// The paper's method: k-means on the first k modes as they are
    #[arg(long)]
    plain: bool,

    /// How the modes become labels; both names mean k-means
    #[arg(long, value_name = "NAME", value_parser = ["auto", "kmeans"])]
    assign: Option<String>,

    /// Scale each vertex's features to unit length for k-means [default: yes; no with --plain]
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = BoolishValueParser::new())]
    normalize_features: Option<bool>,

    /// What keeps specks from becoming clusters: auto, off, or the τ of (L + τI, D + τI) [default: auto]
    #[arg(long, value_name = "auto|off|TAU", value_parser = regularization)]
    regularize: Option<Regularization>,

    /// Starts of k-means
    #[arg(long, value_name = "N", default_value = "10")]
    restarts: NonZeroUsize,

    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

fn regularization(text: &str) -> Result<Regularization, String> {
    Ok(match text {
        "auto" => Regularization::Auto,
        "off" => Regularization::Off,
        tau => Regularization::Shift(values::positive(tau).map_err(|remedy| remedy + ", `auto` or `off`")?),
    })
}

impl Args {
    fn recipe(&self, seed: u64) -> Result<Recipe> {
        let has_degrees = self.files.inner_product == "degree";
        let usual = if has_degrees && !self.plain { Regularization::Auto } else { Regularization::Off };
        let regularization = self.regularize.unwrap_or(usual);
        if !has_degrees && regularization != Regularization::Off {
            return Err(usage("--regularize applies only to the Laplacian of a graph with Q = D"));
        }
        Ok(Recipe {
            count: self.k,
            regularization,
            normalize: self.normalize_features.unwrap_or(!self.plain),
            restarts: self.restarts.get(),
            limits: self.solver.limits(Some(ClusterOptions::TOLERANCE), seed),
        })
    }
}

pub fn run(args: &Args, world: World, session: &Session) -> Result<()> {
    let recipe = args.recipe(session.seed())?;
    let writer = Writer::open(world, args.files.output.as_deref(), session)?;
    let (input, _) = Input::load(&args.files, None, world, session)?;
    let found = session.timed(Stage::Solve, || cluster::find(&input.part, &input.weights, &recipe))?;
    if world.is_root() {
        describe(&found, session);
    }
    session.timed(Stage::Write, || input.write_labels(writer, &found.labels))
}

fn describe(Clusters { sizes, cut, frequencies, convergence, notes, .. }: &Clusters, session: &Session) {
    session.record_convergence(convergence);
    session.notes(notes);
    let [least, most] = [sizes.iter().min(), sizes.iter().max()].map(|size| grouped(size.copied().unwrap_or(0)));
    session.note(format!("{} cluster(s) of {least} to {most} vertices; normalised cut {cut:.3e}", sizes.len()));
    session.record("clusters", sizes.len());
    session.record("sizes", &sizes[..]);
    session.record("cut", *cut);
    session.record("frequencies", &frequencies[..]);
    session.record("notes", &notes[..]);
}
