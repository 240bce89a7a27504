//! The steps from a graph to its clusters.

use std::time::{Duration, Instant};

use super::clustering::{Notes, Stage};
use super::level::Level;
use super::specks::{self, Core};
use super::{Assignment, ClusterOptions, Clustering, Regularization, assign, attach, count, labels, network, round};
use crate::eigen::has_wide_gap;
use crate::{Basis, Block, FourierSpace, Graph, Result};

/// Times that specks are set aside and the modes found anew.
const ROUNDS: usize = 2;
/// Exactly k components are the answer, however uneven, if none has fewer points and the rest shows no gap at k.
const SMALLEST_COMPONENT: usize = 10;
const CLEAR_GAP: f64 = 2.0;

/// An undirected graph to be clustered.
pub(super) struct Job<'a> {
    pub graph: &'a Graph,
    /// Where the vertices lie, if they are points.
    pub places: Option<&'a Block>,
    pub options: &'a ClusterOptions,
}

/// The modes of a core, with the diagonal of Q.
struct Solved {
    basis: Basis,
    masses: Vec<f64>,
    shift: Option<f64>,
    prepare_time: Duration,
}

impl Job<'_> {
    /// `populations` is the number of points that each vertex stands for. The sizes of the result are left to the caller.
    pub fn run(&self, populations: Vec<u32>) -> Result<Clustering> {
        let (options, mut notes) = (self.options, Vec::new());
        let mut core = Core::whole(self.graph, populations);
        let (total, components) = (core.population(), core.component_sizes());
        let least = specks::speck_limit(total, options.expected_count());
        let solved = self.solve_without_specks(&mut core, least)?;
        let frequencies = solved.basis.frequencies();
        let (count, evidence) = count::choose(options, frequencies, &mut notes);

        let lacks_gap = count::gaps(frequencies).iter().any(|gap| gap.count == count && gap.ratio < CLEAR_GAP);
        let are_clusters = components.len() == count && components.iter().all(|&size| size >= SMALLEST_COMPONENT);
        let mut labels = if are_clusters && lacks_gap && !options.automatic {
            self.graph.components()
        } else {
            let core_labels = self.assign(&core, &solved, count, &mut notes)?;
            notes.extend(self.note_on_specks(total - core.population(), least));
            attach::extend(self.graph, self.places, &core, &core_labels, &options.modes.monitor)?
        };
        notes.extend(solved.shift.map(|tau| {
            let note = format!(
                "regularised the graph against dangling trees: the modes are those of (L + τI, D + τI), τ = {tau:.4}"
            );
            (Stage::Regularized, note)
        }));
        let degrees = self.graph.degrees();
        let whole = Level::new(self.graph.csr(), &degrees);
        if let Some(places) = self.places.filter(|_| self.refines(solved.shift))
            && let Some(straight) = round::straighten(&whole, places, &labels, options)?
        {
            let note = "the clusters are round and overlap, so k-means on the points drew their borders";
            notes.push((Stage::RoundBorders, note.into()));
            labels = straight;
        }
        let cut = whole.tally(&labels, count).normalized_cut();
        let found = Clustering::from_basis(&solved.basis, labels, cut, evidence, notes);
        Ok(Clustering { prepare_time: solved.prepare_time + found.prepare_time, ..found })
    }

    fn solve_without_specks(&self, core: &mut Core, least: usize) -> Result<Solved> {
        let regularization = self.options.regularization;
        if regularization == Regularization::Off {
            return self.solve(core, None);
        }
        let needed = count::modes_needed(self.options, core.vertices.len());
        core.drop_small_components(least, needed);
        if let Regularization::Shift(tau) = regularization {
            return self.solve(core, Some(tau));
        }
        if self.places.is_some() || !network::has_hubs(&core.graph) {
            for round in 0..=ROUNDS {
                let solved = self.solve(core, None)?;
                let level = Level::new(core.graph.csr(), &solved.masses);
                let found = core.find_specks(&level, &solved.basis, least, needed);
                match found.filter(|aside| aside.iter().filter(|&&aside| !aside).count() >= needed) {
                    Some(aside) if round < ROUNDS => core.set_aside(&aside),
                    // Specks without end, in a graph that is not made of points, are dangling trees.
                    Some(_) if self.places.is_none() => break,
                    _ => return Ok(solved),
                }
                core.drop_small_components(least, needed);
            }
        }
        self.solve(core, Some(network::mean_degree(&core.graph)))
    }

    fn refines(&self, shift: Option<f64>) -> bool {
        self.options.assignment == Assignment::Auto && shift.is_none()
    }

    fn solve(&self, core: &Core, shift: Option<f64>) -> Result<Solved> {
        let (options, n, began) = (self.options, core.vertices.len(), Instant::now());
        let space = match shift {
            Some(tau) => network::shifted_space(&core.graph, tau)?,
            None => FourierSpace::for_modes(&core.graph, &core.components)?,
        };
        let prepare_time = began.elapsed();
        let needed = count::modes_needed(options, n);
        let spare = if self.refines(shift) && !options.automatic { assign::spare_modes(needed) } else { 0 };
        let count = (needed + spare).min(n);
        let basis = space.modes_with(count, &options.modes.clone().required(needed))?;
        Ok(Solved { basis, masses: space.vertex_weights().to_vec(), shift, prepare_time })
    }

    fn assign(&self, core: &Core, solved: &Solved, count: usize, notes: &mut Notes) -> Result<Vec<u32>> {
        let components = labels::count(&core.components);
        if components > count {
            let how = if self.places.is_some() { "the nearest were joined" } else { "they were joined to even sizes" };
            let note = format!("the graph has {components} components for {count} clusters, so {how}");
            notes.push((Stage::ComponentsJoined(components), note));
        }
        if components >= count {
            return Ok(attach::group_components(core, self.places, count));
        }
        let modes = solved.basis.modes();
        // Behind a wide gap, the first modes already tell the clusters apart.
        if !self.refines(solved.shift) || has_wide_gap(solved.basis.frequencies(), count) {
            return assign::by_features(modes, count, self.options);
        }
        // After a choice of k there are more modes than a given k would have had.
        let useful: Vec<usize> = (0..count + assign::spare_modes(count)).collect();
        let fewer = (useful.len() < modes.cols()).then(|| modes.select_columns(&useful));
        let level = Level::new(core.graph.csr(), &solved.masses);
        assign::by_cut(&level, fewer.as_ref().unwrap_or(modes), count, self.options)
    }

    fn note_on_specks(&self, aside: usize, least: usize) -> Option<(Stage, String)> {
        let (what, fate) = match self.places {
            Some(_) => ("points", "joined the nearest cluster"),
            None => {
                ("vertices", "joined a cluster they have an edge to, or else the one with most vertices of few edges")
            }
        };
        let note =
            format!("{aside} {what} in detached or loose groups of fewer than {least} were set aside, and {fate}");
        (aside > 0).then_some((Stage::SpecksSetAside, note))
    }
}
