//! PETSc's matrices and partitioner, and SLEPc's eigensolver.
//!
//! Every call is collective. A drop sends no message, so a rank that has failed may drop its objects early.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::ptr;

use anyhow::Result;

use crate::graph::{Part, Rows};
use crate::ranks::{Layout, World};

type Handle = *mut c_void;

unsafe extern "C" {
    safe fn gm_index_limit() -> u64;
    fn gm_partition(rows: usize, vertices: usize, offsets: *const usize, columns: *const u32, ranks: *mut u32)
    -> c_int;
    fn gm_matrix(
        rows: usize,
        first: usize,
        offsets: *const usize,
        columns: *const u32,
        weights: *const f64,
        ghosts: *const u32,
        diagonal: *const f64,
        root: *const f64,
    ) -> Handle;
    fn gm_multiply(matrix: Handle, x: *const f64, y: *mut f64);
    fn gm_free_matrix(matrix: Handle);
    fn gm_preconditioner(matrix: Handle, multigrid: c_int, name: *mut *const c_char) -> Handle;
    fn gm_free_preconditioner(inverse: Handle);
    fn gm_lowest(
        matrix: Handle,
        inverse: Handle,
        root: *const f64,
        nulls: *const *mut f64,
        null_count: usize,
        block: *const *mut f64,
        width: usize,
        wanted: usize,
        threshold: f64,
        judge: extern "C" fn(*mut c_void, *const f64, *const f64, usize) -> f64,
        context: *mut c_void,
    ) -> c_int;
}

/// The largest index of this build of PETSc.
pub fn index_limit() -> u64 {
    gm_index_limit()
}

/// A new rank for each row, such that few edges join different ranks; none if PETSc was built without a partitioner.
pub fn partition(layout: &Layout, rows: &Rows) -> Result<Option<Vec<u32>>> {
    let mut ranks = vec![0; rows.len()];
    layout.world.meet()?;
    let (offsets, columns) = (rows.offsets.as_ptr(), rows.columns.as_ptr());
    // SAFETY: the offsets index the columns, which are below the total, and `ranks` has a place for each row.
    let done = unsafe { gm_partition(rows.len(), layout.total(), offsets, columns, ranks.as_mut_ptr()) };
    Ok((done != 0).then_some(ranks))
}

/// A symmetric matrix, of which each rank holds the rows of its part.
pub struct Matrix {
    world: World,
    rows: usize,
    handle: Handle,
}

impl Matrix {
    /// `diagonal`, less the weights of the edges. With `root`, those are divided by its values at both their ends.
    pub fn new(part: &Part, diagonal: &[f64], root: Option<&[f64]>) -> Result<Self> {
        let (world, Rows { offsets, columns, weights }) = (part.layout.world, &part.rows);
        let root = root.map(|root| part.halo.extended(root)).transpose()?;
        assert_eq!(diagonal.len(), part.rows.len());
        assert!(root.as_ref().is_none_or(|root| root.len() == diagonal.len() + part.ghosts.len()));
        world.meet()?;
        // SAFETY: the columns of a part index its rows and then its ghosts, and the lengths were checked above.
        let handle = unsafe {
            gm_matrix(
                diagonal.len(),
                part.layout.own().start,
                offsets.as_ptr(),
                columns.as_ptr(),
                weights.as_ptr(),
                part.ghosts.as_ptr(),
                diagonal.as_ptr(),
                root.as_ref().map_or(ptr::null(), Vec::as_ptr),
            )
        };
        Ok(Self { world, rows: diagonal.len(), handle })
    }

    /// Runs `work` with the product `y ← Ax`. All ranks must multiply equally often, and `work` cannot fail in
    /// between, so one roll call serves for all products.
    pub fn with_product<R>(&self, work: impl FnOnce(&dyn Fn(&[f64], &mut [f64])) -> R) -> Result<R> {
        self.world.meet()?;
        Ok(work(&|x, y| {
            assert_eq!([x.len(), y.len()], [self.rows; 2]);
            // SAFETY: both vectors have the matrix's own rows, and PETSc writes only to `y`.
            unsafe { gm_multiply(self.handle, x.as_ptr(), y.as_mut_ptr()) };
        }))
    }
}

impl Drop for Matrix {
    fn drop(&mut self) {
        // SAFETY: the handle is ours, and PETSc counts the references that other objects hold.
        unsafe { gm_free_matrix(self.handle) };
    }
}

/// An approximate inverse of a matrix.
pub struct Preconditioner {
    handle: Handle,
    /// PETSc's name for the method.
    pub name: String,
}

impl Preconditioner {
    /// A multigrid cycle, or else the inverse of the diagonal.
    pub fn new(matrix: Matrix, multigrid: bool) -> Result<Self> {
        matrix.world.meet()?;
        let mut name = ptr::null();
        // SAFETY: the matrix is alive, and the shim points `name` at a string that the new object owns.
        unsafe {
            let handle = gm_preconditioner(matrix.handle, multigrid.into(), &mut name);
            Ok(Self { handle, name: CStr::from_ptr(name).to_string_lossy().into_owned() })
        }
    }
}

impl Drop for Preconditioner {
    fn drop(&mut self) {
        // SAFETY: the handle is ours.
        unsafe { gm_free_preconditioner(self.handle) };
    }
}

/// Takes the Ritz values and residual norms of an iteration, and returns the norm that passes in the next.
pub type Judge<'a> = &'a mut dyn FnMut(&[f64], &[f64]) -> f64;

/// SLEPc's LOBPCG on S = Q^-1/2 M Q^-1/2, outside a known null space.
pub struct Lobpcg<'a> {
    pub matrix: &'a Matrix,
    /// Of M, not of S.
    pub inverse: &'a Preconditioner,
    /// The diagonal of Q^1/2.
    pub root: &'a [f64],
    pub nulls: &'a [Vec<f64>],
}

impl Lobpcg<'_> {
    /// Improves the first `wanted` columns until all pass, with `threshold` for the start. False after a breakdown.
    pub fn improve(&self, block: &mut [Vec<f64>], wanted: usize, threshold: f64, mut judge: Judge) -> Result<bool> {
        let lengths = self.nulls.iter().chain(&*block).map(Vec::len);
        assert!(wanted <= block.len() && lengths.chain([self.root.len()]).all(|length| length == self.matrix.rows));
        let nulls = Vec::from_iter(self.nulls.iter().map(|column| column.as_ptr().cast_mut()));
        let columns = Vec::from_iter(block.iter_mut().map(Vec::as_mut_ptr));
        self.matrix.world.meet()?;
        // SAFETY: every vector has the matrix's own rows, only `block` is written, and `judge` outlives the call.
        let found = unsafe {
            gm_lowest(
                self.matrix.handle,
                self.inverse.handle,
                self.root.as_ptr(),
                nulls.as_ptr(),
                nulls.len(),
                columns.as_ptr(),
                columns.len(),
                wanted,
                threshold,
                call_judge,
                (&raw mut judge).cast(),
            )
        };
        Ok(found != 0)
    }
}

extern "C" fn call_judge(judge: *mut c_void, values: *const f64, norms: *const f64, width: usize) -> f64 {
    use std::slice::from_raw_parts;
    // SAFETY: the shim hands back the pointer that `improve` gave it, with two arrays of `width` numbers.
    unsafe { (*judge.cast::<Judge>())(from_raw_parts(values, width), from_raw_parts(norms, width)) }
}
