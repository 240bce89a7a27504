//! The neighbours of points that share their positions.

use super::buckets::cut;
use super::request::Reach;
use super::rows::Rows;
use super::sites::Sites;
use crate::linalg::{memory, parallel};
use crate::{Block, Result};

/// The lists of points from those of their sites: first the point's twins, then the points of each site in turn.
/// All twins choose the same few, since a chain of them would have low frequencies of its own.
///
/// Distances are stored if the sites have no coordinates. Otherwise the position of each point comes too.
pub(super) fn with_twins(lists: &Rows, sites: &Sites, reach: Reach) -> Result<(Rows, Block)> {
    let (n, stored) = (sites.order.len(), sites.coordinates.rows() == 0);
    let site_of = site_of_places(sites);
    let around = |site: usize| {
        let distance = |at: usize| lists.distances.get(at).copied().unwrap_or(0.0);
        std::iter::once((site, 0.0)).chain(lists.span(site).map(move |at| (lists.indices[at] as usize, distance(at))))
    };
    let most = if let Reach::Nearest(count) = reach { count } else { usize::MAX };
    let are_full = lists.indices.len() == sites.count() * most.min(sites.count() - 1);
    let mut rows = if are_full {
        Rows::of_equal_length(n, most.min(n - 1), stored)?
    } else {
        let length = |site: usize| around(site).map(|(other, _)| sites.members(other).len()).sum::<usize>() - 1;
        let lengths = parallel::tabulate(sites.count(), |site| length(site).min(most));
        Rows::of_lengths(site_of.iter().map(|&site| lengths[site as usize]), stored)?
    };
    rows.fill(|point, indices, distances| {
        let mut filled = 0;
        for (site, distance) in around(site_of[point] as usize) {
            for other in sites.members(site).filter(|&other| other != point) {
                let Some(index) = indices.get_mut(filled) else { return };
                *index = other as u32;
                if stored {
                    distances[filled] = distance;
                }
                filled += 1;
            }
        }
    });
    let mut places = Block::zeros(if stored { 0 } else { n }, sites.coordinates.cols());
    places.update_each_row(|point, place| place.copy_from_slice(sites.coordinates.row(site_of[point] as usize)));
    Ok((rows, places))
}

/// The site of each place in the order of the sites.
fn site_of_places(sites: &Sites) -> Vec<u32> {
    let mut site_of = memory::zeroed(sites.order.len());
    let pieces = || parallel::pieces(0..sites.count(), parallel::task_rows(sites.count()));
    let lengths = pieces().map(|some| sites.members(some.end - 1).end - sites.members(some.start).start);
    parallel::map(pieces().zip(cut(&mut site_of, lengths)), |(some, site_of)| {
        let places = cut(site_of, some.clone().map(|site| sites.members(site).len()));
        places.zip(some).for_each(|(places, site)| places.fill(site as u32));
    });
    site_of
}
