//! Sixteen values of 32 bits as one vector, on any instruction set, and their comparisons as bits.

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use pulp::Simd;

pub(crate) const LANES: usize = 16;
/// Values whose comparisons fill a `u64`.
pub(crate) const WORD: usize = 64;

/// `operation` on each of the machine's vectors `V` in `a` and `b`. Mark the closure `#[inline(always)]`.
#[inline(always)]
fn zip<T: Pod, V: Pod>(mut a: [T; LANES], b: [T; LANES], operation: impl Fn(V, V) -> V) -> [T; LANES] {
    for (a, &b) in cast_slice_mut(&mut a).iter_mut().zip(cast_slice(&b)) {
        *a = operation(*a, b);
    }
    a
}

macro_rules! operations {
    ($($name:ident = $method:ident on $scalar:ty),*) => {$(
        #[inline(always)]
        pub(crate) fn $name<S: Simd>(simd: S, a: [$scalar; LANES], b: [$scalar; LANES]) -> [$scalar; LANES] {
            zip(a, b, #[inline(always)] |a, b| simd.$method(a, b))
        }
    )*};
}

operations!(sub = sub_f32s on f32, raise = max_f32s on f32, lower = min_f32s on f32);
operations!(min = min_u32s on u32, max = max_u32s on u32, and = and_u32s on u32, or = or_u32s on u32);

/// `a * b + c`, fused where the instruction set allows.
#[inline(always)]
pub(crate) fn mul_add<S: Simd>(simd: S, a: [f32; LANES], b: [f32; LANES], mut c: [f32; LANES]) -> [f32; LANES] {
    for ((c, &a), &b) in cast_slice_mut(&mut c).iter_mut().zip(cast_slice(&a)).zip(cast_slice(&b)) {
        *c = simd.mul_add_e_f32s(a, b, *c);
    }
    c
}

/// A bit for each lane in which `a < b`.
#[inline(always)]
pub(crate) fn below<S: Simd>(simd: S, a: [f32; LANES], b: [f32; LANES]) -> u32 {
    let mut all = 0;
    for (at, (&a, &b)) in cast_slice(&a).iter().zip(cast_slice(&b)).enumerate() {
        all |= bits(simd, simd.less_than_f32s(a, b)) << (at * size_of::<S::f32s>() / 4);
    }
    all
}

/// The places of the values below `bar`.
#[inline(always)]
pub(crate) fn places_below<S: Simd>(simd: S, values: &[f32; WORD], bar: f32) -> Ones {
    let mut all = 0;
    for (at, &values) in values.as_chunks().0.iter().enumerate() {
        all |= u64::from(below(simd, values, [bar; LANES])) << (at * LANES);
    }
    Ones(all)
}

/// The places of the bits that are set, from the lowest.
pub(crate) struct Ones(pub u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let place = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(place as usize)
    }
}

/// A bit for each lane that holds `value`.
#[inline(always)]
pub(crate) fn equal<S: Simd>(simd: S, a: &[u32; LANES], value: u32) -> u32 {
    let mut all = 0;
    for (at, &a) in cast_slice(a).iter().enumerate() {
        all |= bits(simd, simd.equal_u32s(a, simd.splat_u32s(value))) << (at * size_of::<S::u32s>() / 4);
    }
    all
}

/// A mask with one bit a lane, which `pulp` offers only for each instruction set apart.
#[inline(always)]
pub(crate) fn bits<S: Simd>(simd: S, mask: S::m32s) -> u32 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::any::Any;
        if let Some(mask) = (&mask as &dyn Any).downcast_ref::<pulp::b16>() {
            return mask.0.into();
        }
        if let Some(simd) = (&simd as &dyn Any).downcast_ref::<pulp::x86::V3>() {
            return simd.avx._mm256_movemask_ps(bytemuck::cast(mask)) as u32;
        }
    }
    let ones = [simd.select_u32s(mask, simd.splat_u32s(1), simd.splat_u32s(0))];
    cast_slice::<_, u32>(&ones).iter().enumerate().fold(0, |bits, (lane, one)| bits | one << lane)
}
