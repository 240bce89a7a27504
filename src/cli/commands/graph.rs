//! `graphmodes graph`.

use anyhow::Result;

use crate::Graph;
use crate::cli::{OutputArgs, Session, SourceArgs, grouped, summary};
use crate::io::Content;
use crate::plot::{Chart, Figure, Panel};

const EXAMPLES: &str = "\
Examples:
  graphmodes graph points.csv --neighbors 12 -o graph.npz     for scipy.sparse.load_npz
  graphmodes graph scan.laz -o graph.mtx --plot graph.png
  graphmodes graph --graph edges.csv -o graph.graph           from an edge list to METIS";

/// Build the graph of points or of an image, or convert a graph to another format
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    output: OutputArgs,
}

pub fn run(args: Args, session: &Session) -> Result<()> {
    session.open(&args.output, Content::Graph)?;
    let mut input = args.source.load(session)?;
    if args.source.largest_component {
        input.keep_largest(|input| input.graph(session).cloned(), session)?;
    }
    let graph = input.graph(session)?;
    let components = graph.components().into_iter().max().map_or(0, |last| last as usize + 1);
    session.record("components", components);
    let remedy = if components > 1 { summary::LARGEST_COMPONENT } else { "" };
    session.note(format!("connected components: {}{remedy}", grouped(components)));
    if graph.volumes().is_some() {
        session
            .warn("these weights cancel the density only with the Q that `inner-product` writes for the same options");
    }
    let whole = input.subset().map(|subset| subset.spread_graph(graph));
    session.write(|output| output.write_graph(whole.as_ref().unwrap_or(graph), input.whole_ids()))?;
    session.plot(|| {
        let title = match input.image() {
            Some(_) => "Degree of each pixel".to_owned(),
            None => format!("{} vertices, {} edges", grouped(graph.vertex_count()), grouped(graph.edge_count())),
        };
        Ok(Figure::new(&input.name).panel(Panel::graph(title, &input.layout()?, graph)?).panel(neighbor_counts(graph)))
    })
}

fn neighbor_counts(graph: &Graph) -> Chart {
    let mut vertices_with = Vec::new();
    for row in graph.adjacency().outer_iterator() {
        vertices_with.resize(vertices_with.len().max(row.nnz() + 1), 0.0);
        vertices_with[row.nnz()] += 1.0;
    }
    let chart = Chart::new("Neighbours a vertex").x_label("neighbours").y_label("vertices");
    let has_hubs = vertices_with.len() > 100;
    let counts = (0..).map(f64::from).zip(vertices_with).filter(|&(_, vertices)| vertices > 0.0);
    if has_hubs { chart.log_x().log_y().dots("", counts) } else { chart.stems("", counts) }
}
