//! Arithmetic on the points of one leaf at once. No operation is fused, so every instruction set gives the same bits.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub(super) const LANES: usize = 8;

/// A value for each point of a leaf.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f32; LANES]);

/// A vector for each point of a leaf.
pub(super) type Vectors = [Lanes; 3];

impl From<f32> for Lanes {
    #[inline(always)]
    fn from(value: f32) -> Self {
        Self([value; LANES])
    }
}

macro_rules! operators {
    ($($name:ident $method:ident),*) => {$(
        impl<T: Into<Lanes>> $name<T> for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: T) -> Self {
                self.zip(other, f32::$method)
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Lanes {
    #[inline(always)]
    pub fn zip(mut self, other: impl Into<Self>, operation: impl Fn(f32, f32) -> f32) -> Self {
        let other = other.into();
        for lane in 0..LANES {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    pub fn max(self, other: impl Into<Self>) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    pub fn min(self, other: impl Into<Self>) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    /// 1 where the value is below the limit, and 0 elsewhere.
    #[inline(always)]
    pub fn below(self, limit: f32) -> Self {
        self.zip(limit, |a, b| if a < b { 1.0 } else { 0.0 })
    }

    #[inline(always)]
    pub fn squared(self) -> Self {
        self * self
    }

    #[inline(always)]
    pub fn complement(self) -> Self {
        Self::from(1.0) - self
    }

    /// The biweight (1 − x)² of a squared distance x, which ends at 1.
    #[inline(always)]
    pub fn biweight(self) -> Self {
        self.complement().max(0.0).squared()
    }

    /// About exp(−x / 2), as (1 − x / 128)⁶⁴. It is cut to zero before it could become subnormal, which is slow.
    #[inline(always)]
    pub fn gaussian(self) -> Self {
        let root = (self * (1.0 / 128.0)).complement() * self.below(36.0);
        root.squared().squared().squared().squared().squared().squared()
    }

    #[inline(always)]
    pub fn sum(self) -> f32 {
        let halves: [f32; 4] = from_fn(|lane| self.0[lane] + self.0[lane + 4]);
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }
}

#[inline(always)]
pub(super) fn dot<T: Into<Lanes> + Copy>(a: &Vectors, b: &[T; 3]) -> Lanes {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}
