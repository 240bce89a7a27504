//! Regions that end in a drop on several sides.
//!
//! To a low-pass, a wide roof is a hill. Only its walls tell them apart, and those show on the finest level.

use std::f64::consts::TAU;

use super::level::Level;
use super::plane::{dot, length, offset};
use super::tuning::TUNING;
use crate::geometry::neighbors::buckets::Grouped;
use crate::linalg::parallel;
use crate::tasks::cluster::labels::NONE;

/// Directions in which the outline of a region is looked at.
const SECTORS: usize = 32;

/// Whether each sample belongs to a roof.
pub(super) fn find(level: &Level) -> Vec<bool> {
    let n = level.count();
    let is_inner = parallel::tabulate(n, |i| !level.is_lone[i] && walls(level, i).next().is_none());
    let mut region = level.regions(|i| is_inner[i]);
    // The samples along a wall belong to the region on their own side of it.
    for _ in 0..2 {
        region = parallel::tabulate(n, |i| {
            let beside = level.ring(i).filter(|&j| region[j] != NONE && !is_wall(level, i, j));
            let nearest = || beside.min_by(|&a, &b| level.rise(i, a).abs().total_cmp(&level.rise(i, b).abs()));
            region[if region[i] == NONE { nearest().unwrap_or(i) } else { i }]
        });
    }
    let members = Grouped::new(n, region.iter().copied().zip(0u32..).filter(|entry| entry.0 != NONE));
    let is_roof =
        parallel::tabulate(n, |name| !members.group(name).is_empty() && is_raised(level, members.group(name)));
    region.iter().map(|&name| name != NONE && is_roof[name as usize]).collect()
}

fn is_wall(level: &Level, i: usize, j: usize) -> bool {
    let is_steep =
        level.rise(i, j).abs() > TUNING.wall * level.run(i, j).max(0.5 * level.spacings[i].min(level.spacings[j]));
    is_steep && !level.is_planar[i] && !level.is_planar[j]
}

/// The neighbours that lie across a wall.
fn walls(level: &Level, i: usize) -> impl Iterator<Item = usize> + Clone + '_ {
    level.ring(i).filter(move |&j| !level.is_lone[j] && is_wall(level, i, j))
}

/// Whether a region ends in walls that lead down. It goes by the farthest sample in each direction, so that neither a
/// pit in the ground nor a plant on a roof counts.
fn is_raised(level: &Level, members: &[u32]) -> bool {
    let places = || members.iter().map(|&i| level.samples[i as usize]);
    let center = [0, 1, 2].map(|c| places().map(|place| place[c]).sum::<f64>() / members.len() as f64);
    let mut outline = [(0.0, NONE); SECTORS];
    for (place, &i) in places().zip(members) {
        let way = offset(center, place);
        let farthest = &mut outline[((libm::atan2(way[1], way[0]) / TAU + 0.5) * SECTORS as f64) as usize % SECTORS];
        if length(way) >= farthest.0 {
            *farthest = (length(way), i);
        }
    }
    let (mut seen, mut drops, mut climbs, mut outward, mut depth) = (0.0, 0.0, 0.0, [0.0; 2], 0.0);
    for i in outline.iter().filter(|entry| entry.1 != NONE).map(|entry| entry.1 as usize) {
        let down = walls(level, i).filter(|&j| level.rise(i, j) < 0.0);
        let ways = down.clone().map(|j| offset(level.samples[i], level.samples[j]));
        // The rim of a bowl drops too, but inwards.
        let leads_out = |way: &[f64; 2]| dot(*way, offset(center, level.samples[i])) >= 0.0;
        match ways.reduce(|a, b| [a[0] + b[0], a[1] + b[1]]).filter(leads_out) {
            Some(way) => {
                outward = [0, 1].map(|c| outward[c] + way[c] / length(way).max(f64::MIN_POSITIVE));
                depth += down.map(|j| level.rise(j, i)).fold(0.0, f64::max);
                drops += 1.0;
            }
            None if walls(level, i).next().is_some() => climbs += 1.0,
            None => {}
        }
        seen += 1.0;
    }
    // Most of a scan is a roof only if it drops nearly all round. Otherwise it is a quay or a headland.
    let needed = if 2 * members.len() > level.count() { 2.0 * TUNING.roof_drops } else { TUNING.roof_drops };
    let is_surrounded = drops >= needed * seen && length(outward) < TUNING.roof_one_sided * drops;
    // From a tripod only the front wall shows, and the other sides are shadow.
    let radius = outline.iter().map(|entry| entry.0).fold(0.0, f64::max);
    let is_perched = drops >= 0.25 * needed * seen && radius * drops < TUNING.roof_perch * depth;
    drops > TUNING.roof_climbs * climbs && (is_surrounded || is_perched)
}
