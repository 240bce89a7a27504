//! From a first partition of the coarsest level to the borders on the finest.

use super::clustering::{Notes, Stage};
use super::labels::{self, NONE};
use super::level::{Hierarchy, Level};
use super::mixture::{self, Fit};
use super::refine::{Cost, Tally};
use super::score::adjusted_rand_index;
use super::survey::Survey;
use super::tuning::TUNING;
use super::{ClusterOptions, linkage, strays};
use crate::linalg::csr::Csr;
use crate::linalg::{parallel, random, reorder};
use crate::{Block, Graph, Result};

/// Times that a start is refined on the coarsest level.
const ROUNDS: usize = 2;

/// An undirected graph to be clustered.
pub(super) struct Job<'a> {
    pub graph: &'a Graph,
    /// Where the vertices lie, if that is known.
    pub places: Option<&'a Block>,
    pub is_network: bool,
    pub options: &'a ClusterOptions,
}

impl Job<'_> {
    /// Labels for all vertices. Stray components get any for now.
    pub fn completed(level: &Level, mut labels: Vec<u32>) -> Vec<u32> {
        strays::follow_edges(&mut labels, |i| level.edges.entries(i));
        labels.iter_mut().filter(|label| **label == NONE).for_each(|label| *label = 0);
        labels
    }

    /// k components or more, joined across the narrowest gaps, or to even sizes without places.
    pub fn grouped(&self, hierarchy: &Hierarchy, survey: &Survey, notes: &mut Notes) -> Vec<u32> {
        let level = hierarchy.coarsest();
        let Survey { kept, count, .. } = *survey;
        let mut labels = Vec::from_iter(survey.components.iter().map(|&c| if (c as usize) < kept { c } else { NONE }));
        if kept > count {
            let places = self.places.map(|all| Vec::from_iter(hierarchy.founders.iter().map(|&i| all.row(i as usize))));
            let near = places.and_then(|places| strays::across_narrow_gaps(&labels, &places, kept, count));
            let how = if near.is_some() { "the nearest were joined" } else { "they were joined to even sizes" };
            notes.push((
                Stage::ComponentsJoined(kept),
                format!("the graph has {kept} components for {count} clusters, so {how}"),
            ));
            let sizes =
                || Vec::from_iter(level.contract(&labels, kept).populations.into_iter().map(|size| size as usize));
            let groups = near.unwrap_or_else(|| strays::to_even_sizes(&sizes(), count));
            labels.iter_mut().filter(|label| **label != NONE).for_each(|label| *label = groups[*label as usize]);
        }
        Self::completed(level, labels)
    }

    /// The better of the starts on the coarsest level, refined there and on every finer one. In a network only single
    /// vertices move, since groups would fit the noise.
    pub fn refined(&self, hierarchy: &Hierarchy, survey: &Survey, starts: Vec<Vec<u32>>) -> Result<Vec<u32>> {
        let (level, modes) = (hierarchy.coarsest(), &self.options.modes);
        let cost_of = |tally: &Tally| if self.is_network { tally.planted() } else { Cost::Normalized(tally.penalty()) };
        let mut results = parallel::try_map(starts, |start| {
            let (mut labels, mut rng) = (Self::completed(level, start), random::stream(modes.seed, 2));
            for round in 0..ROUNDS {
                modes.monitor.report("refining the cut", round, round as f64 / ROUNDS as f64)?;
                match cost_of(&level.tally(&labels)) {
                    cost @ Cost::Planted(_) => level.move_vertices(&mut labels, cost, false),
                    cost => level.cycle(&mut labels, cost, &mut rng),
                }
            }
            let labels = if self.is_network {
                labels
            } else {
                Self::completed(level, without_fragments(level, labels, survey.least))
            };
            Ok((level.tally(&labels), labels))
        })?;
        let cost = cost_of(&results[0].0);
        let worth =
            |tally: &Tally| if tally.cuts.len() < results[0].0.cuts.len() { f64::MIN } else { -tally.cost(cost) };
        let (_, labels) = results.swap_remove(labels::largest(results.iter().map(|result| worth(&result.0))));
        Ok(hierarchy.lift(labels, |level, labels| level.move_vertices(labels, cost, false)))
    }

    /// Labels the `components` from `kept` on: by what is nearest or, since all that is known of a stranger without a
    /// place is that it has few edges, like most of the vertices with the fewest.
    pub fn place_strays(&self, labels: &mut [u32], components: &[u32], kept: usize) -> Result<()> {
        let (is_stray, edges) = (|i: &usize| components[*i] as usize >= kept, |i: usize| self.graph.csr().row_len(i));
        let settled = || (0..components.len()).filter(|i| !is_stray(i));
        let likeliest = self.places.is_none().then(|| {
            let fewest = settled().map(edges).min();
            let leaves = Vec::from_iter(settled().filter(|&i| Some(edges(i)) == fewest).map(|i| labels[i]));
            labels::largest(labels::sizes(&leaves).into_iter().map(|size| size as f64)) as u32
        });
        (0..components.len()).filter(is_stray).for_each(|i| labels[i] = likeliest.unwrap_or(NONE));
        self.places
            .map_or(Ok(()), |places| strays::follow_gaps(labels, components, places, &self.options.modes.monitor))
    }

    /// Takes the borders of a mixture, or else those of diffusion, if they cut little more than the least cut. A mixture
    /// that beats the neighbours themselves needs only that their valleys are not clear, and then the result is true.
    pub fn smooth(
        &self,
        hierarchy: &Hierarchy,
        survey: &Survey,
        found: &mut (Vec<u32>, Tally),
        notes: &mut Notes,
    ) -> Result<bool> {
        let (level, cost) = (&hierarchy.levels[0], |tally: &Tally| tally.normalized_cut(tally.penalty()));
        let fewest = labels::sizes(&found.0).into_iter().fold(survey.least, usize::min).div_ceil(2).max(1);
        let (least, allowance) = (cost(&found.1), |dimension: usize| 1.0 + TUNING.slack / dimension.max(2) as f64);
        let judged = |labels: Vec<u32>, count: usize, allowance: f64| {
            let (tally, filled) =
                (level.tally(&labels), labels::sizes(&labels).iter().filter(|&&size| size >= fewest).count());
            (filled == count && cost(&tally) <= allowance * least).then_some((labels, tally))
        };
        if let Some(places) = self.places {
            let held = hierarchy.lift(survey.held.clone(), |_, _| ());
            let split =
                if self.options.automatic { mixture::split(places, &held, &found.0, self.options)? } else { None };
            for split in split.map(Some).into_iter().chain([None]) {
                let start = split.as_ref().unwrap_or(&found.0);
                let count = labels::count(start);
                let Some(Fit { labels, lead }) = mixture::fit(places, &held, start, count, self.options)? else {
                    continue;
                };
                let is_free = lead > 0.0 && !survey.is_clear && split.is_none();
                let allowance = if is_free { f64::INFINITY } else { allowance(places.cols()) * lead.min(0.0).exp() };
                if let Some(smooth) = judged(labels, count, allowance) {
                    let note = format!("the points fit a mixture of {count} Gaussians, which drew the borders");
                    notes.push((Stage::MixtureBorders, note));
                    *found = smooth;
                    return Ok(lead > 0.0);
                }
            }
        }
        if let Some(smooth) = judged(level.diffused(&found.0, &found.1), found.1.cuts.len(), allowance(2)) {
            *found = smooth;
        }
        Ok(false)
    }

    /// Where the graph shows no k clear clusters for a given k, takes the pieces of its shortest edges if those are k and
    /// differ from the `found` in more than strays. A graph that had to be aggregated is not sparse enough for that.
    pub fn link(
        &self,
        hierarchy: &Hierarchy,
        survey: &Survey,
        found: &mut (Vec<u32>, Tally),
        notes: &mut Notes,
    ) -> bool {
        let level = &hierarchy.levels[0];
        let is_open = !self.options.automatic && (survey.supported < survey.count || !survey.is_clear);
        let places = self.places.filter(|_| is_open && hierarchy.groups.is_empty());
        let Some(pieces) = places.and_then(|places| linkage::even_pieces(level, places, survey.count)) else {
            return false;
        };
        let pieces = Self::completed(level, pieces);
        if adjusted_rand_index(&pieces, &found.0).is_ok_and(|index| index > 1.0 - 2.0 * TUNING.stray_share) {
            return true;
        }
        (found.1, found.0) = (level.tally(&pieces), pieces);
        notes.retain(|note| note.0 != Stage::MixtureBorders);
        notes.push((Stage::Linked, format!("the shortest edges join the points into {} thin clusters", survey.count)));
        true
    }
}

/// The labels with `NONE` for each piece of fewer than `least` points that has come loose from a larger one of its cluster.
fn without_fragments(level: &Level, labels: Vec<u32>, least: usize) -> Vec<u32> {
    let inside = |_: &mut (), i: usize, row: &mut Vec<(u32, f64)>| {
        row.extend(
            level.edges.entries(i).filter(|edge| labels[edge.0] == labels[i]).map(|(j, weight)| (j as u32, weight)),
        );
    };
    let (order, pieces) = reorder::breadth_first(&Csr::from_rows((level.size(), level.size()), || (), inside));
    let (mut sizes, mut largest) = (vec![0; level.size()], vec![0; labels::count(&labels)]);
    for piece in pieces.into_iter().map(|piece| &order[piece]) {
        let (size, label) =
            (piece.iter().map(|&i| level.populations[i as usize] as usize).sum(), labels[piece[0] as usize]);
        piece.iter().for_each(|&i| sizes[i as usize] = size);
        largest[label as usize] = largest[label as usize].max(size);
    }
    labels
        .iter()
        .zip(sizes)
        .map(|(&label, size)| if size < least.min(largest[label as usize]) { NONE } else { label })
        .collect()
}
