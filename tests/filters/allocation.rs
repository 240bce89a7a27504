//! A prepared filter is reused without allocating.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use graphmodes::filter::{FilterOptions, Kernel};
use graphmodes::{Graph, InnerProduct};

use crate::common::on_threads;
use crate::fixtures::{gaussian, laplacian};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every request goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises are the same.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static COUNTING: Counting = Counting;

#[test]
fn a_prepared_filter_allocates_nothing_after_its_first_use() {
    let space = laplacian(&Graph::grid(300, 50).unwrap(), InnerProduct::Degree);
    for (kernel, columns) in
        [(Kernel::heat(30.0), 1), (Kernel::heat(30.0), 16), (Kernel::heat(30.0), 19), (Kernel::bilateral(), 3)]
    {
        let (x, mut y) = (gaussian(15_000, columns, 1), vec![0.0; 15_000 * columns]);
        // In a pool of one, all the work is on the thread that counts.
        let allocations = on_threads(1, || {
            let mut filter = space.prepare_filter(kernel.clone(), &FilterOptions::new()).unwrap();
            filter.apply_into(&x, &mut y).unwrap();
            let before = ALLOCATIONS.get();
            filter.apply_into(&x, &mut y).unwrap();
            ALLOCATIONS.get() - before
        });
        assert_eq!(allocations, 0, "{columns} signals");
        assert!(y == space.filter(kernel, &x).unwrap().as_slice());
    }
}
