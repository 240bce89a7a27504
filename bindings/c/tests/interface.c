// What the interface does with every form of input, good and bad.

#include <graphmodes.h>
#include <math.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

// The path of three vertices, whose frequencies with Q = I are 0, 1 and 3.
static const int64_t OFFSETS[] = {0, 1, 3, 4};
static const int32_t INDICES[] = {1, 0, 2, 1};
static const graphmodes_csr PATH = {3, 4, OFFSETS, INDICES, NULL, 0};

static graphmodes_status make_space(graphmodes_csr csr, int edges, graphmodes_space **space) {
    graphmodes_graph *graph;
    graphmodes_status status = graphmodes_graph_from_csr(&csr, edges, &graph);
    *space = NULL;
    if (status != GRAPHMODES_STATUS_OK) return graph == NULL ? status : GRAPHMODES_STATUS_INTERNAL;
    status = graphmodes_space_new(graph, GRAPHMODES_VARIATION_LAPLACIAN, GRAPHMODES_INNER_PRODUCT_IDENTITY, NULL, 0, space);
    graphmodes_graph_free(graph);
    return status;
}

// Frees the space.
static int has_frequencies(graphmodes_space *space, double second, double third) {
    graphmodes_basis *basis;
    double found[3] = {NAN, NAN, NAN};
    graphmodes_modes(space, 3, NULL, &basis);
    graphmodes_basis_frequencies(basis, found, 3);
    graphmodes_basis_free(basis);
    graphmodes_space_free(space);
    return fabs(found[0]) + fabs(found[1] - second) + fabs(found[2] - third) < 1e-12;
}

static int is_the_path(graphmodes_csr csr, int edges) {
    graphmodes_space *space;
    return make_space(csr, edges, &space) == GRAPHMODES_STATUS_OK && has_frequencies(space, 1, 3);
}

static void every_form_of_csr_gives_the_same_graph(void) {
    CHECK(is_the_path(PATH, GRAPHMODES_EDGES_UNDIRECTED));
    CHECK(is_the_path((graphmodes_csr){3, 4, OFFSETS, (int32_t[]){1, 2, 0, 1}, NULL, 0}, 0));
    CHECK(is_the_path((graphmodes_csr){3, 4, (int64_t[]){1, 2, 4, 5}, (int32_t[]){2, 1, 3, 2}, NULL, 1}, 0));
    double halves[] = {1, 0.5, 1, 0.5, 1};
    CHECK(is_the_path((graphmodes_csr){3, 5, (int64_t[]){0, 1, 4, 5}, (int32_t[]){1, 2, 0, 2, 1}, halves, 0}, 0));
    graphmodes_csr triangle = {3, 2, (int64_t[]){0, 1, 2, 2}, (int32_t[]){1, 2}, NULL, 0};
    CHECK(is_the_path(triangle, GRAPHMODES_EDGES_SYMMETRIZE));
    graphmodes_space *space;
    FAILS(INVALID_INPUT, "not symmetric", make_space(triangle, GRAPHMODES_EDGES_UNDIRECTED, &space));
    FAILS(UNSUPPORTED, "directed", make_space(triangle, GRAPHMODES_EDGES_DIRECTED, &space));
}

static void a_matrix_takes_a_diagonal_or_a_sparse_inner_product(void) {
    const int64_t offsets[] = {0, 2, 5, 7};
    const int32_t indices[] = {0, 1, 0, 1, 2, 1, 2};
    graphmodes_csr laplacian = {3, 7, offsets, indices, (double[]){1, -1, -1, 2, -1, -1, 1}, 0};
    graphmodes_csr mass = {3, 7, offsets, indices, (double[]){2, 1, 1, 4, 1, 1, 2}, 0};
    graphmodes_space *space;
    OK(graphmodes_space_from_matrix(&laplacian, (double[]){1, 2, 1}, 3, &space));
    CHECK(has_frequencies(space, 1, 2));
    OK(graphmodes_space_from_pair(&laplacian, &mass, &space));
    CHECK(has_frequencies(space, 0.5, 2));
    FAILS(INVALID_ARGUMENT, "must be 3", graphmodes_space_from_matrix(&laplacian, (double[]){1, 2}, 2, &space));
    FAILS(INVALID_INPUT, "positive", graphmodes_space_from_matrix(&laplacian, (double[]){1, 0, 1}, 3, &space));
}

static void a_broken_csr_is_refused(void) {
    graphmodes_space *space;
#define REFUSED(status, word, ...) FAILS(status, word, make_space((graphmodes_csr){__VA_ARGS__}, 0, &space))
    REFUSED(INVALID_INPUT, "indices[2]", 3, 4, OFFSETS, (int32_t[]){1, 0, 3, 1}, NULL, 0);
    REFUSED(INVALID_INPUT, "indices[1]", 3, 4, OFFSETS, (int32_t[]){1, INT32_MIN, 2, 1}, NULL, 0);
    REFUSED(INVALID_INPUT, "offsets[2]", 3, 4, (int64_t[]){0, 9, 3, 4}, INDICES, NULL, 0);
    REFUSED(INVALID_INPUT, "3 entries", 3, 3, OFFSETS, INDICES, NULL, 0);
    REFUSED(INVALID_INPUT, "from 1", 3, 4, OFFSETS, INDICES, NULL, 1);
    REFUSED(INVALID_INPUT, "negative", 3, 4, OFFSETS, INDICES, (double[]){1, 1, -1, -1}, 0);
    REFUSED(INVALID_INPUT, "NaN", 3, 4, OFFSETS, INDICES, (double[]){1, 1, NAN, NAN}, 0);
    REFUSED(INVALID_ARGUMENT, "`offsets` is null", 3, 4, NULL, INDICES, NULL, 0);
    REFUSED(INVALID_ARGUMENT, "`indices` is null", 3, 4, OFFSETS, NULL, NULL, 0);
    REFUSED(INVALID_ARGUMENT, "size", 0, 0, OFFSETS, INDICES, NULL, 0);
    REFUSED(INVALID_ARGUMENT, "size", SIZE_MAX, 4, OFFSETS, INDICES, NULL, 0);
    FAILS(INVALID_ARGUMENT, "graphmodes_edges", make_space(PATH, 77, &space));
}

static void null_pointers_and_wrong_lengths_are_refused(void) {
    graphmodes_graph *graph;
    graphmodes_space *space;
    graphmodes_basis *basis;
    double x[6] = {1, 2, 3, 4, 5, 6}, time = 1;
    uint32_t labels[3];
    FAILS(INVALID_ARGUMENT, "`out` is null", graphmodes_graph_from_csr(&PATH, 0, NULL));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_graph_from_csr(NULL, 0, &graph));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_graph_from_points(NULL, 6, 3, 1, 0, NULL, &graph));
    FAILS(INVALID_ARGUMENT, "multiple", graphmodes_graph_from_points(x, 6, 0, 1, 0, NULL, &graph));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_space_new(NULL, 0, 0, NULL, 0, &space));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_space_from_operator(3, NULL, NULL, NULL, 0, NULL, 0, &space));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_modes(NULL, 1, NULL, &basis));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_basis_modes(NULL, x, 6));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_options_set_seed(NULL, 1));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_cluster(NULL, 2, NULL, labels, 3));
    CHECK(graphmodes_graph_vertex_count(NULL) + graphmodes_space_vertex_count(NULL) == 0);

    OK(graphmodes_graph_from_points(x, 6, 3, 1, 0, NULL, &graph));
    CHECK(graphmodes_graph_vertex_count(graph) == 3 && graphmodes_graph_edge_count(graph) == 2);
    FAILS(INVALID_ARGUMENT, "must have 3", graphmodes_cluster(graph, 2, NULL, labels, 2));
    FAILS(INVALID_ARGUMENT, "DIAGONAL", graphmodes_space_new(graph, 0, 0, x, 3, &space));
    OK(graphmodes_cluster(graph, 3, NULL, labels, 3));
    CHECK(labels[0] == 0 && labels[1] == 1 && labels[2] == 2);
    graphmodes_graph_free(graph);

    OK(make_space(PATH, 0, &space));
    FAILS(INVALID_ARGUMENT, "k is 4", graphmodes_modes(space, 4, NULL, &basis));
    FAILS(INVALID_ARGUMENT, "multiple of 3", graphmodes_filter(space, 0, &time, 1, x, 4, NULL, x));
    FAILS(INVALID_ARGUMENT, "2 parameters", graphmodes_filter(space, 0, x, 2, x, 3, NULL, x));
    FAILS(INVALID_ARGUMENT, "`out` is null", graphmodes_filter(space, 0, &time, 1, x, 3, NULL, NULL));
    OK(graphmodes_modes(space, 2, NULL, &basis));
    FAILS(INVALID_ARGUMENT, "must have 6", graphmodes_basis_modes(basis, x, 5));
    FAILS(INVALID_ARGUMENT, "must have 4", graphmodes_transform(basis, x, 6, x, 2));
    CHECK(x[0] == 1 && x[5] == 6);
    // L times two signals, in place.
    OK(graphmodes_filter(space, GRAPHMODES_KERNEL_POLYNOMIAL, (double[]){0, 1}, 2, x, 6, NULL, x));
    CHECK(fabs(x[0] + 2) + fabs(x[1] + 2) + fabs(x[2]) + fabs(x[5] - 2) < 1e-12);
    graphmodes_basis_free(basis);
    graphmodes_space_free(space);
}

// diag(0, 1, 2, ...), for as many calls as the context allows.
static int ramp(void *context, const double *x, double *y, size_t rows, size_t columns) {
    for (size_t at = 0; at < rows * columns; at++) y[at] = (double)(at / columns) * x[at];
    return --*(int *)context < 0 ? 42 : 0;
}

static int refuse(void *context, const char *stage, double fraction) {
    *(int *)context = strlen(stage) > 0 && fraction >= 0 && fraction <= 1;
    return 1;
}

static void callbacks_cancel_and_a_short_run_keeps_its_best(void) {
    graphmodes_options *options;
    graphmodes_space *space;
    graphmodes_basis *basis;
    int calls = 1, heard = 0;
    double residuals[2];
    OK(graphmodes_options_new(&options));
    OK(graphmodes_options_set_threads(options, 2));
    OK(graphmodes_options_set_solver(options, GRAPHMODES_SOLVER_LOBPCG));
    FAILS(INVALID_ARGUMENT, "graphmodes_solver", graphmodes_options_set_solver(options, -1));
    FAILS(INVALID_ARGUMENT, "positive", graphmodes_options_set_tolerance(options, NAN));
    OK(graphmodes_space_from_operator(2000, ramp, NULL, &calls, 0, NULL, 0, &space));
    FAILS(CANCELLED, "42", graphmodes_modes(space, 2, options, &basis));
    CHECK(basis == NULL);

    calls = 1000000;
    OK(graphmodes_options_set_progress(options, refuse, &heard));
    FAILS(CANCELLED, "cancelled", graphmodes_modes(space, 2, options, &basis));
    CHECK(heard);

    OK(graphmodes_options_set_progress(options, NULL, NULL));
    OK(graphmodes_options_set_max_iterations(options, 1));
    OK(graphmodes_options_set_tolerance(options, 1e-12));
    FAILS(NOT_CONVERGED, "iterations", graphmodes_modes(space, 2, options, &basis));
    OK(graphmodes_basis_residuals(basis, residuals, 2));
    CHECK(isfinite(residuals[1]) && residuals[1] > 1e-12);
    graphmodes_basis_free(basis);
    graphmodes_space_free(space);
    graphmodes_options_free(options);
}

static void a_forked_child_gets_threads_of_its_own(void) {
    int status;
    pid_t child = fork();
    if (child == 0) {
        // Ending in exec spares the child a leak check, which the parent's lost threads would fail.
        execlp(is_the_path(PATH, 0) ? "true" : "false", "verdict", (char *)NULL);
        _exit(1);
    }
    CHECK(waitpid(child, &status, 0) == child && status == 0);
}

int main(void) {
    CHECK(strcmp(graphmodes_last_error(), "") == 0);
    every_form_of_csr_gives_the_same_graph();
    a_matrix_takes_a_diagonal_or_a_sparse_inner_product();
    a_broken_csr_is_refused();
    null_pointers_and_wrong_lengths_are_refused();
    callbacks_cancel_and_a_short_run_keeps_its_best();
    a_forked_child_gets_threads_of_its_own();
    graphmodes_stop_threads();
    CHECK(is_the_path(PATH, 0));
    graphmodes_stop_threads();
    return verdict();
}
