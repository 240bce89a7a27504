//! The steps from a graph to its clusters.
//!
//! The graph is aggregated. On its coarsest level, a tree of merges gives the number of clusters, the strays and a
//! partition; in a network or in high dimension the modes give a second. It is refined and carried back, and its
//! borders settle on each level. Smoother borders then replace them, from a mixture or by diffusion, if they cut little more.

use std::time::{Duration, Instant};

use super::borders::Job;
use super::clustering::{Notes, Stage};
use super::labels::{self, NONE};
use super::level::{Hierarchy, Level};
use super::outline::Outline;
use super::overlap::{self, Overlapping};
use super::survey::Survey;
use super::tuning::{SMALLEST, TUNING};
use super::{Assignment, Clustering, Regularization, assign, network};
use crate::{Basis, Result};

/// Modes beyond the k-th, which show the gap after it.
const SPARE_MODES: usize = 4;
/// The most modes of a chosen k that are found only for the report.
const REPORTED_MODES: usize = 30;
/// The most overlapping clusters that are looked for, each at the price of a mode.
const MOST_OVERLAPPING: usize = 60;

/// The modes of a level without its strays, and any labels that they give, with `NONE` for those.
struct Solved {
    basis: Basis,
    labels: Option<Vec<u32>>,
    /// More clusters than the tree shows.
    overlapping: Option<Overlapping>,
    prepare_time: Duration,
}

impl Job<'_> {
    /// `populations` is the number of points that each vertex stands for. The sizes of the result are left to the caller.
    pub fn run(&self, populations: Vec<u32>) -> Result<Clustering> {
        let (options, refines, mut notes) = (self.options, self.refines(), Vec::new());
        // A tree of single vertices is dear on a dense graph. A network's is one of communities.
        let most_edges = if self.is_network { usize::MAX } else { 20 * TUNING.coarse_size };
        let fewest = (TUNING.coarse_size / 20).max(4 * options.expected_count());
        let hierarchy = Hierarchy::new(Level::new(self.graph.csr(), populations), most_edges, fewest, &options.modes)?;
        let (finest, coarsest) = (&hierarchy.levels[0], hierarchy.coarsest());
        let lifted = |values: Vec<u32>| hierarchy.lift(values, |_, _| ());
        let outline = match self.is_network {
            true => Outline::of_network(coarsest, &options.modes)?,
            false => Outline::of_valleys(&hierarchy, &options.modes)?,
        };
        let mut survey = Survey::new(&outline, self.is_network, options);
        let tau = match options.regularization {
            Regularization::Shift(tau) => tau,
            Regularization::Auto if self.is_network => finest.masses.iter().sum::<f64>() / finest.size() as f64,
            _ => 0.0,
        };
        let solved = match refines {
            true => self.solve(coarsest, &survey.held, &survey, outline.communities, tau)?,
            false => self.solve(finest, &lifted(survey.held.clone()), &survey, 0, tau)?,
        };
        if let Some(overlapping) = solved.overlapping {
            survey.adopt(overlapping);
        }
        let labels = match refines {
            _ if survey.kept >= survey.count => lifted(self.grouped(&hierarchy, &survey, &mut notes)),
            true => self.refined(&hierarchy, &survey, survey.start.iter().cloned().chain(solved.labels).collect())?,
            false => Self::completed(finest, solved.labels.expect("the modes were needed")),
        };
        let (tally, smooths) = (finest.tally(&labels), refines && !self.is_network && survey.kept < survey.count);
        let mut found = (labels, tally);
        let is_explained = smooths
            && (self.smooth(&hierarchy, &survey, &mut found, &mut notes)?
                | self.link(&hierarchy, &survey, &mut found, &mut notes));
        if labels::count(&survey.components) > survey.kept {
            self.place_strays(&mut found.0, &lifted(survey.components.clone()), survey.kept)?;
            found.1 = finest.tally(&found.0);
        }
        notes.extend(self.count_note(&survey, found.1.cuts.len(), is_explained));
        notes.extend(safeguard_notes(coarsest, &survey, tau));
        let evidence = survey.evidence(&outline, options);
        let found = Clustering::from_basis(&solved.basis, found.0, found.1.normalized_cut(0.0), evidence, notes);
        Ok(Clustering { prepare_time: solved.prepare_time + found.prepare_time, ..found })
    }

    fn refines(&self) -> bool {
        self.options.assignment == Assignment::Auto && !matches!(self.options.regularization, Regularization::Shift(_))
    }

    /// `held` is `NONE` for the strays. A chosen k of overlapping clusters is at most the number of `communities`.
    fn solve(&self, level: &Level, held: &[u32], survey: &Survey, communities: usize, tau: f64) -> Result<Solved> {
        let (options, began) = (self.options, Instant::now());
        let rest = held.contains(&NONE).then(|| level.without(|i| held[i] == NONE).0);
        let core = rest.as_ref().unwrap_or(level);
        let may_overlap = self.refines() && !self.is_network && network::has_few_triangles(self.graph.csr());
        let sought = match options.automatic {
            _ if !may_overlap => 0,
            true => communities.min(options.count).min(MOST_OVERLAPPING).min(core.size() / SMALLEST),
            false => options.count,
        };
        let is_needed = !self.refines() || survey.start.is_none() || self.is_network && !options.automatic;
        let count = if is_needed || !options.automatic { survey.count } else { survey.count.min(REPORTED_MODES) };
        let solved = if sought > survey.supported { count.max(sought) } else { count };
        let mut modes = options.modes.clone().required(solved);
        if core.size() < self.graph.vertex_count() {
            (modes.start, modes.near_null) = (None, None);
        }
        let (space, prepare_time) = (core.space(tau)?, began.elapsed());
        let spare = if options.assignment == Assignment::Auto || options.automatic { SPARE_MODES } else { 0 };
        let basis = space.modes_with((solved + spare).min(core.size()), &modes)?;

        let with_strays = |found: Vec<u32>| {
            let mut found = found.into_iter();
            Vec::from_iter(held.iter().map(|&held| if held == NONE { NONE } else { found.next().unwrap_or(NONE) }))
        };
        let labels = (is_needed && survey.kept < count).then(|| assign::by_features(basis.modes(), count, options));
        let counts = (survey.supported.max(survey.kept) + 1).max(survey.count)..=sought;
        let overlapping = overlap::most_clusters(&basis, space.vertex_weights(), counts, options)?;
        let overlapping = overlapping.map(|found| Overlapping { labels: with_strays(found.labels), ..found });
        Ok(Solved { basis, labels: labels.transpose()?.map(with_strays), overlapping, prepare_time })
    }

    fn count_note(&self, survey: &Survey, count: usize, is_explained: bool) -> Option<(Stage, String)> {
        let shows = match survey.supported {
            1 => "the graph shows no clusters that stand apart".to_string(),
            shown if self.is_network => format!("{shown} communities describe the edges most briefly"),
            shown if survey.clarity > 0.0 => format!("the modes show {shown} clusters that overlap"),
            shown => format!("the graph shows {shown} clusters with valleys between them"),
        };
        if self.options.automatic {
            let cap = if survey.supported > count { ", the most that is allowed" } else { "" };
            let hint = if count == 1 { " (give k for clusters that overlap)" } else { "" };
            return Some((Stage::CountChosen, format!("{shows}; chose k = {count}{cap}{hint}")));
        }
        let are_tiles = survey.supported.max(survey.kept) < count && !is_explained;
        are_tiles.then(|| (Stage::Tiles, format!("{shows}, so the {count} clusters overlap or are only tiles")))
    }
}

/// What was done against strays and dangling trees.
fn safeguard_notes(coarsest: &Level, survey: &Survey, tau: f64) -> Notes {
    let (least, mut notes) = (survey.least, Vec::new());
    let aside = coarsest.populations.iter().zip(&survey.held).filter(|pair| *pair.1 == NONE);
    if let strays @ 1.. = aside.map(|pair| *pair.0 as usize).sum::<usize>() {
        let note = format!("{strays} vertices in detached or loose groups of fewer than {least} were set aside");
        notes.push((Stage::StraysSetAside, note + ", and then joined a cluster"));
    }
    if tau > 0.0 {
        let note = format!("the modes are those of (L + τI, D + τI), τ = {tau:.4}");
        notes.push((Stage::Regularized, format!("regularised the graph against dangling trees: {note}")));
    }
    notes
}
