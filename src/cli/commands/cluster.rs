//! `graphmodes cluster`.

use anyhow::Result;
use serde_json::json;

use super::ground::{self, GroundArgs};
use crate::cli::{
    Input, Job, JobArgs, LabelArgs, ModelArgs, ProximityArgs, Session, SolverArgs, Stage, summary, usage, values,
};
use crate::graph::image::Bilateral;
use crate::graph::proximity::Knn;
use crate::io::{Cloud, Columns, Image};
use crate::plot::{Chart, Figure, Layout, Panel};
use crate::tasks::cluster::Assignment;
use crate::tasks::denoise::DenoiseOptions;
use crate::tasks::ground::GroundOptions;
use crate::tasks::model::Model;
use crate::{ClusterOptions, Clustering, Graph, ModeOptions};

const EXAMPLES: &str = "\
The result is the column `label`, numbered from 0 in order of first appearance. --variation signed finds hostile camps,
and magnetic finds groups by where their arcs go. With any other --variation or --inner-product, the modes of that space
are clustered as they are, without regularisation or refinement.

Examples:
  graphmodes cluster points.npy -k 8 -o labels.csv --plot clusters.png
  graphmodes cluster scan.laz --ground -k auto -o objects.laz --plot objects.png
  graphmodes cluster embeddings.npy -k auto --metric cosine --save-model clusters.model
  graphmodes cluster --graph links.mtx --symmetrize -k 2 --report report.json
  graphmodes cluster --graph votes.csv --variation signed -k 2
  graphmodes cluster --graph flows.csv --directed --variation magnetic -k 5
  graphmodes cluster points.csv -k 2 --plain --inner-product identity";

#[derive(Clone, Copy)]
enum Count {
    Given(usize),
    Auto,
}

const ASSIGNMENTS: &[(&str, Assignment)] = &[
    ("auto", Assignment::Auto),
    ("kmeans", Assignment::KMeans),
    ("qr", Assignment::Qr),
    ("discretize", Assignment::Discretize),
];

/// Split the vertices into clusters
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Number of clusters, or `auto` for as many as the data show
    #[arg(short, value_name = "K|auto", value_parser = count)]
    k: Count,

    /// Most clusters that `-k auto` considers [default: 1000; 30 with another --variation or --inner-product; no
    /// limit with --ground]
    #[arg(long, value_name = "K")]
    max_k: Option<usize>,

    /// The multilevel method (auto), or the modes of the whole graph with k-means, pivoted QR or the rotation of Yu and Shi
    /// (discretize)
    #[arg(long, value_name = "NAME", value_parser = values::one_of(ASSIGNMENTS))]
    assign: Option<Assignment>,

    #[command(flatten)]
    ground: GroundArgs,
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
    if matches!(args.k, Count::Given(_)) && args.max_k.is_some() {
        return Err(usage("--max-k applies only to `-k auto`"));
    }
    let job = args.job.open(session)?;
    if args.ground.ground {
        let options = match args.k {
            Count::Given(count) => GroundOptions::new().objects(count),
            Count::Auto => args.max_k.into_iter().fold(GroundOptions::new(), GroundOptions::max_objects),
        };
        return args.ground.run(options, &job);
    }
    ground::suggest(&job.input, session);
    let model_file = args.model.open(&job.input, session)?;
    let found = cluster(&args, &job)?;
    record(&found, session);
    job.write(Columns::new().labels("label", &found.labels))?;
    if let Some(file) = model_file {
        file.save(|points, search| Model::of_labels(points, &found.labels, search), &job.input, session)?;
    }
    session.plot(|| figure(&found, &job.input))
}

fn options(args: &Args, has_degrees: bool, session: &Session) -> Result<ClusterOptions> {
    let options = match (args.k, args.max_k) {
        (Count::Given(count), _) => ClusterOptions::new(count),
        (Count::Auto, most) => {
            ClusterOptions::auto(most.unwrap_or(ClusterOptions::usual_most(has_degrees && args.job.space.is_default())))
        }
    };
    let options = match args.assign.or(args.labels.plain.then_some(Assignment::KMeans)) {
        Some(assignment) => options.assignment(assignment),
        None => options,
    };
    let modes = args.solver.options(ModeOptions::new().tolerance(ClusterOptions::TOLERANCE), session);
    let options = options.regularization(args.labels.regularization(has_degrees)?);
    Ok(options.normalize(args.labels.normalizes()).restarts(args.labels.restarts).modes(modes))
}

fn cluster(args: &Args, job: &Job) -> Result<Clustering> {
    let Job { input, session, .. } = job;
    let space = &args.job.space;
    let is_oriented = space.is_signed() || space.is_magnetic();
    let has_degrees = input.matrix.is_none() && (space.is_default() || is_oriented && space.has_degrees());
    let options = options(args, has_degrees, session)?;
    if space.is_magnetic() {
        if !has_degrees {
            return Err(usage("--variation magnetic clusters with Q = D; leave out the other options of the space"));
        }
        let graph = input.graph(session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_directed(graph, space.charge, &options))?);
    }
    if space.is_signed() && has_degrees {
        let graph = input.signed_graph(session)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_signed(&graph, &options))?);
    }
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
        let smooth = input.image().filter(|_| input.graph.get().is_none() && !args.labels.plain);
        let smooth = smooth.map(|image| denoised_graph(image, input, session)).transpose()?;
        let graph = smooth.as_ref().map_or_else(|| input.graph(session), Ok)?;
        return Ok(session.timed(Stage::Solve, || Clustering::of_graph(graph, &options))?);
    };
    let defaults = if args.labels.plain { Knn::default() } else { options.default_knn(cloud.points.count()) };
    let options = options.knn(input.proximity.recipe(defaults, session));
    let neighbors = input.proximity.given_neighbors(cloud, input.subset(), &input.reading, session)?;
    let points = input.proximity.points_of(cloud)?;
    Ok(session.timed(Stage::Solve, || match &neighbors {
        Some(neighbors) => Clustering::of_neighbors(neighbors, &options),
        None => Clustering::of_points(&points, &options),
    })?)
}

fn denoised_graph(image: &Image, input: &Input, session: &Session) -> Result<Graph> {
    session.timed(Stage::Graph, || {
        let options = DenoiseOptions::new().seed(session.seed()).monitor(session.monitor());
        let (recipe, pixels) = Bilateral::for_noisy_regions(image.pixels.view(), image.width, &options)?;
        input.complete(input.pixels.build(recipe, &pixels, image.width)?, session)
    })
}

fn record(found: &Clustering, session: &Session) {
    if let Some(graph) = &found.graph {
        ProximityArgs::record(graph, session);
        session.count_as(Stage::Graph, graph.time);
    }
    summary::convergence(&found.convergence, session);
    session.count_as(Stage::Prepare, found.prepare_time.saturating_sub(found.convergence.setup_time));
    let lost_edges = found.graph.as_ref().is_some_and(|graph| graph.lost_edges > 0);
    let notes = found.notes.iter().map(|note| summary::with_remedy(note));
    notes.for_each(|note| if lost_edges { session.warn(note) } else { session.note(note) });
    summary::clusters(&found.sizes, found.cut, &found.frequencies, &found.notes, session);
    if !found.evidence.is_empty() {
        let gaps = found.evidence.iter().map(|gap| json!({"k": gap.count, "gap": gap.ratio}));
        session.record("evidence", gaps.collect::<Vec<_>>());
    }
}

fn figure(found: &Clustering, input: &Input) -> Result<Figure> {
    let count = found.sizes.len();
    let chosen = format!("k = {count}");
    // A scan stays a map, whichever of its attributes were clustered.
    let positions = input.cloud().filter(|_| input.columns_chosen).and_then(Cloud::positions);
    let layout = positions.map_or_else(|| input.layout(), |points| Ok(Layout::of_points(&points)))?;
    let figure = Figure::new(&input.name)
        .panel(Panel::clusters(format!("{count} clusters"), &layout, &found.labels)?)
        .panel(Chart::frequencies(&found.frequencies).mark(&chosen, count as f64 - 0.5));
    if found.evidence.is_empty() {
        return Ok(figure);
    }
    let gaps = found.evidence.iter().map(|gap| (gap.count as f64, gap.ratio));
    let chart = Chart::new("Evidence for k").x_label("clusters").y_label("evidence, where 1 is none");
    Ok(figure.panel(chart.stems("", gaps).mark(chosen, count as f64)).columns(3))
}
