//! Clusters of graphs whose edges have a sign or a direction, from the modes of the signed or the magnetic Laplacian.
//!
//! Such clusters often show in fewer modes than they are: two camps in one, and a cycle of groups in the phase of one.
//! The others are noise, with frequencies close together. So each mode is scaled by how far it lies below the first that
//! is left out. The result of k-means is then refined by its [`Relations`], which also judge between rivals.

use super::clustering::Stage;
use super::relations::{Blocks, Relations};
use super::{Assignment, ClusterOptions, Clustering, Regularization, camps, labels, network, strays};
use crate::eigen::Convergence;
use crate::graph::SignedGraph;
use crate::linalg::tall;
use crate::{Block, BlockRef, Error, FourierSpace, Graph, HermitianSpace, InnerProduct, Result};

/// A choice of k ends after this many numbers that are no better than an earlier one.
const PATIENCE: usize = 3;

/// Modes, with a column for each part.
struct Features {
    columns: Block,
    frequencies: Vec<f64>,
    convergence: Convergence,
    /// That of magnetic modes, which have two parts. Signed modes have none.
    charge: Option<f64>,
    /// Two clusters that were found without the modes, as a rival.
    halves: Option<Vec<u32>>,
}

impl Clustering {
    /// Clusters a signed graph into camps, with friends within and foes between.
    pub fn of_signed(graph: &SignedGraph, options: &ClusterOptions) -> Result<Self> {
        validate(graph.magnitudes().vertex_count(), options)?;
        let (diagonal, q) = regularized(graph.magnitudes(), options);
        let basis = FourierSpace::signed_with_diagonal(graph, &diagonal, q)?
            .modes_with(mode_count(diagonal.len(), options), &options.modes)?;
        let (frequencies, convergence) = (basis.frequencies().to_vec(), basis.convergence().clone());
        let wants_two = options.assignment == Assignment::Auto && (options.automatic || options.count == 2);
        let halves = wants_two.then(|| camps::two_camps(graph.csr(), &options.modes.monitor)).transpose()?;
        let features = Features { columns: basis.into_modes(), frequencies, convergence, charge: None, halves };
        let of_sign = |sign: f64| graph.csr().filtered(|_, _, weight| sign * weight > 0.0).map(|_, _, w| w.abs());
        best_of(&mut std::iter::once(Ok(features)), &Relations::new([1.0, -1.0].map(of_sign)), options)
    }

    /// Clusters a directed graph into groups whose arcs go to the same groups, such as a cycle of them, by the
    /// [magnetic Laplacian](HermitianSpace::magnetic). Without a `charge`, it takes the best of 1/4, 1/k and 1/16.
    pub fn of_directed(graph: &Graph, charge: Option<f64>, options: &ClusterOptions) -> Result<Self> {
        validate(graph.vertex_count(), options)?;
        let (diagonal, q) = regularized(&Graph::from_valid((*graph.undirected_part()).clone(), false), options);
        // A quarter turn sees only the directions, a small one mostly the density, and 1/k closes a cycle of k groups.
        let mut charges = vec![charge.unwrap_or(0.25)];
        if charge.is_none() && options.assignment == Assignment::Auto && graph.is_directed() {
            let closing = 1.0 / if options.automatic { 2.0 } else { options.count.max(2) as f64 };
            charges.extend([closing, 0.0625].into_iter().filter(|&other| other != 0.25));
            charges.dedup();
        }
        let features = |charge: f64| {
            let space = HermitianSpace::magnetic_with_diagonal(graph, charge, &diagonal, q.clone())?;
            let basis = space.modes_with(mode_count(diagonal.len(), options), &options.modes)?;
            let modes = basis.modes();
            Ok(Features {
                columns: BlockRef::new(modes.rows(), 2 * modes.cols(), bytemuck::cast_slice(modes.as_slice()))?
                    .to_block(),
                frequencies: basis.frequencies().to_vec(),
                convergence: basis.convergence().clone(),
                charge: Some(charge),
                halves: None,
            })
        };
        let relations = Relations::new([graph.csr().clone(), graph.csr().transpose()]);
        best_of(&mut charges.into_iter().map(features), &relations, options)
    }
}

fn validate(vertices: usize, options: &ClusterOptions) -> Result<()> {
    if matches!(options.assignment, Assignment::Qr | Assignment::Discretize) {
        let cause =
            "pivoted QR and discretisation need a mode for each cluster, which signs and directions do not give";
        return Err(Error::unsupported(cause, "assign by k-means"));
    }
    options.validate(vertices)
}

fn mode_count(vertices: usize, options: &ClusterOptions) -> usize {
    vertices.min(options.count.saturating_add(1))
}

/// The diagonal D + τI of the variation, and the same as Q. Unless τ is given, it is the mean degree in a network, whose
/// dangling trees would take the modes, and on stray components; and 0 elsewhere.
fn regularized(edges: &Graph, options: &ClusterOptions) -> (Vec<f64>, InnerProduct) {
    let (n, mut diagonal) = (edges.vertex_count(), edges.degrees());
    let mean = Some(diagonal.iter().sum::<f64>() / n as f64).filter(|&mean| mean > 0.0).unwrap_or(1.0);
    match options.regularization {
        Regularization::Shift(tau) => diagonal.iter_mut().for_each(|degree| *degree += tau),
        Regularization::Auto => {
            let (components, is_network) = (edges.components(), network::is_network(edges));
            let (sizes, least) = (labels::sizes(&components), strays::stray_limit(n, options.expected_count()));
            let is_held = |component: u32| is_network || sizes[component as usize] < least;
            diagonal.iter_mut().zip(components).filter(|pair| is_held(pair.1)).for_each(|(degree, _)| *degree += mean);
        }
        Regularization::Off => {}
    }
    let q = diagonal.iter().map(|&entry| if entry > 0.0 { entry } else { mean }).collect();
    (diagonal, InnerProduct::Diagonal(q))
}

/// The partition of the shortest description, over the sets of modes and the numbers of clusters that are allowed.
fn best_of(
    rivals: &mut dyn Iterator<Item = Result<Features>>,
    relations: &Relations,
    options: &ClusterOptions,
) -> Result<Clustering> {
    let mut best: Option<(f64, Clustering)> = None;
    for features in rivals {
        let features = features?;
        let counts = if options.automatic { 1 } else { options.count }..=options.count.min(features.columns.rows());
        let (mut least, mut misses) = (f64::INFINITY, 0);
        for count in counts {
            let blocks = features.partition(count, relations, options)?;
            let length = blocks.description_length();
            (least, misses) = if length < least { (length, 0) } else { (least, misses + 1) };
            if best.as_ref().is_none_or(|best| length < best.0) {
                best = Some((length, features.clustering(blocks, count, options)));
            }
            if misses == PATIENCE {
                break;
            }
        }
    }
    Ok(best.expect("there is a set of modes and a number of clusters").1.finished(options))
}

impl Features {
    fn partition(&self, count: usize, relations: &Relations, options: &ClusterOptions) -> Result<Blocks> {
        let parts = 1 + usize::from(self.charge.is_some());
        let (is_tuned, width) = (options.assignment == Assignment::Auto, parts * count);
        let mut scaled = self.columns.select_columns(&Vec::from_iter(0..width));
        // Frequencies that are all alike say nothing of which modes count.
        let is_higher = |next: &&f64| is_tuned && **next - self.frequencies[0] > self.convergence.threshold;
        if let Some(next) = self.frequencies.get(count).filter(is_higher) {
            let gain = |column: usize| (next - self.frequencies[column / parts]) / (next - self.frequencies[0]);
            tall::scale_columns(&mut scaled, &Vec::from_iter((0..width).map(gain)));
        }
        let blocks =
            relations.blocks(options.kmeans(count).fit_leading(scaled.view(), width, options.normalize)?.labels, count);
        if !is_tuned {
            return Ok(blocks);
        }
        let refined = |blocks| relations.refined(blocks, &options.modes.monitor);
        let rival =
            self.halves.as_ref().filter(|_| count == 2).map(|halves| refined(relations.blocks(halves.clone(), 2)));
        let (own, rival) = (refined(blocks)?, rival.transpose()?);
        Ok(rival.filter(|rival| rival.description_length() < own.description_length()).unwrap_or(own))
    }

    fn clustering(&self, blocks: Blocks, count: usize, options: &ClusterOptions) -> Clustering {
        let cap = if count == options.count { ", the most that is allowed" } else { "" };
        let chosen = format!("{count} cluster(s) describe the edges most briefly; chose k = {count}{cap}");
        let notes = Vec::from_iter(options.automatic.then_some((Stage::CountChosen, chosen)));
        let (modes, cut) = ((&self.frequencies[..], &self.convergence), blocks.normalized_cut());
        let note = match self.charge {
            Some(charge) => format!("the modes are those of the charge {charge:.4}"),
            None => format!(
                "{:.1}% of the weight is positive within a camp or negative between two",
                100.0 * blocks.agreement()
            ),
        };
        let mut found = Clustering::from_modes(modes, blocks.labels, cut, Vec::new(), notes);
        found.notes.push(note);
        found
    }
}
