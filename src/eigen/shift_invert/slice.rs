//! One run of Lanczos at one shift: when it ends, and which of its pairs are locked.

use super::lanczos::{Estimate, Inverse, Lanczos};
use super::locked::Locked;
use crate::eigen::accuracy::{Context, ConvergenceTest, SPREAD};
use crate::eigen::slicing::{Frequency, Gap, Slicing};
use crate::eigen::stopping::StoppingTest;
use crate::eigen::subspace::{Ritz, normalize, orthonormalize, rayleigh_ritz};
use crate::eigen::{Stop, Target};
use crate::linalg::{Pencil, gram_schmidt};
use crate::{Block, Result};

/// The error of a pair that is locked as it is. Its vector is orthogonal to the others only to the square of that.
const LOOSEST: f64 = 3e-6;

pub(super) struct Slice<'a> {
    pub pencil: Pencil<'a>,
    pub inverse: Inverse<'a>,
    pub test: &'a ConvergenceTest<'a>,
    pub slicing: &'a Slicing,
    pub locked: &'a Locked,
    pub target: Target,
    /// Where modes are known to be missing.
    pub gap: Gap,
    /// How many modes have not been found below the shift, and above it.
    pub unfound: [usize; 2],
    /// The modes that it should yield, and the vectors that it may take for them.
    pub modes: usize,
    pub vectors: usize,
}

/// The Ritz pairs of a run, as the target sorts them.
#[derive(Default)]
struct Triage {
    converged: Vec<Estimate>,
    /// Wanted, but not converged.
    pending: Vec<Estimate>,
    /// The frequencies of those that are not wanted.
    beyond: Vec<f64>,
}

pub(super) struct Harvest {
    /// Pairs that passed the convergence test, with their errors and diagonal energies.
    pub pairs: Ritz,
    pub frequencies: Vec<Frequency>,
    pub energies: Vec<f64>,
    /// Wanted pairs that did not, from the shift outwards, and the frequencies of further ones.
    pub pending: Vec<Estimate>,
    pub beyond: Vec<f64>,
    /// The vectors of `pending`, if they may be the best that there will be.
    pub rough: Option<Block>,
    /// Whether the run used up its vectors, so that the next is better made elsewhere.
    pub is_exhausted: bool,
    pub stop: Option<Stop>,
}

impl Slice<'_> {
    /// `spend` books a step of so many columns, and says whether a limit has been reached.
    pub fn run(
        &self,
        start: Block,
        stopping: &mut StoppingTest,
        mut spend: impl FnMut(&mut StoppingTest, usize) -> Result<Option<Stop>>,
    ) -> Result<Harvest> {
        let (near, reach) = self.locked.around(self.inverse.factor.shift, self.modes);
        let mut lanczos = Lanczos::new(self.inverse, near.clone(), start)?;
        let (mut triage, mut stop, mut next_look) = (Triage::default(), None, 0);
        while lanczos.width() > 0 {
            stop = spend(stopping, lanczos.width())?;
            if stop.is_none() {
                stopping.phases.time("Lanczos steps", || lanczos.step())?;
            }
            let (size, is_last) = (lanczos.size(), stop.is_some() || lanczos.width() == 0);
            if size > 0 && (size >= next_look.min(self.vectors) || is_last) {
                triage = self.triage(&stopping.phases.time("small eigenproblems", || lanczos.estimates())?, reach);
                // A look costs as much as a step once the basis is as wide as the root of the matrix's size.
                let idle = if size * size > self.pencil.size() / 8 { triage.pending.len().min(size / 3) } else { 0 };
                next_look = size + idle.max(size.pow(2) / (2 * self.pencil.size()).max(1000));
            }
            if is_last || self.has_ended(&triage, size) {
                break;
            }
        }
        let is_exhausted = lanczos.size() >= self.vectors;
        let Triage { converged, mut pending, mut beyond } = triage;
        let mut vectors = stopping.phases.time("Ritz vectors", || vectors_of(&lanczos, &converged, self.pencil));
        if converged.iter().any(|pair| pair.error > LOOSEST) {
            gram_schmidt(&mut vectors, self.inverse.metric.mass);
        }
        let rough = (stop.is_some() || converged.is_empty()).then(|| vectors_of(&lanczos, &pending, self.pencil));
        drop(lanczos);
        beyond.extend(pending.iter().filter_map(Estimate::rough_value));
        let pairs = Ritz { values: converged.iter().map(|pair| pair.value).collect(), vectors };
        let (passed, failed) = stopping.phases.time("residuals", || self.confirm(pairs, &near, &beyond))?;
        let nearest =
            |value: &f64| converged.iter().min_by(|a, b| (a.value - value).abs().total_cmp(&(b.value - value).abs()));
        pending.splice(..0, failed.values.iter().filter_map(nearest).copied());
        let (pairs, frequencies, energies) = passed;
        let rough = rough.or((!failed.values.is_empty()).then_some(failed.vectors));
        Ok(Harvest { pairs, frequencies, energies, pending, beyond, rough, is_exhausted, stop })
    }

    /// The error at which a pair has converged.
    fn needed(&self, pair: &Estimate) -> f64 {
        /// Locked vectors hand their residuals on to later ones.
        const MARGIN: f64 = 0.1;
        let allowed = self.test.tolerance * (pair.value * pair.inverse).abs().max(SPREAD.recip());
        // Rounding scatters a wide null space into a cluster that no iteration resolves, and that none need.
        let scatter = if pair.value.abs() < 10.0 * self.inverse.uncertainty { self.inverse.uncertainty } else { 0.0 };
        (MARGIN * self.test.norm_ratio() * allowed).clamp(1e-13, LOOSEST).max((scatter * pair.inverse.abs()).min(0.01))
    }

    fn triage(&self, estimates: &[Estimate], reach: f64) -> Triage {
        let side = |pair: &Estimate| usize::from(pair.inverse > 0.0);
        let mut left = self.unfound;
        let mut has_room =
            |pair: &&Estimate| left[side(pair)].checked_sub(1).map(|rest| left[side(pair)] = rest).is_some();
        let new =
            Vec::from_iter(estimates.iter().filter(|pair| pair.inverse.abs() * reach > 1.0).filter(&mut has_room));
        let cutoff = self.slicing.cutoff(new.iter().map(|pair| pair.value));
        let is_wanted = |pair: &Estimate| self.target.rank(pair.value) <= cutoff.min(f64::MAX);
        let end = new.iter().rposition(|pair| is_wanted(pair)).map_or(0, |last| last + 1);
        let (mut triage, mut is_broken) = (Triage::default(), [false; 2]);
        for (at, &pair) in new.into_iter().enumerate() {
            // Pairs are locked from the shift outwards, so that those found leave no gaps.
            is_broken[side(&pair)] |= at >= end || pair.error.max(pair.noise) > self.needed(&pair);
            match (is_broken[side(&pair)], is_wanted(&pair)) {
                (false, _) => triage.converged.push(pair),
                (true, true) => triage.pending.push(pair),
                (true, false) => triage.beyond.extend(pair.rough_value()),
            }
        }
        triage
    }

    fn has_ended(&self, triage: &Triage, size: usize) -> bool {
        // Pairs that rounding beside the converged ones hides need a fresh start without those.
        let has_hope = triage.pending.first().is_some_and(|pair| pair.noise <= self.needed(pair));
        let leaves_gap =
            self.gap.missing <= self.modes && triage.pending.iter().any(|pair| self.gap.contains(pair.value));
        (!triage.converged.is_empty() && !has_hope)
            || size >= self.vectors + if leaves_gap { self.vectors / 2 } else { 0 }
    }

    /// The pairs whose true residuals pass, and the others. Where the factor or the basis has lost digits, inverse
    /// iteration wins them back.
    fn confirm(&self, mut pairs: Ritz, near: &[&Block], beyond: &[f64]) -> Result<(Confirmed, Ritz)> {
        const ROUNDS: usize = 3;
        /// Making the modes of different slices orthogonal adds a little to their residuals.
        const MARGIN: f64 = 0.7;
        let mut round = 0;
        loop {
            let count = pairs.values.len();
            if count == 0 {
                return Ok(((pairs.select(&[]), Vec::new(), Vec::new()), pairs));
            }
            normalize(&mut pairs.vectors, self.pencil);
            let (norms, context) = (pairs.residual_norms(self.pencil), Context { found: &self.locked.modes, beyond });
            let assessment = self.test.assess(&pairs, count, (&norms, None), context);
            let (passed, failed): (Vec<usize>, Vec<usize>) =
                (0..count).partition(|&pair| norms[pair] <= MARGIN * assessment.limits[pair]);
            if failed.is_empty() || round == ROUNDS {
                let energies = self.test.energies(&pairs.vectors);
                let frequency = |&pair: &usize| {
                    let residual = norms[pair].min(assessment.targets[pair]) / self.test.norm_ratio();
                    let energy = energies[pair].max(assessment.energies[pair]);
                    Frequency::new(pairs.values[pair], residual, energy, self.test.tolerance)
                };
                let (frequencies, rest) = (passed.iter().map(frequency).collect(), pairs.select(&failed));
                let mut pairs = if failed.is_empty() { pairs } else { pairs.select(&passed) };
                if self.inverse.metric.mass.map(std::ptr::from_ref) != self.pencil.mass.map(std::ptr::from_ref) {
                    normalize(&mut pairs.vectors, self.inverse.metric);
                }
                return Ok(((pairs, frequencies, passed.iter().map(|&pair| energies[pair]).collect()), rest));
            }
            let image = Inverse { refinements: self.inverse.refinements + 1, ..self.inverse }.times(&pairs.vectors);
            let image = orthonormalize(image, near, self.inverse.metric)?;
            (pairs, round) = (rayleigh_ritz(self.pencil, &[&image], count)?, round + 1);
        }
    }
}

type Confirmed = (Ritz, Vec<Frequency>, Vec<f64>);

fn vectors_of(lanczos: &Lanczos, picks: &[Estimate], pencil: Pencil) -> Block {
    if picks.is_empty() { Block::zeros(pencil.size(), 0) } else { lanczos.vectors(picks) }
}
