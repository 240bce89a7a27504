//! Every threshold of the ground and the objects. None is a length: each is a count, a share or a slope.

pub(super) struct Tuning {
    /// Points in a finest cell, on average. With fewer, the lowest return is just any return.
    pub occupancy: f64,
    /// A finest cell is at least this share of the height of the tall things. Finer ones would follow kerbs and wheels.
    pub cell_of_height: f64,
    /// A finest cell is this many times the reach of the ground's noise, which would otherwise pass for walls.
    pub cell_of_noise: f64,
    /// Wider cells are worth another fit from this factor on.
    pub least_growth: f64,
    /// However tall the things or large the noise, cells grow no further than this count, or hills would be lost.
    pub enough_cells: usize,
    /// The coarsest level has at least so many samples, or it would show no plane.
    pub fewest_cells: usize,
    /// Neighbours of a sample: the ring of cells around its own.
    pub ring: usize,
    /// A lighter edge comes from a far sample, which lists this one only for want of nearer.
    pub ring_weight: f64,
    /// A sample has company if a neighbour lies within this slope of it. Low noise has none.
    pub company: f64,
    /// Neighbours lie in a plane if none is off it by over this share of their distance. A step of half a cell is.
    pub planar: f64,
    /// Beyond this slope, an edge outside a plane is a wall. Roofs and loose ground are less steep.
    pub wall: f64,
    /// A roof ends in a drop in at least this share of the directions: half at the corner of a tile, less shadow.
    pub roof_drops: f64,
    /// The mean of the directions in which a roof drops is shorter than this: 0.71 for two walls, and 1 for a cliff.
    pub roof_one_sided: f64,
    /// A roof drops in this many times the directions in which it climbs. A terrace does both about as often.
    pub roof_climbs: f64,
    /// A single wall makes a roof of a region whose radius is under this many times the wall's height.
    pub roof_perch: f64,
    /// A sample has no weight once it is above the surface by this share of the distance to its neighbours.
    pub rise: f64,
    /// That share grows by this much of the slope, since steep ground is rougher.
    pub rise_on_slopes: f64,
    /// The first weights of a level are that much more lenient, because the surface has not seen its samples yet.
    pub first_lenience: f64,
    /// The weight of a sample against those of its edges, which add up to about 5: it has half a say in its own height.
    pub fidelity: f64,
    /// Solves on the finest level. Each coarser one costs a quarter, and takes two more.
    pub rounds: usize,
    /// The tolerance, in deviations of the ground's points. Three in 100,000 Gaussian errors are higher.
    pub deviations: f64,
    /// The noise is estimated from the points up to this share of the tolerance, so that grass does not widen it.
    pub upper_clip: f64,
    /// The tolerance of exact data, in cells. The surface itself errs by about as much.
    pub least_tolerance: f64,
    /// The tolerance is at least this share of the height of the tall things, so that grass and kerbs are no objects.
    pub tolerance_of_height: f64,
    /// The most that tall things make of the tolerance, in cells, or a cloud in the sky would bury the cars.
    pub most_for_height: f64,
    /// A sheet holds at least so many times the points of an equal slab just above it. A volume holds as many.
    pub sheet_contrast: f64,
    /// A sheet's tolerance is under this share of its width.
    pub sheet_thickness: f64,
    /// A band with fewer points a cell than this may be just the lowest returns on the fringe of a volume…
    pub fringe_points: f64,
    /// …and is if its noise is over this share of a cell, twice that of a forest floor…
    pub fringe_noise: f64,
    /// …and the cloud is higher than this share of its width.
    pub fringe_height: f64,
    /// The underside of a body has something above it at over this share of its width…
    pub body_height: f64,
    /// …and over this share of it tilts far from the whole: 59% of a ball's, and 36% of a pipe's.
    pub body_steep_share: f64,
    /// The cosine of that tilt, 40°.
    pub body_cosine: f64,
    /// A cloud that is this many times as tall as it is wide is taller than any tower, and so mixes units.
    pub slenderness: f64,
    /// An object rises to at least so many tolerances. What stays lower is the rough of the ground.
    pub least_top: f64,
    /// Neighbours of a voxel of an object.
    pub object_neighbors: usize,
    /// Heights count this much in the distances within objects. The gaps in walls and crowns are mostly vertical.
    pub squash: f64,
    /// No object holds together over a gap of more than this many spacings of the ground's samples.
    pub reach: f64,
    /// An edge that weighs less than this joins a sparse place to a dense one, over twice the width of the latter.
    pub weak_edge: f64,
    /// Two tops are two objects if the pass between them is lower than the lower top by this share of its height.
    /// With more, a wood is one object; with less, single crowns and roofs fall apart.
    pub prominence: f64,
    /// A group of fewer voxels cannot fill its own lists of neighbours, and joins an object within reach.
    pub crumb: usize,
}

pub(super) const TUNING: Tuning = Tuning {
    occupancy: 4.0,
    cell_of_height: 0.05,
    cell_of_noise: 2.5,
    least_growth: 1.5,
    enough_cells: 1000,
    fewest_cells: 12,
    ring: 8,
    ring_weight: 0.1,
    company: 1.0,
    planar: 0.15,
    wall: 1.0,
    roof_drops: 0.4,
    roof_one_sided: 0.8,
    roof_climbs: 2.0,
    roof_perch: 2.0,
    rise: 0.25,
    rise_on_slopes: 0.3,
    first_lenience: 1.5,
    fidelity: 4.0,
    rounds: 3,
    deviations: 4.0,
    upper_clip: 0.75,
    least_tolerance: 0.02,
    tolerance_of_height: 0.02,
    most_for_height: 0.5,
    sheet_contrast: 1.5,
    sheet_thickness: 0.05,
    fringe_points: 0.5,
    fringe_noise: 0.2,
    fringe_height: 0.4,
    body_height: 0.15,
    body_steep_share: 0.2,
    body_cosine: 0.766,
    slenderness: 30.0,
    least_top: 2.0,
    object_neighbors: 10,
    squash: 0.5,
    reach: 3.0,
    weak_edge: 0.135,
    prominence: 0.2,
    crumb: 10,
};
