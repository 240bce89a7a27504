//! `graphmodes-mpi cluster`.

use anyhow::Result;
use graphmodes::ClusterOptions;
use graphmodes::cli::{LabelArgs, Session, Stage, summary, usage};

use super::input::Input;
use crate::files::Writer;
use crate::numerics::cluster::{self, Recipe};
use crate::options::{FileArgs, SolverArgs};
use crate::ranks::World;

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

    /// How the modes become labels; both names mean k-means
    #[arg(long, value_name = "NAME", value_parser = ["auto", "kmeans"])]
    assign: Option<String>,

    #[command(flatten)]
    labels: LabelArgs,
    #[command(flatten)]
    files: FileArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

pub fn run(args: &Args, world: World, session: &Session) -> Result<()> {
    let recipe = Recipe {
        count: args.k,
        regularization: args.labels.regularization(args.files.inner_product == "degree")?,
        normalize: args.labels.normalizes(),
        restarts: Some(args.labels.restarts).filter(|&n| n > 0).ok_or_else(|| usage("give --restarts at least 1"))?,
        limits: args.solver.limits(ClusterOptions::TOLERANCE, session.seed()),
    };
    let writer = Writer::open(world, args.files.output.as_deref(), session)?;
    let (input, _) = Input::load(&args.files, None, world, session)?;
    let found = session.timed(Stage::Solve, || cluster::find(&input.part, &input.weights, &recipe))?;
    if world.is_root() {
        summary::convergence(&found.convergence, session);
        session.notes(&found.notes);
        summary::clusters(&found.sizes, found.cut, &found.frequencies, &found.notes, session);
    }
    session.timed(Stage::Write, || input.write_labels(writer, &found.labels))
}
