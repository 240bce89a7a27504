//! The kernels, through the calls that do little else, and the two limits of the machine that bound them.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use graphmodes::filter::{FilterOptions, Kernel};
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Knn, ModeOptions, Points, Variation};
use pulp::{Arch, Simd, WithSimd};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

const VERTICES: usize = 250_000;

fn noise(cols: usize) -> Block {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    Block::from_fn(VERTICES, cols, |_, _| rng.random())
}

fn space_of(graph: &Graph) -> FourierSpace {
    FourierSpace::new(graph, Variation::Laplacian, InnerProduct::Degree).unwrap()
}

fn kernels(criterion: &mut Criterion) {
    let points = Points::new(noise(2)).unwrap();
    let graph = Graph::knn(&points, Knn::new(10)).unwrap();
    let space = space_of(&graph);
    let options = ModeOptions::new().tolerance(1e-4);
    let basis = space.modes_with(16, &options).unwrap();

    let mut group = criterion.benchmark_group("kernels");
    group.sample_size(10).throughput(Throughput::Elements(VERTICES as u64));
    group.bench_function("neighbour graph", |b| b.iter(|| Graph::knn(&points, Knn::new(10))));
    group.bench_function("renumber and scale", |b| b.iter(|| space_of(&graph)));
    group.bench_function("16 modes", |b| b.iter(|| space.modes_with(16, &options)));
    for width in [1, 4, 16, 24] {
        let (signals, mut output) = (noise(width), Block::zeros(VERTICES, width));
        let mut filter = space.prepare_filter(Kernel::heat(30.0), &FilterOptions::new().order(50)).unwrap();
        group.bench_function(BenchmarkId::new("sparse product", width), |b| b.iter(|| space.fundamental(&signals)));
        group.bench_function(BenchmarkId::new("50 fused steps", width), |b| {
            b.iter(|| filter.apply_into(&signals, output.as_mut_slice()))
        });
        group.bench_function(BenchmarkId::new("tall product", width), |b| b.iter(|| basis.transform(&signals)));
    }
}

/// Independent chains of multiply-adds in registers. Returns the operations done.
struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        const ROUNDS: usize = 2_000_000;
        let (factor, mut chains) = (simd.splat_f64s(black_box(0.5)), black_box([simd.splat_f64s(1.0); 12]));
        for _ in 0..ROUNDS {
            for chain in &mut chains {
                *chain = simd.mul_add_e_f64s(*chain, factor, factor);
            }
        }
        2 * ROUNDS * black_box(chains).len() * S::F64_LANES
    }
}

fn machine(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("machine");
    let flops = || rayon::broadcast(|_| Arch::new().dispatch(MultiplyAdds)).into_iter().sum::<usize>();
    group.sample_size(10).throughput(Throughput::Elements(flops() as u64));
    group.bench_function("double-precision operations", |b| b.iter(flops));

    let (x, mut y) = (noise(128), noise(128));
    group.throughput(Throughput::BytesDecimal(3 * size_of_val(x.as_slice()) as u64));
    group.bench_function("streaming y += x", |b| {
        b.iter(|| {
            let pieces = y.as_mut_slice().par_chunks_mut(1 << 16).zip(x.as_slice().par_chunks(1 << 16));
            pieces.for_each(|(y, x)| y.iter_mut().zip(x).for_each(|(y, x)| *y += x));
        });
    });
}

criterion_group!(benches, kernels, machine);
criterion_main!(benches);
