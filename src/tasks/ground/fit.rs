//! The ground of a scan: its cells, the surface through them, and the band around that.

use super::band::Band;
use super::cells::Cells;
use super::level::Level;
use super::roofs;
use super::surface::Surface;
use super::tuning::TUNING;
use crate::linalg::{memory, parallel};
use crate::{Error, Monitor, Points, Result};

pub(super) struct Ground {
    pub cells: Cells,
    pub surface: Surface,
    pub band: Band,
}

impl Ground {
    pub fn of(points: &Points, monitor: &Monitor) -> Result<Self> {
        if points.dimension() != 3 {
            let cause = format!("the ground needs three coordinates, and the points have {}", points.dimension());
            return Err(Error::input(cause, "choose the columns of x, y and z, with the height last"));
        }
        memory::ensure_room("the ground of the scan", 200.0 * points.count() as f64, "cut the scan into tiles")?;
        monitor.report("finding the ground", 0, 0.0)?;
        // Only a fit shows the noise. If that is large, the fit is repeated on wider cells.
        let mut side = None;
        loop {
            let ground = Self::on(Cells::new(points, side)?, monitor)?;
            let most = (ground.cells.count() as f64 / TUNING.enough_cells as f64).sqrt();
            let growth = (TUNING.cell_of_noise * ground.band.noise).min(most);
            if growth < TUNING.least_growth {
                return Ok(ground);
            }
            side = Some(growth * ground.cells.side);
        }
    }

    fn on(cells: Cells, monitor: &Monitor) -> Result<Self> {
        let lowest = parallel::tabulate(cells.count(), |cell| cells.lowest(cell));
        let (mut level, mut finer) = (Level::new(lowest, cells.keys.clone(), 1.0, monitor)?, Vec::new());
        level.is_roof = roofs::find(&level);
        while let Some(coarser) = level.coarser(TUNING.fewest_cells, monitor)? {
            finer.push(std::mem::replace(&mut level, coarser));
        }
        let surface = Surface::fit(level, finer, monitor)?;
        Ok(Self { band: Band::of(&cells, &surface), cells, surface })
    }

    /// Above the middle of the band, in the order and the unit of the cells.
    pub fn heights(&self) -> Vec<f64> {
        let Self { cells, surface, band } = self;
        let parts = parallel::map_rows(cells.count(), |some| {
            let mut heights = Vec::new();
            some.for_each(|cell| surface.heights(cell, &cells.places[cells.members(cell)], &mut heights));
            heights.iter_mut().for_each(|height| *height -= band.middle);
            heights
        });
        parts.concat()
    }
}
