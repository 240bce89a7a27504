//! Places for vertices that have no coordinates.

use std::f64::consts::TAU;

use super::layout::{Layout, View, scatter};
use crate::linalg::csr::Csr;
use crate::linalg::order;
use crate::{Block, FourierSpace, Graph, InnerProduct, ModeOptions, Result, Variation};

/// Smaller components are drawn as polygons.
const LEAST_FOR_MODES: usize = 8;

impl Layout {
    /// Draws each connected component by its own two lowest modes, with an area that follows its size.
    /// The weights and the directions of the edges play no part.
    pub fn of_graph(graph: &Graph) -> Result<Self> {
        let undirected = if graph.is_directed() { graph.symmetrized() } else { graph.clone() };
        let mut members: Vec<Vec<usize>> = Vec::new();
        let mut rank_in_component = Vec::with_capacity(graph.vertex_count());
        for (vertex, component) in undirected.components().into_iter().enumerate() {
            members.resize(members.len().max(component as usize + 1), Vec::new());
            rank_in_component.push(members[component as usize].len() as u32);
            members[component as usize].push(vertex);
        }
        order::sort_by(&mut members, |vertices| -(vertices.len() as f64));

        let mut places = vec![[0.0; 3]; graph.vertex_count()];
        let sides: Vec<f64> = members.iter().map(|vertices| (vertices.len() as f64).sqrt()).collect();
        for ((vertices, side), corner) in members.iter().zip(&sides).zip(pack(&sides)) {
            let inside = if vertices.len() < LEAST_FOR_MODES {
                polygon(vertices.len())
            } else {
                by_modes(&component(undirected.csr(), vertices, &rank_in_component))?
            };
            for (&vertex, [x, y]) in vertices.iter().zip(inside) {
                places[vertex] = [corner[0] + side * (0.05 + 0.9 * x), -corner[1] - side * (0.05 + 0.9 * y), 0.0];
            }
        }
        Ok(Self::from_places(places, View::Abstract, "vertices placed by the graph's own low modes"))
    }
}

/// The top left corners of squares of falling sides, stacked in columns as tall as the whole is wide.
fn pack(sides: &[f64]) -> Vec<[f64; 2]> {
    let area: f64 = sides.iter().map(|side| side * side).sum();
    let height = sides.first().map_or(0.0, |largest| largest.max((area / 1.25).sqrt()));
    let (mut left, mut top, mut column_width) = (0.0, 0.0, 0.0f64);
    let place = |&side: &f64| {
        if top + side > height {
            (left, top, column_width) = (left + column_width, 0.0, 0.0);
        }
        column_width = column_width.max(side);
        top += side;
        [left, top - side]
    };
    sides.iter().map(place).collect()
}

fn polygon(corners: usize) -> Vec<[f64; 2]> {
    let radius = if corners == 1 { 0.0 } else { 0.35 };
    let angles = (0..corners).map(|corner| TAU * corner as f64 / corners as f64);
    angles.map(|angle| [0.5 + radius * angle.cos(), 0.5 + radius * angle.sin()]).collect()
}

/// The graph on the ascending `vertices` of one component, with unit weights.
fn component(adjacency: &Csr, vertices: &[usize], rank: &[u32]) -> Graph {
    let row = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
        row.extend(adjacency.entries(vertices[i]).map(|(j, _)| (rank[j], 1.0)));
    };
    Graph::from_valid(Csr::from_rows((vertices.len(), vertices.len()), || (), row), false)
}

/// Places in the unit square for a connected graph.
fn by_modes(graph: &Graph) -> Result<Vec<[f64; 2]>> {
    let (n, degrees) = (graph.vertex_count(), graph.degrees());
    let mean_degree = degrees.iter().sum::<f64>() / n as f64;
    let has_hubs = degrees.iter().any(|&degree| degree > 8.0 * mean_degree);
    let space = if has_hubs {
        // The plain modes of such a graph sit on dangling trees. Those of (L + τI, D + τI) show its communities.
        let weights: Vec<f64> = degrees.iter().map(|degree| degree + mean_degree).collect();
        let mut matrix = sprs::TriMatI::<f64, u32>::new((n, n));
        for (i, &weight) in weights.iter().enumerate() {
            matrix.add_triplet(i, i, weight);
            graph.csr().entries(i).for_each(|(j, _)| matrix.add_triplet(i, j, -1.0));
        }
        FourierSpace::from_matrix(matrix.to_csr(), InnerProduct::Diagonal(weights))?
    } else {
        FourierSpace::new(graph, Variation::Laplacian, InnerProduct::Degree)?
    };
    let options = ModeOptions::new().tolerance(1e-3).max_iterations(200).accept_unconverged(true);
    let mut modes = space.modes_with(3, &options)?.into_modes();
    if has_hubs {
        // The length of a row follows the degree; its direction tells the community.
        for vertex in 0..n {
            let row = modes.row_mut(vertex);
            let length = row[0].hypot(row[1]).hypot(row[2]).max(f64::MIN_POSITIVE);
            row.iter_mut().for_each(|value| *value /= length);
        }
    }
    let [x, y] = [1, 2].map(|mode| spread(&modes, mode));
    Ok(x.into_iter().zip(y).map(|(x, y)| [x, y]).collect())
}

/// A mode scaled to 0..1 and blended with its own ranks, which opens up the places where vertices crowd.
fn spread(modes: &Block, mode: usize) -> Vec<f64> {
    const SHARE_OF_RANK: f64 = 0.3;
    let mut values = modes.column(mode);
    let mut order = order::ranking((0..values.len()).map(|at| scatter(at).into()));
    order::sort_by(&mut order, |&at| values[at]);
    let (low, high, last) = (values[order[0]], values[order[order.len() - 1]], (order.len() - 1) as f64);
    for (rank, &vertex) in order.iter().enumerate() {
        let scaled = (values[vertex] - low) / (high - low).max(f64::MIN_POSITIVE);
        values[vertex] = (1.0 - SHARE_OF_RANK) * scaled + SHARE_OF_RANK * rank as f64 / last;
    }
    values
}
