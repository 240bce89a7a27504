// Checks that are counted, and say where they failed.

#include <graphmodes.h>
#include <stdio.h>
#include <string.h>

static int passed, failed;

#define CHECK(condition) record(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == GRAPHMODES_STATUS_OK)
#define FAILS(status, word, call) CHECK((call) == GRAPHMODES_STATUS_##status && strstr(graphmodes_last_error(), word))

static void record(int holds, const char *text, int line) {
    if (!holds) printf("line %d: %s\n  last error: %s\n", line, text, graphmodes_last_error());
    *(holds ? &passed : &failed) += 1;
}

// The exit status.
static int verdict(void) {
    printf("%d passed, %d failed\n", passed, failed);
    return failed != 0;
}
