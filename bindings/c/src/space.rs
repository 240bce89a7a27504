//! The (Δ, Q) space.

use std::ffi::c_void;
use std::sync::{Arc, Mutex};

use graphmodes::{FourierSpace, Operator};

use crate::csr::Csr;
use crate::graph::Graph;
use crate::operator::{Apply, Callback};
use crate::pointers::{array, choose, deliver, handle, release};
use crate::status::{Failure, Outcome, Status, guard};
use crate::threads::run;

/// Signals on a graph, with a variation and an inner product Q. It holds all that modes and filters can reuse.
pub struct Space(pub(crate) FourierSpace);

/// How much a signal varies over a graph.
#[repr(C)]
pub enum Variation {
    /// x'Lx, with L = D - A.
    Laplacian = 0,
    /// The same with D^-1/2 L D^-1/2.
    Normalized = 1,
    /// The graph quadratic variation, also of a directed graph.
    Gqv = 2,
    /// The graph total variation. It has modes, but no filters.
    Gtv = 3,
    /// The graph directed variation. It has modes, but no filters.
    Gdv = 4,
}

/// How much each vertex counts.
#[repr(C)]
pub enum InnerProduct {
    /// Q = D.
    Degree = 0,
    /// Q = I.
    Identity = 1,
    /// Q = I + D.
    IdentityPlusDegree = 2,
    /// Positive weights of the caller's, one a vertex.
    Diagonal = 3,
}

fn read_variation(code: i32) -> Outcome<graphmodes::Variation> {
    let variations = [
        (Variation::Laplacian as i32, graphmodes::Variation::Laplacian),
        (Variation::Normalized as i32, graphmodes::Variation::NormalizedLaplacian),
        (Variation::Gqv as i32, graphmodes::Variation::Gqv),
        (Variation::Gtv as i32, graphmodes::Variation::Gtv),
        (Variation::Gdv as i32, graphmodes::Variation::Gdv),
    ];
    choose("variation", code, variations)
}

unsafe fn sparse(q: *const Csr) -> Outcome<graphmodes::InnerProduct> {
    // SAFETY: by the contract.
    unsafe { handle("q", q)?.to_matrix() }.map(graphmodes::InnerProduct::Matrix)
}

/// The space of a product and its optional preconditioner.
fn of_callbacks(
    size: usize,
    [apply, preconditioner]: [Apply; 2],
    context: *mut c_void,
    upper_bound: f64,
    inner_product: graphmodes::InnerProduct,
) -> Outcome<Space> {
    if apply.is_none() || !(0.0..f64::INFINITY).contains(&upper_bound) {
        return Err(Failure::argument("`apply` is null, or `upper_bound` is negative or not finite".into()));
    }
    let context = Arc::new(Mutex::new(context.expose_provenance()));
    let operator = |apply, upper_bound| -> Arc<dyn Operator> {
        Arc::new(Callback { size, upper_bound, apply, context: context.clone() })
    };
    let matrix = operator(apply, (upper_bound > 0.0).then_some(upper_bound));
    let preconditioner = preconditioner.is_some().then(|| operator(preconditioner, None));
    run(|| FourierSpace::from_operator(matrix, preconditioner, inner_product)).map(Space)
}

/// The given diagonal, or the identity for none.
unsafe fn diagonal(weights: *const f64, length: usize) -> Outcome<graphmodes::InnerProduct> {
    if weights.is_null() && length == 0 {
        return Ok(graphmodes::InnerProduct::Identity);
    }
    // SAFETY: by the contract.
    let weights = unsafe { array("weights", weights, length) }?;
    if let Some(vertex) = weights.iter().position(|&weight| weight == 0.0) {
        let evidence = format!("vertex {vertex} (from 0) weighs 0, which only graphmodes_space_from_pair takes");
        return Err(graphmodes::Error::InnerProductNotPositive { evidence }.into());
    }
    Ok(graphmodes::InnerProduct::Diagonal(weights.to_vec()))
}

/// Makes the space of a graphmodes_variation and a graphmodes_inner_product on a graph.
/// `weights` and `length` are null and 0, except for GRAPHMODES_INNER_PRODUCT_DIAGONAL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_new(
    graph: *const Graph,
    variation: i32,
    inner_product: i32,
    weights: *const f64,
    length: usize,
    out: *mut *mut Space,
) -> Status {
    let make = || {
        // SAFETY: by the contract.
        let (graph, weights) = unsafe { (handle("graph", graph)?, array("weights", weights, length)?) };
        let inner_products = [
            (InnerProduct::Degree as i32, graphmodes::InnerProduct::Degree),
            (InnerProduct::Identity as i32, graphmodes::InnerProduct::Identity),
            (InnerProduct::IdentityPlusDegree as i32, graphmodes::InnerProduct::IdentityPlusDegree),
            (InnerProduct::Diagonal as i32, graphmodes::InnerProduct::Diagonal(weights.to_vec())),
        ];
        if length > 0 && inner_product != InnerProduct::Diagonal as i32 {
            return Err(Failure::argument("`weights` need GRAPHMODES_INNER_PRODUCT_DIAGONAL".into()));
        }
        let variation = read_variation(variation)?;
        let inner_product = choose("inner_product", inner_product, inner_products)?;
        run(|| FourierSpace::new(&graph.0, variation, inner_product)).map(Space)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// The same with a sparse, positive definite Q.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_from_graph_pair(
    graph: *const Graph,
    variation: i32,
    q: *const Csr,
    out: *mut *mut Space,
) -> Status {
    let make = || {
        // SAFETY: by the contract.
        let (graph, variation, q) = unsafe { (handle("graph", graph)?, read_variation(variation)?, sparse(q)?) };
        run(|| FourierSpace::new(&graph.0, variation, q)).map(Space)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// Makes the space of any symmetric positive semi-definite M. `weights` is the diagonal of Q; null and 0 mean Q = I.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_from_matrix(
    matrix: *const Csr,
    weights: *const f64,
    length: usize,
    out: *mut *mut Space,
) -> Status {
    let make = || {
        // SAFETY: by the contract.
        let (matrix, inner_product) = unsafe { (handle("matrix", matrix)?.to_matrix()?, diagonal(weights, length)?) };
        run(|| FourierSpace::from_matrix(matrix, inner_product)).map(Space)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// The same with a sparse Q, such as a mass matrix. It must be positive definite, but for modes semi-definite will do.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_from_pair(m: *const Csr, q: *const Csr, out: *mut *mut Space) -> Status {
    let make = || {
        // SAFETY: by the contract.
        let (m, q) = unsafe { (handle("m", m)?.to_matrix()?, sparse(q)?) };
        run(|| FourierSpace::from_matrix(m, q)).map(Space)
    };
    // SAFETY: by the contract.
    guard(|| unsafe { deliver(out, make) })
}

/// Makes the space of an M of `size` rows that is known only by its product. `context` must outlive the space.
/// `preconditioner` may be null; it approximates the inverse of M, or of M plus a small multiple of Q.
/// `upper_bound` is a number that no eigenvalue of M exceeds, or 0 if none is known; only filters need it.
/// `weights` is the diagonal of Q; null and 0 mean Q = I.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_from_operator(
    size: usize,
    apply: Apply,
    preconditioner: Apply,
    context: *mut c_void,
    upper_bound: f64,
    weights: *const f64,
    length: usize,
    out: *mut *mut Space,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        deliver(out, || of_callbacks(size, [apply, preconditioner], context, upper_bound, diagonal(weights, length)?))
    })
}

/// The same with a sparse, positive definite Q, which gives the size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_from_operator_pair(
    apply: Apply,
    preconditioner: Apply,
    context: *mut c_void,
    upper_bound: f64,
    q: *const Csr,
    out: *mut *mut Space,
) -> Status {
    // SAFETY: by the contract.
    guard(|| unsafe {
        deliver(out, || of_callbacks(handle("q", q)?.size, [apply, preconditioner], context, upper_bound, sparse(q)?))
    })
}

/// The number of vertices; 0 for null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_vertex_count(space: *const Space) -> usize {
    // SAFETY: by the contract.
    unsafe { space.as_ref() }.map_or(0, |space| space.0.vertex_count())
}

/// Frees a space. Null is allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn graphmodes_space_free(space: *mut Space) {
    // SAFETY: by the contract.
    unsafe { release(space) }
}
