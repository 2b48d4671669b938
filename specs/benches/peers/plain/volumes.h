/* The workloads in a volume. */

#define VOLUME \
    EACH for (long k = 0; k < n; k++) for (long j = 0; j < n; j++) \
        _Pragma("omp simd") for (long i = k * plane + j * row; i < k * plane + j * row + n; i++)

static void wrap_volume(double *a) {
    EACH for (long k = 0; k < n; k++) {
        double *p = a + k * plane;
        memcpy(a + k * row - plane, a + k * row + (n - 1) * plane, n * 8), memcpy(a + k * row + n * plane, a + k * row, n * 8);
        memcpy(p - row, p + (n - 1) * row, n * 8), memcpy(p + n * row, p, n * 8);
        for (long j = 0; j < n; j++) p[j * row - 1] = p[j * row + n - 1], p[j * row + n] = p[j * row];
    }
}

static void w5(double *restrict a, double *restrict b) {
    wrap_volume(a);
    VOLUME b[i] = (1 - 6 * 0.15) * a[i] + 0.15 * ((a[i - plane] + a[i + plane]) + (a[i - row] + a[i + row]) + (a[i - 1] + a[i + 1]));
}

/* The new level is written over the older one. The ghost cells are constant, and are set once. */
static void w7(double *restrict a, double *restrict b) {
    const double *restrict m = alpha;
#define RING(d) (a[i - d] + a[i + d] + a[i - d * row] + a[i + d * row] + a[i - d * plane] + a[i + d * plane])
    VOLUME b[i] = 2 * a[i] - b[i]
        + m[i] * (-205.0 / 24 * a[i] + 8.0 / 5 * RING(1) - 1.0 / 5 * RING(2) + 8.0 / 315 * RING(3) - 1.0 / 560 * RING(4));
}

static void w7_start(double *a) {
    alpha = field();
    for (long k = -4; k < n + 4; k++)
        for (long j = -4; j < n + 4; j++)
            for (long i = -4; i < n + 4; i++) {
                long at = k * plane + j * row + i;
                if (k < 0 || j < 0 || i < 0 || k >= n || j >= n || i >= n) a[at] = 2;
                spare[at] = a[at], alpha[at] = 0.1 + 0.01 * (i + j + k + 1.5) / n;
            }
}

#define YEE_FIELDS \
    double *ex = a, *ey = a + pitch, *ez = a + 2 * pitch, *hx = a + 3 * pitch, *hy = a + 4 * pitch, *hz = a + 5 * pitch

static void magnetic(double *a) {
    YEE_FIELDS;
    VOLUME {
        hx[i] -= 0.5 * (ez[i + row] - ez[i] - ey[i + 1] + ey[i]);
        hy[i] -= 0.5 * (ex[i + 1] - ex[i] - ez[i + plane] + ez[i]);
        hz[i] -= 0.5 * (ey[i + plane] - ey[i] - ex[i + row] + ex[i]);
    }
}

static void electric(double *a) {
    YEE_FIELDS;
    VOLUME {
        ex[i] += 0.5 * (hz[i] - hz[i - row] - hy[i] + hy[i - 1]);
        ey[i] += 0.5 * (hx[i] - hx[i - 1] - hz[i] + hz[i - plane]);
        ez[i] += 0.5 * (hy[i] - hy[i - plane] - hx[i] + hx[i - row]);
    }
}

/* In place. */
static void w15(double *restrict a, double *restrict b) {
    YEE_FIELDS;
    wrap_volume(ex), wrap_volume(ey), wrap_volume(ez), magnetic(a);
    wrap_volume(hx), wrap_volume(hy), wrap_volume(hz), electric(a);
}

/* Zeroes the upper walls across x, y and z of two fields each. The lower ones are ghost cells, which stay zero. */
static void close_volume(double *x1, double *x2, double *y1, double *y2, double *z1, double *z2) {
    EACH for (long k = 0; k < n; k++)
        for (long j = 0; j < n; j++) {
            long x = (n - 1) * plane + k * row + j, y = k * plane + (n - 1) * row + j, z = k * plane + j * row + n - 1;
            x1[x] = x2[x] = y1[y] = y2[y] = z1[z] = z2[z] = 0;
        }
}

static void w19_start(double *a) {
    YEE_FIELDS;
    close_volume(ex, ex, ey, ey, ez, ez), close_volume(hy, hz, hx, hz, hx, hy);
}

/* A cavity. The normal electric field stays zero on a wall, since the tangential magnetic field is. */
static void w19(double *restrict a, double *restrict b) {
    YEE_FIELDS;
    magnetic(a), close_volume(hy, hz, hx, hz, hx, hy), electric(a);
}
