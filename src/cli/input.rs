//! The vertices that a run works on, whatever files they came from.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::cli::component::Component;
use crate::cli::{PixelArgs, ProximityArgs, Session, Stage, grouped, places, summary, usage};
use crate::geometry::areas::Mesh;
use crate::geometry::neighbors::Neighbors;
use crate::graph::SignedGraph;
use crate::graph::image::Bilateral;
use crate::io::{self, Cloud, Features, Ids, Image, MatrixFile, ReadOptions, Source, Subset, Table};
use crate::linalg::csr::Csr;
use crate::plot::Layout;
use crate::{Graph, Knn, Points};

/// Invariant: until the entries are dropped there is a source, a graph or a matrix, and those that are there have the same vertices.
/// With a `component`, those are its vertices alone.
pub struct Input {
    /// The name of the file, without its folder, for titles.
    pub name: String,
    /// How to read further files: delimiter, encoding and the like.
    pub reading: ReadOptions,
    pub uses_stdin: bool,
    pub source_path: Option<PathBuf>,
    /// Whether `--columns` named the coordinates.
    pub columns_chosen: bool,
    pub source: Option<Source>,
    /// M, from `--matrix`.
    pub matrix: Option<MatrixFile>,
    /// The ids of `--graph`, which come before those of the points.
    pub graph_ids: Option<Ids>,
    /// The weights of a signed `--graph`, of which `graph` has the sizes.
    pub signs: Option<Csr>,
    /// From `--graph`, or built from the source when first asked for.
    pub graph: OnceCell<Graph>,
    /// The graph of the source, if it was built to find the component. Kept apart, it does not pass for `--graph`.
    pub built_graph: Option<Graph>,
    /// If some rows are left out: points that take no part, or under `--largest-component` the other components.
    pub component: Option<Component>,
    /// The number of vertices, once the graph or matrix has been dropped, or if they are those of a saved basis.
    pub dropped_vertices: usize,
    /// Built from the source when first asked for.
    pub mesh: OnceCell<Mesh>,
    /// The weights and the areas of `--domain surface`, built when first asked for.
    pub surface: OnceCell<(Graph, Vec<f64>)>,
    /// Those of sparse features, found when first asked for.
    pub neighbors: OnceCell<Neighbors>,
    pub normalize_density: bool,
    pub proximity: ProximityArgs,
    pub pixels: PixelArgs,
}

impl Input {
    pub fn vertex_count(&self) -> usize {
        match (&self.source, &self.matrix) {
            (Some(Source::Cloud(cloud)), _) => cloud.points.count(),
            (Some(Source::Image(image)), _) => image.pixels.rows(),
            (Some(Source::Features(features)), _) => features.matrix.rows(),
            (_, Some(matrix)) => matrix.real.rows(),
            _ => self.graph.get().map_or(self.dropped_vertices, Graph::vertex_count),
        }
    }

    pub fn ids(&self) -> Option<&Ids> {
        self.graph_ids.as_ref().or_else(|| self.cloud()?.ids.as_ref()).or_else(|| self.features()?.ids.as_ref())
    }

    /// The number of rows in the files.
    pub fn whole_count(&self) -> usize {
        self.component.as_ref().map_or_else(|| self.vertex_count(), |component| component.subset.whole)
    }

    pub fn whole_ids(&self) -> Option<&Ids> {
        self.component.as_ref().map_or_else(|| self.ids(), |component| component.whole_ids.as_ref())
    }

    pub fn whole_source(&self) -> Option<&Source> {
        self.component.as_ref().map_or(self.source(), |component| component.whole_source.as_ref())
    }

    /// The rows of the files that are vertices, unless all are.
    pub fn subset(&self) -> Option<&Subset> {
        self.component.as_ref().map(|component| &component.subset)
    }

    /// Reads a table with a row for each row of the files, and gives it a row a vertex.
    pub fn read_signals(&self, path: &Path, options: ReadOptions, unknowns: bool) -> Result<Table> {
        let options = options.unknowns(unknowns || self.component.is_some());
        let table = io::read_signals(path, &options, self.whole_count(), self.whole_ids())?;
        match &self.component {
            Some(component) => component.select(table, unknowns, path),
            None => Ok(table),
        }
    }

    /// Cuts everything down to the largest component of the graph that `links` gives.
    pub fn keep_largest(&mut self, links: impl FnOnce(&Self) -> Result<Graph>, session: &Session) -> Result<()> {
        let is_given = self.graph.get().is_some();
        let subset = Subset { rows: links(self)?.largest_component(), whole: self.vertex_count() };
        let (rows, left_out) = (&subset.rows, subset.whole - subset.rows.len());
        session.record("vertices", rows.len());
        session.record("left_out", self.whole_count() - rows.len());
        session.note(format!("largest component: {} vertices; {} left out", grouped(rows.len()), grouped(left_out)));
        // The lists of `--neighbor-list` number the rows of the file, so their graph has to stand for them.
        if !is_given && (left_out == 0 || self.proximity.searches()) {
            (self.built_graph, self.neighbors) = (self.graph.take(), OnceCell::new());
        }
        if left_out == 0 { Ok(()) } else { self.keep(subset, session) }
    }

    /// Leaves out the points that are withheld, or that have no position.
    pub fn keep_present(&mut self, session: &Session) -> Result<()> {
        let Some(subset) = self.cloud().and_then(Subset::taking_part) else { return Ok(()) };
        session.record("left_out", subset.whole - subset.rows.len());
        self.keep(subset, session)
    }

    /// Without a source, a graph or a matrix: the vertices are the rows of another file.
    pub fn take_vertices(&mut self, path: &Path, count: usize, ids: Option<Ids>) {
        (self.name, self.dropped_vertices, self.graph_ids) = (short_name(path), count, ids);
        self.uses_stdin = path == Path::new("-");
    }

    /// Cuts everything down to some of the vertices.
    pub fn keep(&mut self, subset: Subset, session: &Session) -> Result<()> {
        let (rows, whole_ids) = (&subset.rows, self.ids().cloned());
        self.dropped_vertices = rows.len();
        let source = match &self.source {
            Some(Source::Cloud(cloud)) => Some(Source::Cloud(subset.cloud(cloud)?)),
            Some(Source::Features(features)) => Some(Source::Features(subset.features(features))),
            Some(Source::Image(_)) => bail!(
                "the pixels form several components, and an image cannot have empty ones; leave out \
                 --largest-component, or join them with a larger --intensity-sigma"
            ),
            None => None,
        };
        for graph in self.graph.get_mut().into_iter().chain(&mut self.built_graph) {
            *graph = graph.subgraph(rows)?;
            session.record("edges", graph.edge_count());
        }
        if let Some((graph, areas)) = self.surface.get_mut() {
            (*graph, *areas) = (graph.subgraph(rows)?, rows.iter().map(|&row| areas[row]).collect());
        }
        self.matrix = self.matrix.take().map(|matrix| subset.matrix(matrix)).transpose()?;
        self.signs = self.signs.take().map(|signs| signs.principal(rows));
        self.graph_ids = self.graph_ids.take().map(|ids| ids.select(rows));
        let whole_source = std::mem::replace(&mut self.source, source);
        self.component = Some(match self.component.take() {
            Some(earlier) => Component { subset: subset.within(&earlier.subset), ..earlier },
            None => Component { subset, whole_ids, whole_source },
        });
        Ok(())
    }

    pub fn source(&self) -> Option<&Source> {
        self.source.as_ref()
    }

    pub fn cloud(&self) -> Option<&Cloud> {
        if let Some(Source::Cloud(cloud)) = &self.source { Some(cloud) } else { None }
    }

    pub fn points(&self) -> Option<&Points> {
        self.cloud().map(|cloud| &cloud.points)
    }

    pub fn image(&self) -> Option<&Image> {
        if let Some(Source::Image(image)) = &self.source { Some(image) } else { None }
    }

    pub fn features(&self) -> Option<&Features> {
        if let Some(Source::Features(features)) = &self.source { Some(features) } else { None }
    }

    /// The neighbours of the rows of sparse features, by the recipe of the first call.
    pub fn sparse_neighbors(&self, features: &Features, recipe: &Knn, session: &Session) -> Result<&Neighbors> {
        if let Some(neighbors) = self.neighbors.get() {
            return Ok(neighbors);
        }
        if !self.proximity.searches() {
            return Err(usage("--neighbor-list needs dense points; leave it out, or give the graph with --graph"));
        }
        let found = session.timed(Stage::Graph, || recipe.search_rows(&features.matrix))?;
        Ok(self.neighbors.get_or_init(|| found))
    }

    /// The graph of `--graph`, or that of the points or pixels, which the first call builds.
    pub fn graph(&self, session: &Session) -> Result<&Graph> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        if let Some(graph) = &self.built_graph {
            return Ok(self.graph.get_or_init(|| graph.clone()));
        }
        let graph = session.timed(Stage::Graph, || match (&self.matrix, &self.source) {
            (None, Some(Source::Cloud(cloud))) => {
                self.proximity.build(&self.recipe(session), cloud, self.subset(), &self.reading, session)
            }
            (None, Some(Source::Features(features))) => {
                let recipe = self.recipe(session);
                let (graph, report) = recipe.connect(self.sparse_neighbors(features, &recipe, session)?)?;
                ProximityArgs::describe(&report, session);
                Ok(graph)
            }
            (None, Some(Source::Image(image))) => {
                self.complete(self.pixels.build(Bilateral::new(), &image.pixels, image.width)?, session)
            }
            _ => Err(usage("this needs a graph, and --matrix gives only M; give points, an image or --graph")),
        })?;
        Ok(self.graph.get_or_init(|| graph))
    }

    /// That graph with the signs of its file.
    pub fn signed_graph(&self, session: &Session) -> Result<SignedGraph> {
        Ok(SignedGraph::with_signs(self.graph(session)?, self.signs.as_ref()))
    }

    /// How the points become that graph.
    pub fn recipe(&self, session: &Session) -> Knn {
        self.proximity.recipe(Knn::default(), session).normalize_density(self.normalize_density)
    }

    /// The last steps for a graph that has no recipe: `--normalize-density`, and a note of its size.
    pub fn complete(&self, graph: Graph, session: &Session) -> Result<Graph> {
        summary::graph(graph.vertex_count(), graph.edge_count(), graph.is_directed(), session);
        Ok(if self.normalize_density { session.timed(Stage::Graph, || graph.density_normalized())? } else { graph })
    }

    /// Frees the entries of the graph or matrix. A space has its own copy, so only a picture would still need them.
    pub fn drop_entries(&mut self) {
        self.dropped_vertices = self.vertex_count();
        (self.matrix, self.graph, self.built_graph, self.surface, self.signs) = Default::default();
    }

    /// Where to draw the vertices: at their points or pixels, or else by the modes of their graph.
    pub fn layout(&self) -> Result<Layout> {
        Ok(match (self.cloud(), self.image(), &self.matrix) {
            (Some(Cloud { points, names, .. }), _, _) => {
                // North is up.
                Layout::of_points(&*places::exchanged(points, places::latitude_column(names) == Some(0))?)
            }
            (_, Some(image), _) => Layout::of_image(image.width, image.height),
            (_, _, Some(matrix)) => Layout::of_graph(&Graph::directed(matrix.real.map(|entry| entry.abs()))?)?,
            _ => match (self.graph.get(), self.neighbors.get()) {
                (None, Some(neighbors)) => Layout::of_graph(&Knn::default().connect(neighbors)?.0)?,
                (graph, _) => Layout::of_graph(graph.context("there is nothing to draw")?)?,
            },
        })
    }
}

/// The name of a file without its folder.
pub fn short_name(path: &Path) -> String {
    match path.file_name() {
        Some(name) if name != "-" => name.to_string_lossy().into_owned(),
        _ => "standard input".into(),
    }
}
