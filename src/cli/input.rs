//! The vertices that a run works on, whatever files they came from.

use std::cell::OnceCell;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::cli::{PixelArgs, ProximityArgs, Session, Stage, summary, usage};
use crate::geometry::areas::Mesh;
use crate::geometry::neighbors::Neighbors;
use crate::graph::image::Bilateral;
use crate::io::{Cloud, Features, Ids, Image, MatrixFile, ReadOptions, Source};
use crate::plot::Layout;
use crate::{Graph, Knn, Points};

/// Invariant: until the entries are dropped there is a source, a graph or a matrix, and those that are there have the same vertices.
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
    /// From `--graph`, or built from the source when first asked for.
    pub graph: OnceCell<Graph>,
    /// The number of vertices, once the graph or matrix has been dropped.
    pub dropped_vertices: usize,
    /// Built from the source when first asked for.
    pub mesh: OnceCell<Mesh>,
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
        let found =
            session.timed(Stage::Graph, || Neighbors::among_rows(&features.matrix, recipe.reach, &recipe.search))?;
        Ok(self.neighbors.get_or_init(|| found))
    }

    /// The graph of `--graph`, or that of the points or pixels, which the first call builds.
    pub fn graph(&self, session: &Session) -> Result<&Graph> {
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let graph = session.timed(Stage::Graph, || match (&self.matrix, &self.source) {
            (None, Some(Source::Cloud(cloud))) => {
                self.proximity.build(&self.recipe(session), cloud, &self.reading, session)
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
        (self.matrix, self.graph) = (None, OnceCell::new());
    }

    /// Where to draw the vertices: at their points or pixels, or else by the modes of their graph.
    pub fn layout(&self) -> Result<Layout> {
        Ok(match (self.points(), self.image(), &self.matrix) {
            (Some(points), _, _) => Layout::of_points(points),
            (_, Some(image), _) => Layout::of_image(image.width, image.height),
            (_, _, Some(matrix)) => Layout::of_graph(&Graph::directed(matrix.real.map(|entry| entry.abs()))?)?,
            _ => match (self.graph.get(), self.neighbors.get()) {
                (None, Some(neighbors)) => Layout::of_graph(&Knn::default().connect(neighbors)?.0)?,
                (graph, _) => Layout::of_graph(graph.context("there is nothing to draw")?)?,
            },
        })
    }
}
