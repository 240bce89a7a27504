//! The graph of an image's pixels (the bilateral weights of Tomasi and Manduchi 1998).

use super::Graph;
use crate::error::ensure_positive;
use crate::linalg::csr::Csr;
use crate::linalg::memory;
use crate::{BlockRef, Error, Result};

/// The weights exp(−‖pᵢ − pⱼ‖²/2σ_d²)·exp(−‖I(i) − I(j)‖²/2σ_i²) between pixels that are close.
///
/// With the Laplacian of this graph and Q = I + D, the filter I − Z is the bilateral filter of Tomasi and Manduchi.
///
/// ```
/// use graphmodes::filter::Kernel;
/// use graphmodes::graph::image::Bilateral;
/// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
/// let pixels = [0.10, 0.12, 0.90, 0.08, 0.10, 0.92];
/// let graph = Graph::bilateral(&pixels, 3, Bilateral::new())?;
/// let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::IdentityPlusDegree)?;
/// let smooth = space.filter(Kernel::bilateral(), &pixels)?;
/// assert!(smooth[(1, 0)] < 0.11 && smooth[(2, 0)] > 0.9);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[must_use]
pub struct Bilateral {
    spatial: f64,
    intensity: f64,
    radius: Option<f64>,
    /// No weight falls below this over 1 plus its exponent, which keeps the order of the weakest edges.
    floor: f64,
}

impl Default for Bilateral {
    fn default() -> Self {
        Self { spatial: 1.0, intensity: 0.1, radius: None, floor: 0.0 }
    }
}

impl Bilateral {
    /// σ_d of one pixel and σ_i of 0.1, which suits intensities between 0 and 1.
    pub fn new() -> Self {
        Self::default()
    }

    /// Weights for finding the regions of a clean image. σ_i is the root mean square contrast of adjacent pixels (as in
    /// Rother, Kolmogorov and Blake 2004), so faint borders count too. No pixel comes loose from those around it.
    pub(crate) fn for_regions(pixels: &crate::Block, width: usize) -> Self {
        let squared = |i: usize, j: usize| crate::geometry::neighbors::squared_distance(pixels.row(i), pixels.row(j));
        let across = (1..pixels.rows()).filter(|i| i % width > 0).map(|i| squared(i, i - 1));
        let all = across.chain((width..pixels.rows()).map(|i| squared(i, i - width)));
        let (sum, pairs) = all.fold((0.0, 0.0), |(sum, pairs), squared| (sum + squared, pairs + 1.0));
        let recipe = Self { floor: 1e-6, ..Self::new() };
        if sum > 0.0 { recipe.intensity(f64::sqrt(sum / pairs)) } else { recipe }
    }

    /// σ_d, in pixels.
    pub fn spatial(self, spatial: f64) -> Self {
        Self { spatial, ..self }
    }

    /// σ_i, in the units of the pixels.
    pub fn intensity(self, intensity: f64) -> Self {
        Self { intensity, ..self }
    }

    /// The longest edge, in pixels. The default is 2σ_d, and at least 1.
    pub fn radius(self, radius: f64) -> Self {
        Self { radius: Some(radius), ..self }
    }
}

impl Graph {
    /// The bilateral graph of an image `width` pixels wide. `pixels` has a row a pixel, line after line, and a column
    /// a channel. Weights that underflow are left out.
    pub fn bilateral<'a>(pixels: impl Into<BlockRef<'a>>, width: usize, recipe: Bilateral) -> Result<Self> {
        let pixels = pixels.into();
        let height = height_of(pixels, width)?;
        let radius = recipe.radius.unwrap_or((2.0 * recipe.spatial).max(1.0));
        ensure_positive("the spatial width", recipe.spatial)?;
        ensure_positive("the intensity width", recipe.intensity)?;
        if radius.is_nan() || radius < 1.0 {
            return Err(Error::option("the radius", radius, "at least one pixel"));
        }
        let [across, down] = [width, height].map(|side| (radius as usize).min(side - 1));
        let entries = pixels.rows() as f64 * (2 * across + 1) as f64 * (2 * down + 1) as f64;
        memory::ensure_room("the graph of the image", 20.0 * entries, "take a smaller radius")?;
        let join = |_: &mut (), pixel: usize, edges: &mut Vec<(u32, f64)>| {
            let (y, x) = (pixel / width, pixel % width);
            for v in y.saturating_sub(down)..height.min(y + down + 1) {
                for u in x.saturating_sub(across)..width.min(x + across + 1) {
                    let (other, apart) = (v * width + u, (v.abs_diff(y).pow(2) + u.abs_diff(x).pow(2)) as f64);
                    if other == pixel || apart > radius * radius {
                        continue;
                    }
                    let contrasts = pixels.row(pixel).iter().zip(pixels.row(other));
                    let contrast: f64 = contrasts.map(|(a, b)| ((a - b) / recipe.intensity).powi(2)).sum();
                    let exponent = 0.5 * (apart / recipe.spatial.powi(2) + contrast);
                    let weight = (-exponent).exp().max(recipe.floor / (1.0 + exponent));
                    edges.extend((weight > 1e-100).then_some((other as u32, weight)));
                }
            }
        };
        Ok(Self::from_valid(Csr::from_rows((pixels.rows(), pixels.rows()), || (), join), false))
    }
}

/// The number of lines of an image, which must be whole, finite and not empty.
pub(crate) fn height_of(pixels: BlockRef, width: usize) -> Result<usize> {
    if pixels.as_slice().is_empty() || pixels.rows() >= u32::MAX as usize {
        return Err(Error::input("the image is empty, or has 2³² pixels or more", "give an image of another size"));
    }
    if !pixels.rows().is_multiple_of(width) {
        return Err(Error::option("the width of the image", width, "a divisor of the number of pixels"));
    }
    pixels.ensure_finite("the pixel")?;
    Ok(pixels.rows() / width)
}
