//! Sites that repeat each other to within rounding, and would fill each other's lists of neighbours.
//!
//! The *resolution* is a small share of the spacing of a thin sample, which holds few repeats of one another. Arcs
//! below it join sites into groups. A group is a repeat if it is no wider than the resolution and stands apart from
//! its surroundings, which a dense part of a continuous cloud does not.

use super::{Found, NeighborOptions, Reach, Rows, Search, Sites, find, squared_distance};
use crate::linalg::csr::scramble;
use crate::linalg::sets::DisjointSets;
use crate::linalg::{order, parallel};
use crate::{Block, Result};

/// The sample holds one site in this many. So if most points lie in much larger groups, those are clusters.
const THINNING: u64 = 64;
/// The bounds on the sites that the spacing of the sample is measured at.
const PROBES: std::ops::RangeInclusive<usize> = 16..=512;
/// The resolution over that spacing. Clusters that lie a hundred times their width apart stay well above it.
const RESOLUTION: f64 = 1.0 / 300.0;
/// A group stands apart if the nearest outsider is this many times its radius away.
const GAP: f64 = 20.0;
/// Smaller groups arise by chance, and so count only where repeats are the rule.
const CROWD: usize = 6;
/// A large group may come out in pieces, which the next round joins.
const ROUNDS: usize = 3;

/// The sites of charted points, near repeats merged, and their neighbours. Within a radius, repeats crowd out no
/// neighbour, and only identical points are merged. No merge leaves under `fewest` sites.
pub(crate) fn find_distinct(
    charted: &Block,
    reach: Reach,
    fewest: usize,
    options: &NeighborOptions,
) -> Result<(Sites, Found)> {
    let mut sites = Sites::new(charted);
    let mut found = find(&sites.coordinates, None, reach, options)?;
    let Reach::Nearest(count) = reach else { return Ok((sites, found)) };
    let (distinct, resolution) = (sites.count(), resolution(&sites.coordinates)?);
    for _ in 0..ROUNDS {
        let survey = Survey { sites: &sites, places: &sites.coordinates, lists: &found.lists, resolution };
        let Some(leaders) = survey.leaders() else { break };
        // So few groups are the clusters themselves, and would leave no graph.
        if leaders.iter().zip(0..).filter(|(leader, site)| *leader == site).count() < fewest.max(count + 1) {
            break;
        }
        drop(found);
        let (site_of, mut moved) = (sites.of_points(), Block::zeros(charted.rows(), charted.cols()));
        moved.update_each_row(|point, row| {
            row.copy_from_slice(sites.coordinates.row(leaders[site_of[point] as usize] as usize));
        });
        sites = Sites::new(&moved);
        sites.near_repeats = distinct - sites.count();
        drop(moved);
        found = find(&sites.coordinates, None, reach, options)?;
    }
    Ok((sites, found))
}

/// It takes the upper quartile of the spacings, since some of the sample do have a repeat in it.
fn resolution(places: &Block) -> Result<f64> {
    let one_in = THINNING.min((places.rows() / PROBES.start()).max(1) as u64);
    let picks = Vec::from_iter((0..places.rows()).filter(|&site| scramble(site as u64).is_multiple_of(one_in)));
    let every = |step: usize| {
        Block::from_fn(picks.len().div_ceil(step), places.cols(), |i, axis| places[(picks[i * step], axis)])
    };
    if picks.len() < 2 {
        return Ok(0.0);
    }
    let (sample, probes) = (Sites::new(&every(1)).coordinates, every(picks.len().div_ceil(*PROBES.end())));
    let nearest = find(&sample, Some(&probes), Reach::Nearest(2), &NeighborOptions::new().search(Search::Exact))?.lists;
    let closeness = |i: usize| squared_distance(probes.row(i), sample.row(nearest.row(i)[1] as usize)).sqrt().recip();
    Ok(order::positive_quantile((0..probes.rows()).map(closeness), 4).map_or(0.0, |closeness| RESOLUTION / closeness))
}

struct Survey<'a> {
    sites: &'a Sites,
    places: &'a Block,
    lists: &'a Rows,
    resolution: f64,
}

/// Sites that are joined by short arcs, and are no wider than the resolution.
struct Group<'a> {
    members: &'a [(u32, u32)],
    /// The member nearest to the mean.
    leader: u32,
    stands_apart: bool,
}

impl Survey<'_> {
    /// The site that stands for each site, unless all stand for themselves.
    fn leaders(&self) -> Option<Vec<u32>> {
        let is_first_round = self.sites.near_repeats == 0;
        if is_first_round && !self.may_have_repeats() {
            return None;
        }
        let mut roots = self.roots();
        let mut joined = Vec::from_iter(roots.iter().copied().zip(0..).filter(|(root, site)| root != site));
        joined.extend(joined.clone().into_iter().map(|(root, _)| (root, root)));
        joined.sort_unstable();
        joined.dedup();
        let groups = joined.chunk_by(|a, b| a.0 == b.0).filter_map(|members| self.group(members, &roots));
        let mut groups = Vec::from_iter(groups);
        let apart: usize = groups.iter().filter(|group| group.stands_apart).map(|group| group.members.len()).sum();
        // Most sites lie in groups that are no repeats, so the resolution is that of small clusters, and too coarse.
        if 2 * (joined.len() - apart) > roots.len() && self.resolution > 0.0 {
            return Self { resolution: self.resolution / GAP, ..*self }.leaders();
        }
        let is_the_rule = 2 * apart > roots.len();
        // A piece that was merged before counts with all its points.
        let size = |&(_, site): &(u32, u32)| if is_first_round { 1 } else { self.sites.members(site as usize).len() };
        let is_crowd = |group: &Group| group.members.iter().map(size).sum::<usize>() >= CROWD;
        groups.retain(|group| is_the_rule || group.stands_apart && is_crowd(group));
        roots.iter_mut().zip(0..).for_each(|(leader, site)| *leader = site);
        for group in &groups {
            group.members.iter().for_each(|&(_, site)| roots[site as usize] = group.leader);
        }
        (!groups.is_empty()).then_some(roots)
    }

    /// Ordinary points end here, after one distance each.
    fn may_have_repeats(&self) -> bool {
        let n = self.places.rows();
        let is_near = |site: usize, rank: usize| {
            let list = self.lists.row(site);
            list.get(rank).or(list.last()).is_some_and(|&other| self.is_short(site, other))
        };
        let probes = (0..n).step_by(n.div_ceil(*PROBES.end()));
        3 * probes.clone().filter(|&site| is_near(site, 0)).count() > probes.len()
            || parallel::find(n, |site| is_near(site, CROWD - 2)).is_some()
    }

    #[inline]
    fn is_short(&self, site: usize, other: u32) -> bool {
        self.squared(site, other) <= self.resolution * self.resolution
    }

    #[inline]
    fn squared(&self, site: usize, other: u32) -> f64 {
        squared_distance(self.places.row(site), self.places.row(other as usize))
    }

    /// The lowest site that short arcs join each site to.
    fn roots(&self) -> Vec<u32> {
        let mut sets = DisjointSets::new(self.places.rows());
        for site in 0..self.places.rows() {
            for &other in self.lists.row(site).iter().take_while(|&&other| self.is_short(site, other)) {
                sets.join(site, other as usize);
            }
        }
        sets.into_roots()
    }

    /// `members` are the `(root, site)` of one root. The radius is a root mean square, and the gap is put to a vote, so
    /// that a stranger which happens to lie beside a group changes neither.
    fn group<'a>(&self, members: &'a [(u32, u32)], roots: &[u32]) -> Option<Group<'a>> {
        let (root, count) = (members[0].0, members.len() as f64);
        let sites = || members.iter().map(|member| member.1 as usize);
        // Offsets from one member keep their digits however far the origin is.
        let (origin, mut mean) = (self.places.row(root as usize), vec![0.0; self.places.cols()]);
        for site in sites() {
            mean.iter_mut().zip(self.places.row(site)).zip(origin).for_each(|((sum, x), from)| *sum += x - from);
        }
        mean.iter_mut().zip(origin).for_each(|(sum, from)| *sum = from + *sum / count);
        let offset = |site: usize| squared_distance(self.places.row(site), &mean);
        let squared_radius = sites().map(offset).sum::<f64>() / count;
        if squared_radius > self.resolution * self.resolution {
            return None;
        }
        let is_apart = |&site: &usize| {
            let outsider = self.lists.row(site).iter().find(|&&other| roots[other as usize] != root);
            outsider.is_none_or(|&other| self.squared(site, other) >= GAP * GAP * squared_radius)
        };
        let leader = sites().min_by(|&a, &b| offset(a).total_cmp(&offset(b)))? as u32;
        Some(Group { members, leader, stands_apart: 2 * sites().filter(is_apart).count() > members.len() })
    }
}
