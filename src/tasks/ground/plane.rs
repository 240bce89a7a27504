//! Places, and planes through them.

/// x, y and the height z.
pub(super) type Place = [f64; 3];
/// The rise along x and along y.
pub(super) type Slope = [f64; 2];

/// The horizontal way from one place to another.
pub(super) fn offset(from: Place, to: Place) -> [f64; 2] {
    [to[0] - from[0], to[1] - from[1]]
}

pub(super) fn dot(a: [f64; 2], b: [f64; 2]) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub(super) fn length(a: [f64; 2]) -> f64 {
    dot(a, a).sqrt()
}

/// How far `place` lies above the plane through `anchor`.
pub(super) fn above(anchor: Place, slope: Slope, place: Place) -> f64 {
    place[2] - anchor[2] - dot(slope, offset(anchor, place))
}

/// The plane of weighted least squares, as its place over `center` and its slope.
///
/// The slope leans to `prior` by the share `ridge`, and so keeps it across places that lie on one line.
pub(super) fn fit(
    center: Place,
    places: impl Iterator<Item = (Place, f64)>,
    prior: Slope,
    ridge: f64,
) -> (Place, Slope) {
    let mut sums = [0.0; 9];
    for (place, weight) in places {
        let ([x, y], z) = (offset(center, place), above(center, prior, place));
        let terms = [1.0, x, y, z, x * x, x * y, y * y, x * z, y * z];
        sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += weight * term);
    }
    if sums[0] <= 0.0 {
        return (center, prior);
    }
    let [_, x, y, z, xx, xy, yy, xz, yz] = sums.map(|sum| sum / sums[0]);
    let lean = ridge * (xx + yy);
    let (xx, xy, yy, xz, yz) = (xx - x * x + lean, xy - x * y, yy - y * y + lean, xz - x * z, yz - y * z);
    let determinant = xx * yy - xy * xy;
    let change = [yy * xz - xy * yz, xx * yz - xy * xz].map(|c| if determinant > 0.0 { c / determinant } else { 0.0 });
    ([center[0], center[1], center[2] + z - dot(change, [x, y])], [prior[0] + change[0], prior[1] + change[1]])
}
