//! `graphmodes cluster`.

use anyhow::Result;
use serde_json::json;

use crate::cli::{
    Input, Job, JobArgs, LabelArgs, ModelArgs, ProximityArgs, Session, SolverArgs, Stage, summary, usage, values,
};
use crate::graph::proximity::Knn;
use crate::io::Columns;
use crate::plot::{Chart, Figure, Panel};
use crate::tasks::cluster::Assignment;
use crate::tasks::model::Model;
use crate::{ClusterOptions, Clustering, ModeOptions};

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

const ASSIGNMENTS: &[(&str, Assignment)] =
    &[("auto", Assignment::Auto), ("kmeans", Assignment::KMeans), ("qr", Assignment::Qr)];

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

    /// How the modes become labels: k-means and then refinement of the cut (auto), k-means alone, or pivoted QR
    #[arg(long, value_name = "NAME", value_parser = values::one_of(ASSIGNMENTS))]
    assign: Option<Assignment>,

    #[command(flatten)]
    labels: LabelArgs,
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    job: JobArgs,
    #[command(flatten)]
    solver: SolverArgs,
}

fn count(text: &str) -> Result<Count, &'static str> {
    if text == "auto" {
        Ok(Count::Auto)
    } else {
        text.parse().map(Count::Given).map_err(|_| "give a whole number, or `auto`")
    }
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    let options = options(&args, session)?;
    let job = args.job.open(session)?;
    let model_file = args.model.open(&job.input, session)?;
    let found = cluster(&args, options, &job)?;
    record(&found, session);
    job.write(Columns::new().labels("label", &found.labels))?;
    if let Some(file) = model_file {
        file.save(|points, search| Model::of_labels(points, &found.labels, search), &job.input, session)?;
    }
    session.plot(|| figure(&found, &job.input))
}

fn options(args: &Args, session: &Session) -> Result<ClusterOptions> {
    let options = match (args.k, args.max_k) {
        (Count::Given(count), None) => ClusterOptions::new(count),
        (Count::Given(_), Some(_)) => return Err(usage("--max-k applies only to `-k auto`")),
        (Count::Auto, most) => ClusterOptions::auto(most.unwrap_or(MOST_CLUSTERS)),
    };
    let options = match args.assign.or(args.labels.plain.then_some(Assignment::KMeans)) {
        Some(assignment) => options.assignment(assignment),
        None => options,
    };
    let modes = args.solver.options(ModeOptions::new().tolerance(ClusterOptions::TOLERANCE), session);
    Ok(options.normalize(args.labels.normalizes()).restarts(args.labels.restarts).modes(modes))
}

fn cluster(args: &Args, options: ClusterOptions, job: &Job) -> Result<Clustering> {
    let Job { input, session, .. } = job;
    let has_degrees = input.matrix.is_none() && args.job.space.is_default();
    let options = options.regularization(args.labels.regularization(has_degrees)?);
    if !has_degrees {
        let space = job.space()?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_space(&space, &options))?);
    }
    if let Some(features) = input.features().filter(|_| input.graph.get().is_none() && !input.normalize_density) {
        let defaults = if args.labels.plain { Knn::default() } else { options.default_knn(input.vertex_count()) };
        let recipe = input.proximity.recipe(defaults, session);
        let neighbors = input.sparse_neighbors(features, &recipe, session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_neighbors(neighbors, &options.knn(recipe)))?);
    }
    let Some(cloud) = input.cloud().filter(|_| input.graph.get().is_none() && !input.normalize_density) else {
        let graph = input.graph(session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_graph(graph, &options))?);
    };
    let defaults = if args.labels.plain { Knn::default() } else { options.default_knn(cloud.points.count()) };
    let options = options.knn(input.proximity.recipe(defaults, session));
    let neighbors = input.proximity.given_neighbors(cloud, &input.reading, session)?;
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
    summary::convergence(&found.convergence, session);
    session.count_as(Stage::Prepare, found.prepare_time.saturating_sub(found.convergence.setup_time));
    let lost_edges = found.graph.as_ref().is_some_and(|graph| graph.lost_edges > 0);
    found.notes.iter().for_each(|note| if lost_edges { session.warn(note) } else { session.note(note) });
    summary::clusters(&found.sizes, found.cut, &found.frequencies, &found.notes, session);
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
