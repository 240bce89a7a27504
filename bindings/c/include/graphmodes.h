// graphmodes: modes, filters and clusters of large graphs. MIT OR Apache-2.0.
// Generated from the Rust source by `make header`.
//
// - A function that can fail returns a graphmodes_status, and graphmodes_last_error() then says why.
// - Arrays are row-major, with a row a vertex. Each comes with its length in entries. None is kept after the call.
// - A pointer must be null or valid for its length. Null is refused, unless it is said to mean something.
// - A handle is freed once, by its own function, and does not depend on the handle that it was made from.
// - Threads may share a handle as long as none of them changes or frees it.
// - A callback may run on any thread, but never twice at once. It must not throw or jump out.

#ifndef GRAPHMODES_H
#define GRAPHMODES_H

#include <stddef.h>
#include <stdint.h>

// How a call ended.
typedef enum graphmodes_status {
    // It did what was asked.
    GRAPHMODES_STATUS_OK = 0,
    // A pointer is null, a length is wrong, or an option is out of range.
    GRAPHMODES_STATUS_INVALID_ARGUMENT = 1,
    // The data cannot serve: a NaN, a bad index, a negative weight, an asymmetric or indefinite matrix.
    GRAPHMODES_STATUS_INVALID_INPUT = 2,
    // The request makes no sense for this graph or space.
    GRAPHMODES_STATUS_UNSUPPORTED = 3,
    // The job was refused before it could exhaust the memory.
    GRAPHMODES_STATUS_OUT_OF_MEMORY = 4,
    // An iteration fell short of its tolerance. Modes, labels and denoised values are still delivered: the best so far.
    GRAPHMODES_STATUS_NOT_CONVERGED = 5,
    // A callback returned a value other than zero.
    GRAPHMODES_STATUS_CANCELLED = 6,
    // A fault in the library. Please report it.
    GRAPHMODES_STATUS_INTERNAL = 7,
} graphmodes_status;

// How it is known that no mode was missed.
typedef enum graphmodes_completeness {
    // It is not: the run fell short, or the variation is not quadratic.
    GRAPHMODES_COMPLETENESS_UNCHECKED = 0,
    // Further vectors from a random start found none. That is strong evidence, but no proof.
    GRAPHMODES_COMPLETENESS_GUARD = 1,
    // A count by the inertia of a factor proves it.
    GRAPHMODES_COMPLETENESS_INERTIA = 2,
    // The method found all modes, or all those of frequency 0, which proves it.
    GRAPHMODES_COMPLETENESS_EXHAUSTIVE = 3,
} graphmodes_completeness;

// How much a signal varies over a graph.
typedef enum graphmodes_variation {
    // x'Lx, with L = D - A.
    GRAPHMODES_VARIATION_LAPLACIAN = 0,
    // The same with D^-1/2 L D^-1/2.
    GRAPHMODES_VARIATION_NORMALIZED = 1,
    // The graph quadratic variation, also of a directed graph.
    GRAPHMODES_VARIATION_GQV = 2,
    // The graph total variation. It has modes, but no filters.
    GRAPHMODES_VARIATION_GTV = 3,
    // The graph directed variation. It has modes, but no filters.
    GRAPHMODES_VARIATION_GDV = 4,
} graphmodes_variation;

// How much each vertex counts.
typedef enum graphmodes_inner_product {
    // Q = D.
    GRAPHMODES_INNER_PRODUCT_DEGREE = 0,
    // Q = I.
    GRAPHMODES_INNER_PRODUCT_IDENTITY = 1,
    // Q = I + D.
    GRAPHMODES_INNER_PRODUCT_IDENTITY_PLUS_DEGREE = 2,
    // Positive weights of the caller's, one a vertex.
    GRAPHMODES_INNER_PRODUCT_DIAGONAL = 3,
} graphmodes_inner_product;

// How to read an adjacency matrix.
typedef enum graphmodes_edges {
    // It must be symmetric.
    GRAPHMODES_EDGES_UNDIRECTED = 0,
    // Each edge takes the larger of its two directions, so one triangle is enough.
    GRAPHMODES_EDGES_SYMMETRIZE = 1,
    // Entry (i, j) is the arc from i to j.
    GRAPHMODES_EDGES_DIRECTED = 2,
} graphmodes_edges;

// The method that finds the modes.
typedef enum graphmodes_solver {
    // Chosen from the graph.
    GRAPHMODES_SOLVER_AUTO = 0,
    // Preconditioned block LOBPCG.
    GRAPHMODES_SOLVER_LOBPCG = 1,
    // Block Lanczos, which needs products only.
    GRAPHMODES_SOLVER_LANCZOS = 2,
    // Lanczos on a sparse factorisation.
    GRAPHMODES_SOLVER_SHIFT_INVERT = 3,
    // A dense eigendecomposition.
    GRAPHMODES_SOLVER_DENSE = 4,
} graphmodes_solver;

// Which modes to find.
typedef enum graphmodes_target {
    // Those of least variation.
    GRAPHMODES_TARGET_LOWEST = 0,
    // Those of most variation.
    GRAPHMODES_TARGET_HIGHEST = 1,
    // Those nearest to a frequency.
    GRAPHMODES_TARGET_NEAREST = 2,
} graphmodes_target;

// The response g of a filter at the frequency f, and its parameters.
typedef enum graphmodes_kernel {
    // exp(-t f). Parameter: t.
    GRAPHMODES_KERNEL_HEAT = 0,
    // 1 / (1 + t f). Parameter: t.
    GRAPHMODES_KERNEL_TIKHONOV = 1,
    // 1 below a cut-off, 0 above. Parameter: the cut-off.
    GRAPHMODES_KERNEL_LOW_PASS = 2,
    // 0 below a cut-off, 1 above. Parameter: the cut-off.
    GRAPHMODES_KERNEL_HIGH_PASS = 3,
    // 1 within a band. Parameters: its low end and its high end.
    GRAPHMODES_KERNEL_BAND_PASS = 4,
    // c0 + c1 f + c2 f^2 + ... Parameters: the coefficients.
    GRAPHMODES_KERNEL_POLYNOMIAL = 5,
} graphmodes_kernel;

// How the noise is removed from signals. Images and points have one method each, and take only the first value.
typedef enum graphmodes_denoiser {
    // Chosen from the data.
    GRAPHMODES_DENOISER_AUTO = 0,
    // The filter (1 + t f) exp(-t f), for smooth signals. The strength is t.
    GRAPHMODES_DENOISER_LOW_PASS = 1,
    // Total variation, for signals with jumps. The strength is its weight beside half the squared Q-distance.
    GRAPHMODES_DENOISER_TOTAL_VARIATION = 2,
} graphmodes_denoiser;

// k Q-orthonormal modes of n vertices, in order of rising frequency.
typedef struct graphmodes_basis graphmodes_basis;

// A weighted graph.
typedef struct graphmodes_graph graphmodes_graph;

// Settings for modes, filters, denoising and clusters. Wherever options are taken, null means the defaults.
typedef struct graphmodes_options graphmodes_options;

// Signals on a graph, with a variation and an inner product Q. It holds all that modes and filters can reuse.
typedef struct graphmodes_space graphmodes_space;

// A square matrix in compressed sparse rows. A row's indices may come in any order, and repeats add up.
// A symmetric matrix is given whole, and so may as well be in compressed columns.
typedef struct graphmodes_csr {
    // The number of rows and of columns.
    size_t size;
    // The length of `indices` and of `values`.
    size_t entries;
    // `size + 1` positions: row i runs from `offsets[i]` up to `offsets[i + 1]`.
    const int64_t *offsets;
    // The column of each entry.
    const int32_t *indices;
    // The value of each entry; null for all ones.
    const double *values;
    // What offsets and indices count from: 0, or 1 as in Julia and Fortran.
    int32_t base;
} graphmodes_csr;

// Hears what is being done and which share of it, from 0 to 1, is finished. A result other than 0 cancels the call.
typedef int (*graphmodes_progress)(void *context, const char *stage, double fraction);

// Overwrites `y` with the product of a symmetric matrix and `x`. Both have `rows` rows of `columns` entries.
// A result other than 0 cancels the call.
typedef int (*graphmodes_apply)(void *context, const double *x, double *y, size_t rows, size_t columns);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Finds `k` modes of M u = lambda Q u. After GRAPHMODES_STATUS_NOT_CONVERGED, a `*out` that is not null holds the best
// modes so far, and must be freed too.
enum graphmodes_status graphmodes_modes(const struct graphmodes_space *space,
                                        size_t k,
                                        const struct graphmodes_options *options,
                                        struct graphmodes_basis **out);

// Copies the k frequencies.
enum graphmodes_status graphmodes_basis_frequencies(const struct graphmodes_basis *basis, double *out, size_t length);

// Copies the modes: n rows of k entries.
enum graphmodes_status graphmodes_basis_modes(const struct graphmodes_basis *basis, double *out, size_t length);

// Copies the k residuals, which are recomputed from the operator.
enum graphmodes_status graphmodes_basis_residuals(const struct graphmodes_basis *basis, double *out, size_t length);

// The iterations that the modes took; 0 for null.
size_t graphmodes_basis_iterations(const struct graphmodes_basis *basis);

// The name of the method that found the modes, which lasts as long as the basis; empty for null.
const char *graphmodes_basis_solver(const struct graphmodes_basis *basis);

// Takes s signals (n rows of s entries) to their spectra U'Qx (k rows of s entries).
enum graphmodes_status graphmodes_transform(const struct graphmodes_basis *basis,
                                            const double *signals,
                                            size_t length,
                                            double *out,
                                            size_t out_length);

// Takes s spectra (k rows of s entries) to their signals (n rows of s entries).
enum graphmodes_status graphmodes_inverse(const struct graphmodes_basis *basis,
                                          const double *spectra,
                                          size_t length,
                                          double *out,
                                          size_t out_length);

// Frees a basis. Null is allowed.
void graphmodes_basis_free(struct graphmodes_basis *basis);

// 1 if it is proved that the target ranks no other mode before those of the basis; otherwise, and for null, 0.
int32_t graphmodes_basis_certified(const struct graphmodes_basis *basis);

// How that was checked; GRAPHMODES_COMPLETENESS_UNCHECKED for null.
enum graphmodes_completeness graphmodes_basis_completeness(const struct graphmodes_basis *basis);

// Counts the frequencies from `low` to `high` exactly, by two factorisations and without finding any mode.
enum graphmodes_status graphmodes_count_modes(const struct graphmodes_space *space,
                                              double low,
                                              double high,
                                              const struct graphmodes_options *options,
                                              size_t *count);

// Splits the vertices of an undirected graph into `k` clusters, numbered from 0 in order of first appearance.
enum graphmodes_status graphmodes_cluster(const struct graphmodes_graph *graph,
                                          size_t k,
                                          const struct graphmodes_options *options,
                                          uint32_t *labels,
                                          size_t length);

// The same for `count` points of dimension `length / count`, as the command does it. `labels` has `count` entries.
enum graphmodes_status graphmodes_cluster_points(const double *points,
                                                 size_t length,
                                                 size_t count,
                                                 size_t k,
                                                 const struct graphmodes_options *options,
                                                 uint32_t *labels);

// Splits the vertices into as many clusters as the graph shows, from 1 to `most`, which is at least 2, or 0 for 1000.
// `found` receives their number, unless it is null.
enum graphmodes_status graphmodes_cluster_auto(const struct graphmodes_graph *graph,
                                               size_t most,
                                               const struct graphmodes_options *options,
                                               uint32_t *labels,
                                               size_t length,
                                               size_t *found);

// The same for `count` points of dimension `length / count`. `labels` has `count` entries.
enum graphmodes_status graphmodes_cluster_points_auto(const double *points,
                                                      size_t length,
                                                      size_t count,
                                                      size_t most,
                                                      const struct graphmodes_options *options,
                                                      uint32_t *labels,
                                                      size_t *found);

// Removes the noise from s signals (n rows of s entries). Whatever the options leave open is estimated.
// `out` has `length` entries too, and may be `signals` itself. So has `outliers`, unless it is null: 1 marks a wild
// value. After GRAPHMODES_STATUS_NOT_CONVERGED, both hold the best result so far.
enum graphmodes_status graphmodes_denoise(const struct graphmodes_space *space,
                                          const double *signals,
                                          size_t length,
                                          const struct graphmodes_options *options,
                                          double *out,
                                          uint8_t *outliers);

// The same for an image, whose edges it keeps: `height` lines of `width` pixels, each with all its channels.
// `outliers` is null, or has an entry a pixel.
enum graphmodes_status graphmodes_denoise_image(const double *pixels,
                                                size_t length,
                                                size_t width,
                                                size_t height,
                                                const struct graphmodes_options *options,
                                                double *out,
                                                uint8_t *outliers);

// Moves `count` noisy points, of dimension 2 or 3, back to the curve or surface that they sample.
// `outliers` is null, or has an entry a point: 1 marks a stray, which stays where it is. `off_surface` is null, or
// receives the number of points that lie on no surface and were not denoised: all of them, if they fill a volume.
enum graphmodes_status graphmodes_denoise_points(const double *points,
                                                 size_t length,
                                                 size_t count,
                                                 const struct graphmodes_options *options,
                                                 double *out,
                                                 uint8_t *outliers,
                                                 size_t *off_surface);

// Applies a graphmodes_kernel to s signals (n rows of s entries), without finding any mode.
// `out` has `length` entries too, and may be `signals` itself.
enum graphmodes_status graphmodes_filter(const struct graphmodes_space *space,
                                         int32_t kernel,
                                         const double *parameters,
                                         size_t parameter_count,
                                         const double *signals,
                                         size_t length,
                                         const struct graphmodes_options *options,
                                         double *out);

// Makes a graph from its adjacency matrix, whose weights must not be negative. `edges` is a graphmodes_edges.
enum graphmodes_status graphmodes_graph_from_csr(const struct graphmodes_csr *adjacency,
                                                 int32_t edges,
                                                 struct graphmodes_graph **out);

// Joins each of `count` points, of dimension `length / count`, to its nearest neighbours.
// The weights are exp(-d^2 / (2 sigma^2)); with `sigma` 0, their width adapts to the local spacing.
enum graphmodes_status graphmodes_graph_from_points(const double *points,
                                                    size_t length,
                                                    size_t count,
                                                    size_t neighbors,
                                                    double sigma,
                                                    const struct graphmodes_options *options,
                                                    struct graphmodes_graph **out);

// The number of vertices; 0 for null.
size_t graphmodes_graph_vertex_count(const struct graphmodes_graph *graph);

// The number of edges, or of arcs in a directed graph; 0 for null.
size_t graphmodes_graph_edge_count(const struct graphmodes_graph *graph);

// Frees a graph. Null is allowed.
void graphmodes_graph_free(struct graphmodes_graph *graph);

// Makes options that hold the defaults.
enum graphmodes_status graphmodes_options_new(struct graphmodes_options **out);

// Frees options. Null is allowed.
void graphmodes_options_free(struct graphmodes_options *options);

// For modes, the largest residual relative to the largest frequency; for filters, the largest error of the response.
// The default is 1e-6, and looser for clusters. For denoising by total variation it is the distance from the exact
// result as a share of the noise, by default 0.05.
enum graphmodes_status graphmodes_options_set_tolerance(struct graphmodes_options *options, double tolerance);

// The most iterations of the eigensolver.
enum graphmodes_status graphmodes_options_set_max_iterations(struct graphmodes_options *options, size_t iterations);

// The time after which the eigensolver begins no new iteration.
enum graphmodes_status graphmodes_options_set_time_limit(struct graphmodes_options *options, double seconds);

// `solver` is a graphmodes_solver.
enum graphmodes_status graphmodes_options_set_solver(struct graphmodes_options *options, int32_t solver);

// `target` is a graphmodes_target. `frequency` counts for GRAPHMODES_TARGET_NEAREST only.
enum graphmodes_status graphmodes_options_set_target(struct graphmodes_options *options,
                                                     int32_t target,
                                                     double frequency);

// Any value but 0 asks for a proof that no mode was missed, at the cost of a factorisation.
// graphmodes_basis_certified says whether there is one. An operator has no factors, and is refused.
enum graphmodes_status graphmodes_options_set_certify(struct graphmodes_options *options, int32_t certify);

// `denoiser` is a graphmodes_denoiser.
enum graphmodes_status graphmodes_options_set_denoiser(struct graphmodes_options *options, int32_t denoiser);

// The standard deviation of the noise in each value, which denoising otherwise estimates.
enum graphmodes_status graphmodes_options_set_noise(struct graphmodes_options *options, double deviation);

// Fixes the strength of denoising; 0 changes nothing. For an image it is the deviation of the noise to remove, and
// for points a twentieth of the number in a patch.
enum graphmodes_status graphmodes_options_set_strength(struct graphmodes_options *options, double strength);

// Fixes the order of a filter, whatever the tolerance.
enum graphmodes_status graphmodes_options_set_order(struct graphmodes_options *options, size_t order);

// The seed of all random choices. The same input and seed give the same bytes on any number of threads.
enum graphmodes_status graphmodes_options_set_seed(struct graphmodes_options *options, uint64_t seed);

// Gives calls with these options a pool of their own, of at most 4096 threads. 0 means the pool that all other calls
// share, which has a thread a core, or as many as the environment's RAYON_NUM_THREADS says.
enum graphmodes_status graphmodes_options_set_threads(struct graphmodes_options *options, size_t threads);

// Sets the callback for progress and cancellation; null removes it. `context` is passed to it as it is.
enum graphmodes_status graphmodes_options_set_progress(struct graphmodes_options *options,
                                                       graphmodes_progress callback,
                                                       void *context);

// Makes the space of a graphmodes_variation and a graphmodes_inner_product on a graph.
// `weights` and `length` are null and 0, except for GRAPHMODES_INNER_PRODUCT_DIAGONAL.
enum graphmodes_status graphmodes_space_new(const struct graphmodes_graph *graph,
                                            int32_t variation,
                                            int32_t inner_product,
                                            const double *weights,
                                            size_t length,
                                            struct graphmodes_space **out);

// The same with a sparse, positive definite Q.
enum graphmodes_status graphmodes_space_from_graph_pair(const struct graphmodes_graph *graph,
                                                        int32_t variation,
                                                        const struct graphmodes_csr *q,
                                                        struct graphmodes_space **out);

// Makes the space of any symmetric positive semi-definite M. `weights` is the diagonal of Q; null and 0 mean Q = I.
enum graphmodes_status graphmodes_space_from_matrix(const struct graphmodes_csr *matrix,
                                                    const double *weights,
                                                    size_t length,
                                                    struct graphmodes_space **out);

// The same with a sparse Q, such as a mass matrix. It must be positive definite, but for modes semi-definite will do.
enum graphmodes_status graphmodes_space_from_pair(const struct graphmodes_csr *m,
                                                  const struct graphmodes_csr *q,
                                                  struct graphmodes_space **out);

// Makes the space of an M of `size` rows that is known only by its product. `context` must outlive the space.
// `preconditioner` may be null; it approximates the inverse of M, or of M plus a small multiple of Q.
// `upper_bound` is a number that no eigenvalue of M exceeds, or 0 if none is known; only filters need it.
// `weights` is the diagonal of Q; null and 0 mean Q = I.
enum graphmodes_status graphmodes_space_from_operator(size_t size,
                                                      graphmodes_apply apply,
                                                      graphmodes_apply preconditioner,
                                                      void *context,
                                                      double upper_bound,
                                                      const double *weights,
                                                      size_t length,
                                                      struct graphmodes_space **out);

// The same with a sparse, positive definite Q, which gives the size.
enum graphmodes_status graphmodes_space_from_operator_pair(graphmodes_apply apply,
                                                           graphmodes_apply preconditioner,
                                                           void *context,
                                                           double upper_bound,
                                                           const struct graphmodes_csr *q,
                                                           struct graphmodes_space **out);

// The number of vertices; 0 for null.
size_t graphmodes_space_vertex_count(const struct graphmodes_space *space);

// Frees a space. Null is allowed.
void graphmodes_space_free(struct graphmodes_space *space);

// The cause and remedy of this thread's latest failure, in UTF-8; empty if there was none.
// The text lasts until the next failure on this thread.
const char *graphmodes_last_error(void);

// The version of the library, such as "0.1.0".
const char *graphmodes_version(void);

// Stops the shared threads, once the calls that use them have ended. A later call starts them again.
// It is needed only before the library is unloaded, or to leave no thread for a leak checker to report.
void graphmodes_stop_threads(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* GRAPHMODES_H */
