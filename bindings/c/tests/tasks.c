// Sparse inner products, certificates, denoising and the number of clusters, against closed forms and with bad input.

#include <math.h>

#include "check.h"

enum { N = 120, SIDE = 24 };

static double angle(int vertex) { return 2 * acos(-1.0) * vertex / N; }

// The frequency of a wave that goes round the ring m times, with Q = I.
static double frequency(int m) { return 2 - 2 * cos(angle(m)); }

// Nearly normal, of deviation 1, and the same everywhere.
static double noise(void) {
    static uint64_t state = 1;
    double sum = -6;
    for (int term = 0; term < 12; term++) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        sum += ldexp((double)(state >> 11), -53);
    }
    return sum;
}

static double distance(const double *a, const double *b, int length) {
    double sum = 0;
    for (int i = 0; i < length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
    return sqrt(sum / length);
}

static int marked(const uint8_t *marks, int length) {
    int count = 0;
    for (int i = 0; i < length; i++) count += marks[i];
    return count;
}

// The matrix with these entries on and beside the diagonal of the ring. It lasts until the next call.
static const graphmodes_csr *circulant(double middle, double side) {
    static int64_t offsets[N + 1];
    static int32_t indices[3 * N];
    static double values[3 * N];
    static const graphmodes_csr matrix = {N, 3 * N, offsets, indices, values, 0};
    for (int at = 0; at < 3 * N; at++) {
        indices[at] = (at / 3 + at % 3 + N - 1) % N;
        values[at] = at % 3 == 1 ? middle : side;
        offsets[at / 3 + 1] = at + 1;
    }
    return &matrix;
}

static int ring_laplacian(void *context, const double *x, double *y, size_t rows, size_t columns) {
    size_t all = rows * columns;
    for (size_t at = 0; at < all; at++) y[at] = 2 * x[at] - x[(at + columns) % all] - x[(at + all - columns) % all];
    return context != NULL;
}

// Linear elements on the ring, whose mass matrix is 6 I - L. Frees the space.
static void check_elements(graphmodes_space *space) {
    graphmodes_basis *basis;
    double found[3], expected = frequency(1) / (6 - frequency(1)), wave[N], damped[N], time = 5;
    OK(graphmodes_modes(space, 3, NULL, &basis));
    OK(graphmodes_basis_frequencies(basis, found, 3));
    CHECK(distance(found, (double[]){0, expected, expected}, 3) < 1e-9);
    for (int i = 0; i < N; i++) wave[i] = cos(30 * angle(i));
    for (int i = 0; i < N; i++) damped[i] = wave[i] * exp(-time * frequency(30) / (6 - frequency(30)));
    OK(graphmodes_filter(space, GRAPHMODES_KERNEL_HEAT, &time, 1, wave, N, NULL, wave));
    CHECK(distance(wave, damped, N) < 1e-5);
    graphmodes_basis_free(basis);
    graphmodes_space_free(space);
}

static void graphs_and_operators_take_a_sparse_inner_product(const graphmodes_graph *ring) {
    graphmodes_space *space;
    OK(graphmodes_space_from_graph_pair(ring, GRAPHMODES_VARIATION_LAPLACIAN, circulant(4, 1), &space));
    check_elements(space);
    OK(graphmodes_space_from_operator_pair(ring_laplacian, NULL, NULL, 4, circulant(4, 1), &space));
    check_elements(space);

    graphmodes_csr small = {1, 1, (int64_t[]){0, 1}, (int32_t[]){0}, NULL, 0};
    FAILS(INVALID_ARGUMENT, "120", graphmodes_space_from_graph_pair(ring, 0, &small, &space));
    FAILS(INVALID_ARGUMENT, "`q` is null", graphmodes_space_from_graph_pair(ring, 0, NULL, &space));
    FAILS(INVALID_ARGUMENT, "graphmodes_variation", graphmodes_space_from_graph_pair(ring, 9, &small, &space));
    FAILS(INVALID_INPUT, "positive", graphmodes_space_from_graph_pair(ring, 0, circulant(1, 1), &space));
    FAILS(INVALID_ARGUMENT, "`q` is null", graphmodes_space_from_operator_pair(ring_laplacian, NULL, NULL, 4, NULL, &space));
    FAILS(INVALID_ARGUMENT, "`apply`", graphmodes_space_from_operator_pair(NULL, NULL, NULL, 4, &small, &space));
    FAILS(INVALID_INPUT, "NaN", graphmodes_space_from_operator_pair(ring_laplacian, NULL, NULL, 4, circulant(NAN, 1), &space));
    CHECK(space == NULL);
}

static void interior_modes_are_certified_and_counted(const graphmodes_space *space) {
    graphmodes_options *options;
    graphmodes_basis *basis;
    double found[2], residuals[2];
    size_t count = 0;
    OK(graphmodes_options_new(&options));
    OK(graphmodes_options_set_solver(options, GRAPHMODES_SOLVER_LOBPCG));
    OK(graphmodes_modes(space, 3, options, &basis));
    CHECK(!graphmodes_basis_certified(basis) && graphmodes_basis_completeness(basis) == GRAPHMODES_COMPLETENESS_GUARD);
    graphmodes_basis_free(basis);
    OK(graphmodes_options_set_certify(options, 1));
    OK(graphmodes_modes(space, 3, options, &basis));
    CHECK(graphmodes_basis_certified(basis));
    graphmodes_basis_free(basis);

    OK(graphmodes_options_set_solver(options, GRAPHMODES_SOLVER_SHIFT_INVERT));
    OK(graphmodes_options_set_target(options, GRAPHMODES_TARGET_NEAREST, frequency(50) + 1e-3));
    OK(graphmodes_modes(space, 2, options, &basis));
    OK(graphmodes_basis_frequencies(basis, found, 2));
    OK(graphmodes_basis_residuals(basis, residuals, 2));
    CHECK(distance(found, (double[]){frequency(50), frequency(50)}, 2) < 1e-9 && residuals[0] + residuals[1] < 1e-5);
    CHECK(graphmodes_basis_certified(basis) && graphmodes_basis_completeness(basis) == GRAPHMODES_COMPLETENESS_INERTIA);
    graphmodes_basis_free(basis);

    OK(graphmodes_count_modes(space, frequency(41) - 1e-3, frequency(50) + 1e-3, NULL, &count));
    CHECK(count == 20);
    FAILS(INVALID_ARGUMENT, "ascending", graphmodes_count_modes(space, 2, 1, NULL, &count));
    FAILS(INVALID_ARGUMENT, "NaN", graphmodes_count_modes(space, NAN, 1, NULL, &count));
    FAILS(INVALID_ARGUMENT, "`count` is null", graphmodes_count_modes(space, 1, 2, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "null", graphmodes_options_set_certify(NULL, 1));
    CHECK(!graphmodes_basis_certified(NULL) && graphmodes_basis_completeness(NULL) == GRAPHMODES_COMPLETENESS_UNCHECKED);

    graphmodes_space *matrix_free;
    OK(graphmodes_space_from_operator(N, ring_laplacian, NULL, NULL, 4, NULL, 0, &matrix_free));
    FAILS(UNSUPPORTED, "matrix", graphmodes_count_modes(matrix_free, 1, 2, NULL, &count));
    CHECK(count == 20);
    FAILS(UNSUPPORTED, "factors", graphmodes_modes(matrix_free, 2, options, &basis));
    graphmodes_space_free(matrix_free);
    graphmodes_options_free(options);
}

static void signals_are_denoised(const graphmodes_space *space) {
    graphmodes_options *options;
    double clean[N], noisy[N], out[N], gain = (1 + 3 * frequency(20)) * exp(-3 * frequency(20));
    uint8_t wild[N];
    for (int i = 0; i < N; i++) noisy[i] = (clean[i] = sin(angle(i))) + 0.1 * noise() + 5 * (i == 77);
    OK(graphmodes_denoise(space, noisy, N, NULL, out, wild));
    CHECK(distance(out, clean, N) < 0.05 && wild[77] == 1 && marked(wild, N) <= 2);

    OK(graphmodes_options_new(&options));
    OK(graphmodes_options_set_noise(options, 1));
    OK(graphmodes_options_set_strength(options, 3));
    OK(graphmodes_options_set_denoiser(options, GRAPHMODES_DENOISER_LOW_PASS));
    for (int i = 0; i < N; i++) clean[i] = gain * (out[i] = cos(20 * angle(i)));
    OK(graphmodes_denoise(space, out, N, options, out, NULL));
    CHECK(distance(out, clean, N) < 1e-5);

    // Each half of a square wave has two jumps, and moves by twice the strength over its length.
    OK(graphmodes_options_set_denoiser(options, GRAPHMODES_DENOISER_TOTAL_VARIATION));
    OK(graphmodes_options_set_tolerance(options, 1e-3));
    for (int i = 0; i < N; i++) clean[i] = (1 - 2 * 3.0 / (N / 2)) * (noisy[i] = i < N / 2 ? 1 : -1);
    OK(graphmodes_denoise(space, noisy, N, options, out, NULL));
    CHECK(distance(out, clean, N) < 2e-3);

    FAILS(INVALID_ARGUMENT, "method", graphmodes_denoise_image(noisy, N, 12, 10, options, out, NULL));
    FAILS(INVALID_ARGUMENT, "graphmodes_denoiser", graphmodes_options_set_denoiser(options, 3));
    FAILS(INVALID_ARGUMENT, "not negative", graphmodes_options_set_noise(options, -1));
    FAILS(INVALID_ARGUMENT, "finite", graphmodes_options_set_strength(options, INFINITY));
    FAILS(INVALID_ARGUMENT, "multiple of 120", graphmodes_denoise(space, noisy, N - 1, NULL, out, NULL));
    FAILS(INVALID_ARGUMENT, "`out` is null", graphmodes_denoise(space, noisy, N, NULL, NULL, wild));
    noisy[3] = NAN;
    FAILS(INVALID_INPUT, "NaN", graphmodes_denoise(space, noisy, N, NULL, out, NULL));
    graphmodes_options_free(options);
}

static void an_image_is_denoised(void) {
    enum { WIDTH = SIDE + 8, PIXELS = WIDTH * SIDE, WILD = 5 * WIDTH + 6 };
    double clean[2 * PIXELS], image[2 * PIXELS];
    uint8_t wild[PIXELS];
    for (int at = 0; at < 2 * PIXELS; at++) {
        clean[at] = (at / 2 % WIDTH < WIDTH / 2 ? 60 : 160) + 20 * (at % 2);
        image[at] = at / 2 == WILD ? 255 : clean[at] + 5 * noise();
    }
    OK(graphmodes_denoise_image(image, 2 * PIXELS, WIDTH, SIDE, NULL, image, wild));
    CHECK(distance(image, clean, 2 * PIXELS) < 2.5 && wild[WILD] == 1 && marked(wild, PIXELS) <= 3);
    FAILS(INVALID_ARGUMENT, "multiple", graphmodes_denoise_image(image, PIXELS, WIDTH, SIDE + 1, NULL, image, NULL));
    FAILS(INVALID_ARGUMENT, "multiple", graphmodes_denoise_image(image, PIXELS, 0, SIDE, NULL, image, NULL));
    FAILS(INVALID_ARGUMENT, "multiple", graphmodes_denoise_image(image, PIXELS, SIZE_MAX, 2, NULL, image, NULL));
    FAILS(INVALID_ARGUMENT, "`pixels` is null", graphmodes_denoise_image(NULL, PIXELS, WIDTH, SIDE, NULL, image, NULL));
}

static void points_return_to_their_circle(void) {
    enum { COUNT = 2 * N };
    double points[2 * COUNT], error = 0;
    uint8_t strays[COUNT];
    size_t off_surface = COUNT;
    for (int i = 0; i < COUNT; i++) {
        double radius = i == 0 ? 0.25 : 1 + 0.01 * noise();
        points[2 * i] = radius * cos(angle(i) / 2);
        points[2 * i + 1] = radius * sin(angle(i) / 2);
    }
    OK(graphmodes_denoise_points(points, 2 * COUNT, COUNT, NULL, points, strays, &off_surface));
    for (int i = 1; i < COUNT; i++) error += pow(hypot(points[2 * i], points[2 * i + 1]) - 1, 2) / COUNT;
    CHECK(sqrt(error) < 0.006 && points[0] == 0.25 && strays[0] == 1 && marked(strays, COUNT) == 1 && off_surface == 1);
    FAILS(UNSUPPORTED, "4-D", graphmodes_denoise_points(points, 2 * COUNT, COUNT / 2, NULL, points, NULL, NULL));
    FAILS(INVALID_ARGUMENT, "`out` is null", graphmodes_denoise_points(points, 2 * COUNT, COUNT, NULL, NULL, NULL, NULL));
}

static void the_number_of_clusters_is_found(void) {
    graphmodes_graph *graph;
    double points[2 * N];
    uint32_t truth[N], labels[N];
    size_t found = 0;
    for (int at = 0; at < 2 * N; at++) points[at] = 20 * (truth[at / 2] = at / 2 % 3) + noise();
    OK(graphmodes_cluster_points_auto(points, 2 * N, N, 0, NULL, labels, &found));
    CHECK(found == 3 && memcmp(labels, truth, sizeof truth) == 0);
    OK(graphmodes_graph_from_points(points, 2 * N, N, 12, 0, NULL, &graph));
    OK(graphmodes_cluster_auto(graph, 2, NULL, labels, N, &found));
    CHECK(found == 2);
    OK(graphmodes_cluster_auto(graph, 0, NULL, labels, N, NULL));
    CHECK(memcmp(labels, truth, sizeof truth) == 0);
    FAILS(INVALID_ARGUMENT, "at least 2", graphmodes_cluster_auto(graph, 1, NULL, labels, N, &found));
    FAILS(INVALID_ARGUMENT, "must have 120", graphmodes_cluster_auto(graph, 0, NULL, labels, N - 1, &found));
    FAILS(INVALID_ARGUMENT, "`labels` is null", graphmodes_cluster_points_auto(points, 2 * N, N, 0, NULL, NULL, &found));
    graphmodes_graph_free(graph);
}

int main(void) {
    graphmodes_graph *ring;
    graphmodes_space *space;
    OK(graphmodes_graph_from_csr(circulant(0, 1), GRAPHMODES_EDGES_UNDIRECTED, &ring));
    OK(graphmodes_space_new(ring, GRAPHMODES_VARIATION_LAPLACIAN, GRAPHMODES_INNER_PRODUCT_IDENTITY, NULL, 0, &space));
    graphs_and_operators_take_a_sparse_inner_product(ring);
    interior_modes_are_certified_and_counted(space);
    signals_are_denoised(space);
    an_image_is_denoised();
    points_return_to_their_circle();
    the_number_of_clusters_is_found();
    graphmodes_space_free(space);
    graphmodes_graph_free(ring);
    graphmodes_stop_threads();
    return verdict();
}
