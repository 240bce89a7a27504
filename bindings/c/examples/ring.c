// The modes of a ring, a filter on it, the same modes without a matrix, and clusters of points. It compiles as C and
// as C++, and checks each result against its closed form.
//
//   cc ring.c $(pkg-config --cflags --libs graphmodes) -lm

#include <graphmodes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { N = 300, K = 5 };

static void must(graphmodes_status status) {
    if (status != GRAPHMODES_STATUS_OK) {
        fprintf(stderr, "graphmodes: %s\n", graphmodes_last_error());
        exit(EXIT_FAILURE);
    }
}

static void expect(const char *what, double found, double expected, double tolerance) {
    if (!(fabs(found - expected) <= tolerance)) {
        fprintf(stderr, "%s is %.15g, not %.15g\n", what, found, expected);
        exit(EXIT_FAILURE);
    }
}

static double angle(int vertex) { return 2 * acos(-1.0) * vertex / N; }

// With Q = I, a wave that goes round the ring m times has this frequency.
static double frequency(int m) { return 2 - 2 * cos(angle(m)); }

static graphmodes_space *ring_from_csr(void) {
    int64_t offsets[N + 1] = {0};
    int32_t indices[2 * N];
    for (int i = 0; i < N; i++) {
        indices[2 * i] = (i + N - 1) % N;
        indices[2 * i + 1] = (i + 1) % N;
        offsets[i + 1] = 2 * i + 2;
    }
    graphmodes_csr adjacency = {N, 2 * N, offsets, indices, NULL, 0};
    graphmodes_graph *graph;
    graphmodes_space *space;
    must(graphmodes_graph_from_csr(&adjacency, GRAPHMODES_EDGES_UNDIRECTED, &graph));
    must(graphmodes_space_new(graph, GRAPHMODES_VARIATION_LAPLACIAN, GRAPHMODES_INNER_PRODUCT_IDENTITY, NULL, 0, &space));
    graphmodes_graph_free(graph);
    return space;
}

static int ring_laplacian(void *context, const double *x, double *y, size_t rows, size_t columns) {
    (void)context;
    for (size_t i = 0; i < rows; i++) {
        const double *before = x + (i + rows - 1) % rows * columns, *after = x + (i + 1) % rows * columns;
        for (size_t c = 0; c < columns; c++) y[i * columns + c] = 2 * x[i * columns + c] - before[c] - after[c];
    }
    return 0;
}

static void check_modes(const graphmodes_space *space, const graphmodes_options *options) {
    graphmodes_basis *basis;
    double frequencies[K], signal[N], spectrum[K], again[N];
    must(graphmodes_modes(space, K, options, &basis));
    must(graphmodes_basis_frequencies(basis, frequencies, K));
    for (int mode = 0; mode < K; mode++) expect("a frequency", frequencies[mode], frequency((mode + 1) / 2), 1e-10);

    for (int i = 0; i < N; i++) signal[i] = 1 + sin(2 * angle(i));
    must(graphmodes_transform(basis, signal, N, spectrum, K));
    must(graphmodes_inverse(basis, spectrum, K, again, N));
    expect("the first coefficient", spectrum[0], sqrt((double)N), 1e-5);
    for (int i = 0; i < N; i++) expect("the round trip", again[i], signal[i], 1e-5);
    printf("%d modes by %s, up to the frequency %.6g\n", K, graphmodes_basis_solver(basis), frequencies[K - 1]);
    graphmodes_basis_free(basis);
}

static void check_filter(const graphmodes_space *space, const graphmodes_options *options) {
    double signal[N], time = 30;
    for (int i = 0; i < N; i++) signal[i] = cos(7 * angle(i));
    must(graphmodes_filter(space, GRAPHMODES_KERNEL_HEAT, &time, 1, signal, N, options, signal));
    for (int i = 0; i < N; i++) expect("the heat filter", signal[i], exp(-time * frequency(7)) * cos(7 * angle(i)), 1e-6);
}

static void check_clusters(const graphmodes_options *options) {
    double points[2 * N];
    uint32_t labels[N];
    for (int i = 0; i < N; i++) {
        points[2 * i] = (1 + i % 2) * cos(angle(i));
        points[2 * i + 1] = (1 + i % 2) * sin(angle(i));
    }
    must(graphmodes_cluster_points(points, 2 * N, N, 2, options, labels));
    for (int i = 0; i < N; i++) expect("the label of a circle", labels[i], i % 2, 0);
}

int main(void) {
    graphmodes_options *options;
    must(graphmodes_options_new(&options));
    must(graphmodes_options_set_tolerance(options, 1e-7));

    graphmodes_space *spaces[2] = {ring_from_csr(), NULL};
    must(graphmodes_space_from_operator(N, ring_laplacian, NULL, NULL, 4, NULL, 0, &spaces[1]));
    for (int which = 0; which < 2; which++) {
        check_modes(spaces[which], options);
        check_filter(spaces[which], options);
        graphmodes_space_free(spaces[which]);
    }
    check_clusters(options);
    graphmodes_options_free(options);
    graphmodes_stop_threads();
    printf("graphmodes %s: all results are right\n", graphmodes_version());
    return EXIT_SUCCESS;
}
