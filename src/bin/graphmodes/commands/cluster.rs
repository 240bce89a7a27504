//! `graphmodes cluster`.

use anyhow::Result;
use graphmodes::graph::proximity::Knn;
use graphmodes::io::{Columns, Content};
use graphmodes::plot::{Chart, Figure, Panel};
use graphmodes::tasks::cluster::{Assignment, Regularization};
use graphmodes::tasks::model::Model;
use graphmodes::{ClusterOptions, Clustering, ModeOptions};
use serde_json::json;

use super::predict::ModelArgs;
use crate::console::grouped;
use crate::failure::usage;
use crate::input::Input;
use crate::options::{OutputArgs, ProximityArgs, SolverArgs, SourceArgs, SpaceArgs, values};
use crate::report::Stage;
use crate::session::Session;

const EXAMPLES: &str = "\
The result is the column `label`, numbered from 0 in order of first appearance. With another --variation or
--inner-product, the modes of that space are clustered as they are, without regularisation or refinement.

Examples:
  graphmodes cluster points.npy -k 8 -o labels.csv --plot clusters.png
  graphmodes cluster embeddings.npy -k auto --metric cosine --save-model clusters.model
  graphmodes cluster --graph links.mtx --symmetrize -k 2 --report report.json
  graphmodes cluster points.csv -k 2 --plain --inner-product identity";

const MOST_CLUSTERS: usize = 30;

#[derive(Clone, Copy)]
enum Count {
    Given(usize),
    Auto,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum AssignmentName {
    Auto,
    Kmeans,
    Qr,
}

/// Split the vertices into clusters
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Number of clusters, or `auto` for the one before the widest gap between frequencies
    #[arg(short, value_name = "K|auto", value_parser = count)]
    k: Count,

    /// Most clusters that `-k auto` considers [default: 30]
    #[arg(long, value_name = "K")]
    max_k: Option<usize>,

    /// The paper's method: k-means on the first k modes as they are, of the usual graph
    #[arg(long)]
    plain: bool,

    /// How the modes become labels: k-means and then refinement of the cut (auto), k-means alone, or pivoted QR
    #[arg(long, value_name = "NAME")]
    assign: Option<AssignmentName>,

    /// Scale each vertex's features to unit length for k-means [default: yes; no with --plain]
    #[arg(long, value_name = "yes|no", hide_possible_values = true, value_parser = clap::builder::BoolishValueParser::new())]
    normalize_features: Option<bool>,

    /// What keeps specks from becoming clusters: auto, off, or the τ of (L + τI, D + τI) [default: auto]
    #[arg(long, value_name = "auto|off|TAU", value_parser = regularization)]
    regularize: Option<Regularization>,

    /// Starts of k-means
    #[arg(long, value_name = "N", default_value_t = 10)]
    restarts: usize,

    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    space: SpaceArgs,
    #[command(flatten)]
    solver: SolverArgs,
    #[command(flatten)]
    output: OutputArgs,
}

fn count(text: &str) -> Result<Count, &'static str> {
    if text == "auto" {
        Ok(Count::Auto)
    } else {
        text.parse().map(Count::Given).map_err(|_| "give a whole number, or `auto`")
    }
}

fn regularization(text: &str) -> Result<Regularization, &'static str> {
    match text {
        "auto" => Ok(Regularization::Auto),
        "off" => Ok(Regularization::Off),
        _ => values::positive(text).map(Regularization::Shift).map_err(|_| "give `auto`, `off` or a number above zero"),
    }
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let options = options(&args, session)?;
    session.open(&args.output, Content::Table)?;
    let input = args.source.load(session)?;
    let model_file = args.model.open(&input, session)?;
    let found = cluster(&args, options, &input, session)?;
    record(&found, session);
    session.write_vertices(&input, Columns::new().labels("label", &found.labels))?;
    if let Some(file) = model_file {
        file.save(|points, search| Model::of_labels(points, &found.labels, search), &input, session)?;
    }
    session.plot(|| figure(&found, &input))
}

fn options(args: &Args, session: &Session) -> Result<ClusterOptions> {
    let mut options = match (args.k, args.max_k) {
        (Count::Given(count), None) => ClusterOptions::new(count),
        (Count::Given(_), Some(_)) => return Err(usage("--max-k applies only to `-k auto`")),
        (Count::Auto, most) => ClusterOptions::auto(most.unwrap_or(MOST_CLUSTERS)),
    };
    if args.plain {
        options = options.assignment(Assignment::KMeans).normalize(false).regularization(Regularization::Off);
    }
    let assignment = args.assign.map(|name| match name {
        AssignmentName::Auto => Assignment::Auto,
        AssignmentName::Kmeans => Assignment::KMeans,
        AssignmentName::Qr => Assignment::Qr,
    });
    let options = assignment.into_iter().fold(options, ClusterOptions::assignment);
    let options = args.normalize_features.into_iter().fold(options, ClusterOptions::normalize);
    let options = args.regularize.into_iter().fold(options, ClusterOptions::regularization);
    let modes = args.solver.options(ModeOptions::new().tolerance(ClusterOptions::TOLERANCE), session);
    Ok(options.restarts(args.restarts).modes(modes))
}

fn cluster(args: &Args, options: ClusterOptions, input: &Input, session: &Session) -> Result<Clustering> {
    if input.matrix.is_some() || !args.space.is_default() {
        if args.regularize.is_some_and(|chosen| chosen != Regularization::Off) {
            return Err(usage("--regularize applies only to the Laplacian of a graph with Q = D"));
        }
        let space = args.space.build(input, session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_space(&space, &options))?);
    }
    let Some(cloud) = input.cloud().filter(|_| input.graph.get().is_none() && !input.normalize_density) else {
        let graph = input.graph(session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_graph(graph, &options))?);
    };
    let defaults = if args.plain { Knn::default() } else { options.default_knn(cloud.points.count()) };
    let options = options.knn(input.proximity.recipe(defaults, session));
    let neighbors = input.proximity.given_neighbors(cloud, input, session)?;
    Ok(session.timed(Stage::Solve, || match &neighbors {
        Some(neighbors) => Clustering::of_neighbors(neighbors, &options),
        None => Clustering::of_points(&cloud.points, &options),
    })?)
}

fn record(found: &Clustering, session: &Session) {
    if let Some(graph) = &found.graph {
        ProximityArgs::record(graph, session);
        session.count_as(Stage::Graph, graph.time);
    }
    session.record_convergence(&found.convergence);
    session.count_as(Stage::Prepare, found.prepare_time.saturating_sub(found.convergence.setup_time));
    let lost_edges = found.graph.as_ref().is_some_and(|graph| graph.lost_edges > 0);
    found.notes.iter().for_each(|note| if lost_edges { session.warn(note) } else { session.note(note) });
    let (least, most) = (found.sizes.iter().min().unwrap_or(&0), found.sizes.iter().max().unwrap_or(&0));
    let (count, least, most) = (found.sizes.len(), grouped(*least), grouped(*most));
    session.note(format!("{count} cluster(s) of {least} to {most} vertices; normalised cut {:.3e}", found.cut));
    session.record("clusters", count);
    session.record("sizes", &found.sizes[..]);
    session.record("cut", found.cut);
    session.record("frequencies", &found.frequencies[..]);
    session.record("notes", &found.notes[..]);
    if !found.evidence.is_empty() {
        let gaps = found.evidence.iter().map(|gap| json!({"k": gap.count, "gap": gap.ratio}));
        session.record("evidence", gaps.collect::<Vec<_>>());
    }
}

fn figure(found: &Clustering, input: &Input) -> Result<Figure> {
    let count = found.sizes.len();
    let chosen = format!("k = {count}");
    let figure = Figure::new(&input.name)
        .panel(Panel::clusters(format!("{count} clusters"), &input.layout()?, &found.labels)?)
        .panel(Chart::frequencies(&found.frequencies).mark(&chosen, count as f64 - 0.5));
    if found.evidence.is_empty() {
        return Ok(figure);
    }
    let gaps = found.evidence.iter().map(|gap| (gap.count as f64, gap.ratio));
    let chart = Chart::new("Evidence for k").x_label("clusters").y_label("rise of the next frequency");
    Ok(figure.panel(chart.stems("", gaps).mark(chosen, count as f64)).columns(3))
}
