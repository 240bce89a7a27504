//! The two floating-point types of the kernels, over any instruction set that `pulp` dispatches to.

use std::ops::{Add, Mul, Sub};

use bytemuck::Pod;
use pulp::Simd;

/// `f64`, or `f32` where a result only steers an iteration.
pub(crate) trait Real:
    Pod + Send + Sync + PartialEq + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Into<f64>
{
    type Vector<S: Simd>: Pod;

    fn from_f64(value: f64) -> Self;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// `a * b + c`, fused where the instruction set allows.
    fn mul_add<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;

    /// `a + b`.
    #[inline(always)]
    fn plus<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S> {
        Self::mul_add(simd, a, Self::splat(simd, Self::from_f64(1.0)), b)
    }

    #[inline(always)]
    fn lanes<S: Simd>() -> usize {
        size_of::<Self::Vector<S>>() / size_of::<Self>()
    }
}

macro_rules! real {
    ($scalar:ty, $vector:ident, $splat:ident, $mul_add:ident) => {
        impl Real for $scalar {
            type Vector<S: Simd> = S::$vector;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $scalar
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, c)
            }
        }
    };
}

real!(f64, f64s, splat_f64s, mul_add_e_f64s);
real!(f32, f32s, splat_f32s, mul_add_e_f32s);

/// Runs plain loops compiled for the widest instruction set at hand. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub(crate) fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// `to ← from`, entry by entry, in another precision.
#[inline]
pub(crate) fn convert<F: Real, T: Real>(from: &[F], to: &mut [T]) {
    vectorized(
        #[inline(always)]
        || to.iter_mut().zip(from).for_each(|(to, &from)| *to = T::from_f64(from.into())),
    );
}

/// Every instruction set that this machine can run, the portable one first.
#[cfg(test)]
pub(crate) fn instruction_sets() -> Vec<pulp::Arch> {
    let mut sets = vec![pulp::Arch::Scalar, pulp::Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(pulp::Arch::V3));
    sets
}
