/* Plain sweeps, with one pass over memory for each step: plain NAME CELLS
   It speaks the protocol of compare.py. PEAK is a loop of multiply-adds, five for each cell update,
   and COPY reads one array and writes another. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>

#define TAU 6.283185307179586
#define GAMMA 1.4
#define STRIP 256
#define EACH _Pragma("omp for schedule(static)")

static long n, row, plane, pitch, ghosts;
static double *alpha, *spare, fastest;

static inline double mn(double a, double b) { return a < b ? a : b; }
static inline double mx(double a, double b) { return a > b ? a : b; }
static inline double minmod(double a, double b) { return mx(mn(a, b), mn(mx(a, b), 0)); }
static double noise(long index) { return index % 1009 * 7919 % 1009 / 1009.0; }

/* Aligned, on huge pages, and half a page from the array before. */
static double *array(long values) {
    static long skew;
    size_t bytes = ((values + 4096) * 8 >> 21) + 1 << 21;
    double *start = aligned_alloc(1 << 21, bytes);
#ifdef MADV_HUGEPAGE
    madvise(start, bytes, MADV_HUGEPAGE);
#endif
    return (double *)memset(start, 0, bytes) + 8 + (skew += 264) % 2048;
}

/* Room for so many fields, from the first cell of the first. */
static double *fields(int count) { return array(count * pitch) + ghosts * (row + plane); }
static double *field(void) { return fields(1); }

#include "lines.h"
#include "planes.h"
#include "volumes.h"

static void copy(double *restrict a, double *restrict b) { EACH for (long i = 0; i < n; i++) b[i] = a[i] + 1; }

/* Each field starts as its share of the same data. */
static const struct workload {
    const char *name;
    int dimensions, ghosts;
    void (*step)(double *restrict, double *restrict), (*start)(double *);
    double shares[6];
    int in_place;
} WORKLOADS[] = {
    {"PEAK", 1, 2, peak, NULL, {1}},
    {"COPY", 1, 2, copy, NULL, {1}},
    {"W1", 1, 2, w1, NULL, {1}},
    {"W2", 1, 2, w2, NULL, {1}},
    {"W3", 2, 1, w3, NULL, {1}},
    {"W4", 1, 2, w4, w4_start, {1}},
    {"W5", 3, 1, w5, NULL, {1}},
    {"W6", 1, 2, w6, w6_start, {1, 0.5, 2.625}},
    {"W7", 3, 4, w7, w7_start, {1}},
    {"W8", 1, 1, w8, NULL, {1}},
    {"W9", 1, 1, w8, NULL, {1}},
    {"W10", 1, 1, w10, w10_start, {1}},
    {"W11", 1, 1, w11, NULL, {1}},
    {"W12", 2, 2, w12, w12_start, {1}},
    {"W13", 2, 1, w13, NULL, {0.25, 0.125}},
    {"W14", 2, 1, w14, w14_start, {1}},
    {"W15", 3, 1, w15, NULL, {1, 0.9, 0.8, 0.7, 0.6, 0.5}, 1},
    {"W16", 2, 1, w16, NULL, {1, 0.9, 0.8, 0.7, 0.6}, 1},
    {"W17", 2, 1, w17, w17_start, {1}},
    {"W18", 2, 2, w18, w18_start, {1, 0.5, 0.25, 2.65625}, 1},
    {"W19", 3, 1, w19, w19_start, {1, 0.9, 0.8, 0.7, 0.6, 0.5}, 1},
    {"W20", 2, 2, w20, w12_start, {1}},
    {"W21", 1, 1, w21, w21_start, {1}},
    {"W22", 2, 1, w22, w22_start, {1}},
    {"W23", 2, 1, w23, NULL, {1}},
    {"W24", 2, 1, w24, NULL, {1}},
    {"W25", 2, 1, w25, NULL, {1}},
    {"W26", 1, 1, w26, w26_start, {1}},
    {"W27", 2, 1, w27, w27_start, {1}},
};

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(int count, char **arguments) {
    const struct workload *own = NULL;
    for (size_t k = 0; count == 3 && k < sizeof WORKLOADS / sizeof *WORKLOADS; k++)
        if (!strcmp(WORKLOADS[k].name, arguments[1])) own = WORKLOADS + k;
    if (!own) return 2;
    int used = 0;
    while (used < 6 && own->shares[used]) used++;
    n = atol(arguments[2]), ghosts = own->ghosts;
    row = own->dimensions > 1 ? n + 8 : 0, plane = own->dimensions > 2 ? row * (n + 2 * ghosts) : 0;
    pitch = n + 72 + (n + 2 * ghosts + 1) * (row + plane);
    long cells = pow(n, own->dimensions);
    double *a = fields(used), *b = spare = own->in_place ? NULL : fields(used);
#define PLACE(k) (k % n + k / n % n * row + k / n / n * plane)
    for (long k = 0; k < cells; k++) {
        double value = 2 + sin(TAU * k / cells) + 0.1 * noise(k);
        for (int f = 0; f < used; f++) a[f * pitch + PLACE(k)] = own->shares[f] * value;
    }
    if (own->start) own->start(a);
    long steps = 3, first = 1, turns = !own->in_place;
    do {
        double start = now(), sum = 0;
#pragma omp parallel
        for (long t = 0; t < steps; t++) own->step(t & turns ? b : a, t & turns ? a : b);
        double seconds = now() - start, *other = a;
        if (steps & turns) a = b, b = other;
        for (long k = 0; first && k < cells; k++) sum += a[PLACE(k)] * noise(k);
        printf("%.17g\n", first ? sum : seconds), fflush(stdout), first = 0;
    } while (scanf("%ld", &steps) == 1);
}
