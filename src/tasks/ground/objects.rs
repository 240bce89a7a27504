//! The objects among the points that stand above the ground.

use super::basins;
use super::cells::Cells;
use super::options::{Count, GroundOptions};
use super::plane::Place;
use super::tuning::TUNING;
use crate::geometry::neighbors::{NeighborOptions, Reach, find, squared_distance};
use crate::linalg::{order, parallel};
use crate::tasks::cluster::labels::NONE;
use crate::{Block, ClusterOptions, Clustering, Error, Graph, Knn, Points, Result};

/// The standing points within half a cell of each other. Near a scanner they would only list each other as neighbours.
#[derive(Clone, Copy)]
struct Voxel {
    /// That of one of its points, with the height squashed.
    place: Place,
    /// The greatest height above the ground.
    height: f64,
    /// The widest gap that its object may have here.
    reach: f64,
}

/// What stands above the ground.
pub(super) struct Standing {
    voxels: Vec<Voxel>,
    /// The voxel of each point, in the order of the cells; `NONE` for the ground.
    pub of_points: Vec<u32>,
}

impl Standing {
    /// `spacings` and `tolerances` have an entry a cell, and `heights` one a point.
    pub fn new(cells: &Cells, spacings: &[f64], heights: &[f64], tolerances: &[f64]) -> Self {
        let (mut voxels, mut of_points) = (Vec::<Voxel>::new(), vec![NONE; heights.len()]);
        for cell in 0..cells.count() {
            // The points come from the lowest up, so each quarter of the cell has one voxel open: its layer and number.
            let mut open = [(i64::MIN, 0); 4];
            for at in cells.members(cell).filter(|&at| heights[at] > tolerances[cell]) {
                let [x, y, z] = cells.places[at];
                let place = [x, y, TUNING.squash * z];
                let [column, row, layer] = place.map(|value| (2.0 * value).floor() as i64);
                let quarter = &mut open[(column & 1 | (row & 1) << 1) as usize];
                if quarter.0 != layer {
                    *quarter = (layer, voxels.len());
                    voxels.push(Voxel { place, height: 0.0, reach: TUNING.reach * spacings[cell] });
                }
                voxels[quarter.1].height = voxels[quarter.1].height.max(heights[at]);
                of_points[at] = quarter.1 as u32;
            }
        }
        Self { voxels, of_points }
    }

    /// The object of each voxel, named by a number below that of the voxels. What stays under `least_top` is `NONE`.
    pub fn objects(&self, least_top: f64, options: &GroundOptions, notes: &mut Vec<String>) -> Result<Vec<u32>> {
        let search = NeighborOptions::new().monitor(options.monitor.clone());
        let mut objects = self.basins(&search)?;
        for object in objects.iter_mut().filter(|top| self.voxels[**top as usize].height <= least_top) {
            *object = NONE;
        }
        let found = sizes(&objects);
        self.join(&mut objects, |object| found[object] >= TUNING.crumb, true, &search)?;

        let (Count::Exactly(wanted) | Count::AtMost(wanted)) = options.count;
        let found = sizes(&objects);
        let count = found.iter().filter(|&&size| size > 0).count();
        if matches!(options.count, Count::Exactly(_)) && count < wanted {
            notes.push(format!("only {count} object(s) stand apart, so they were cut to make {wanted}"));
            self.cut(&mut objects, wanted, options)?;
        } else if count > wanted {
            notes
                .push(format!("{count} objects stand apart; all but the {wanted} largest joined the nearest of those"));
            let mut is_kept = vec![false; found.len()];
            let largest = order::ranking(found.iter().map(|&size| -(size as f64)));
            largest[..wanted].iter().for_each(|&object| is_kept[object] = true);
            self.join(&mut objects, |object| is_kept[object], false, &search)?;
        }
        Ok(objects)
    }

    fn places(&self, voxels: &[usize]) -> Block {
        Block::from_fn(voxels.len(), 3, |row, c| self.voxels[voxels[row]].place[c])
    }

    fn basins(&self, search: &NeighborOptions) -> Result<Vec<u32>> {
        let voxels = &self.voxels;
        if voxels.len() < 2 {
            return Ok(vec![0; voxels.len()]);
        }
        let points = Points::from_vec(3, parallel::tabulate(3 * voxels.len(), |at| voxels[at / 3].place[at % 3]))?;
        let graph = Graph::knn(&points, Knn::new(TUNING.object_neighbors).search(search.clone()))?;
        let heights = Vec::from_iter(voxels.iter().map(|voxel| voxel.height));
        Ok(basins::tops(graph.csr(), &heights, |i, j, weight| {
            let reach = voxels[i].reach.min(voxels[j].reach);
            weight > TUNING.weak_edge && squared_distance(&voxels[i].place, &voxels[j].place) <= reach * reach
        }))
    }

    /// Each object that is not kept joins, as a whole, the nearest that is.
    fn join(
        &self,
        objects: &mut [u32],
        is_kept: impl Fn(usize) -> bool,
        only_within_reach: bool,
        search: &NeighborOptions,
    ) -> Result<()> {
        let (kept, loose): (Vec<usize>, Vec<usize>) =
            (0..objects.len()).filter(|&i| objects[i] != NONE).partition(|&i| is_kept(objects[i] as usize));
        if kept.is_empty() || loose.is_empty() {
            return Ok(());
        }
        let nearest = find(&self.places(&kept), Some(&self.places(&loose)), Reach::Nearest(1), search)?.lists;
        let mut best = vec![(f64::INFINITY, NONE); objects.len()];
        for (row, &i) in loose.iter().enumerate() {
            let (j, best) = (kept[nearest.row(row)[0] as usize], &mut best[objects[i] as usize]);
            let gap = squared_distance(&self.voxels[i].place, &self.voxels[j].place).sqrt();
            if gap < best.0 && (!only_within_reach || gap <= self.voxels[j].reach) {
                *best = (gap, objects[j]);
            }
        }
        for object in objects.iter_mut().filter(|object| **object != NONE) {
            *object = Some(best[*object as usize].1).filter(|&joined| joined != NONE).unwrap_or(*object);
        }
        Ok(())
    }

    /// Clusters the voxels of all objects anew.
    fn cut(&self, objects: &mut [u32], count: usize, options: &GroundOptions) -> Result<()> {
        let members = Vec::from_iter((0..objects.len()).filter(|&i| objects[i] != NONE));
        if members.len() < count {
            let cause =
                format!("{count} object(s) are asked for, but only {} place(s) lie above the ground", members.len());
            return Err(Error::input(cause, "ask for fewer, or for as many as the scan shows"));
        }
        let options = ClusterOptions::new(count).seed(options.seed).monitor(options.monitor.clone());
        let labels = Clustering::of_points(&Points::new(self.places(&members))?, &options)?.labels;
        members.iter().zip(labels).for_each(|(&i, label)| objects[i] = label);
        Ok(())
    }
}

/// The number of voxels of each object.
fn sizes(objects: &[u32]) -> Vec<usize> {
    let mut sizes = vec![0; objects.len()];
    objects.iter().filter(|&&object| object != NONE).for_each(|&object| sizes[object as usize] += 1);
    sizes
}
