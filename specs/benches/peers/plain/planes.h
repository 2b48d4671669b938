/* The workloads on a plane. */

#define CELLS EACH for (long j = 0; j < n; j++) _Pragma("omp simd") for (long i = j * row; i < j * row + n; i++)

/* Fills so many layers of ghost cells of a periodic field, corners included. */
static void wrap_plane(double *a, long layers) {
    EACH for (long j = -layers; j < n + layers; j++) {
        double *to = a + j * row, *from = a + (j + n) % n * row;
        if (to != from) memcpy(to, from, n * 8);
        for (long k = 1; k <= layers; k++) to[-k] = from[n - k], to[n + k - 1] = from[k - 1];
    }
}

static void dirichlet_plane(double *a) {
    EACH for (long i = 0; i < n; i++) {
        a[i - row] = 4 - a[i], a[n * row + i] = 4 - a[(n - 1) * row + i];
        a[i * row - 1] = 4 - a[i * row], a[i * row + n] = 4 - a[i * row + n - 1];
    }
}

#define DIFFUSED ((1 - 4 * 0.2) * a[i] + 0.2 * ((a[i - row] + a[i + row]) + (a[i - 1] + a[i + 1])))

static inline void heat(const double *restrict a, double *restrict b) {
    EACH for (long j = 0; j < n; j++)
        for (long i = j * row; i < j * row + n; i++) b[i] = DIFFUSED;
}

static void w3(double *restrict a, double *restrict b) {
    EACH for (long i = 0; i < n; i++) {
        a[i - row] = a[(n - 1) * row + i], a[n * row + i] = a[i];
        a[i * row - 1] = a[i * row + n - 1], a[i * row + n] = a[i * row];
    }
    heat(a, b);
}

/* The ghost cells give the flux through the walls. */
static void w23(double *restrict a, double *restrict b) {
    const double fall = 0.001 / 0.2;
    EACH for (long i = 0; i < n; i++) {
        a[i - row] = a[i] + fall, a[n * row + i] = a[(n - 1) * row + i] - fall;
        a[i * row - 1] = a[i * row] + fall, a[i * row + n] = a[i * row + n - 1] - fall;
    }
    heat(a, b);
}

static void w24(double *restrict a, double *restrict b) {
    dirichlet_plane(a);
#define SQUARE(by) (a[i + by] * a[i + by])
    CELLS b[i] = a[i] + 0.03 * (SQUARE(row) + SQUARE(-row) + SQUARE(1) + SQUARE(-1) - 4 * SQUARE(0));
}

static double elapsed = -1;

/* The time at the start of the next step. */
static double tick(void) {
#pragma omp single
    elapsed++;
    return elapsed;
}

static void w25(double *restrict a, double *restrict b) {
    const double t = tick(), inverse = 1.0 / n;
    const int cells = n;
    dirichlet_plane(a);
    EACH for (int x = 0; x < cells; x++) _Pragma("omp simd") for (int y = 0; y < cells; y++) {
        const long i = x * row + y;
        b[i] = DIFFUSED + 1e-4 * ((x + 0.5) * inverse * ((y + 0.5) * inverse) + 1e-6 * t);
    }
}

/* The sines are found once. */
static void w27_start(double *a) {
    alpha = field();
    for (long x = 0; x < n; x++)
        for (long y = 0; y < n; y++) alpha[x * row + y] = sin((x + 0.5) / 9) * sin((y + 0.5) / 7);
}

static void w27(double *restrict a, double *restrict b) {
    const double *restrict shape = alpha, t = tick(), loss = 1e-4 * (1 + sin(t / 50)), strength = cos(t / 50) / 100;
    dirichlet_plane(a);
    CELLS b[i] = DIFFUSED - loss * a[i] + strength * shape[i];
}

static double *stages[2];

static void w12_start(double *a) { stages[0] = field(), stages[1] = field(); }

static inline void stage(double *restrict out, const double *q, double *u, double share) {
    const double cx = 0.4 / 6, cy = 0.3 / 6;
    CELLS out[i] = (1 - share) * q[i] + share * (u[i] - cx * (2 * u[i + row] + 3 * u[i] - 6 * u[i - row] + u[i - 2 * row])
                                                      - cy * (2 * u[i + 1] + 3 * u[i] - 6 * u[i - 1] + u[i - 2]));
}

static void w12(double *restrict a, double *restrict b) {
    wrap_plane(a, 2), stage(stages[0], a, a, 1);
    wrap_plane(stages[0], 2), stage(stages[1], a, stages[0], 0.25);
    wrap_plane(stages[1], 2), stage(b, a, stages[1], 2.0 / 3);
}

/* The same between Dirichlet walls. Upwind the stencil reads two ghost cells. */
static void upwind_walls(double *a) {
    EACH for (long i = 0; i < n; i++) {
        a[i - row] = 4 - a[i], a[i - 2 * row] = 4 - a[i + row], a[n * row + i] = 4 - a[(n - 1) * row + i];
        a[i * row - 1] = 4 - a[i * row], a[i * row - 2] = 4 - a[i * row + 1], a[i * row + n] = 4 - a[i * row + n - 1];
    }
}

static void w20(double *restrict a, double *restrict b) {
    upwind_walls(a), stage(stages[0], a, a, 1);
    upwind_walls(stages[0]), stage(stages[1], a, stages[0], 0.25);
    upwind_walls(stages[1]), stage(b, a, stages[1], 2.0 / 3);
}

static void w13(double *restrict a, double *restrict b) {
    double *u = a, *v = a + pitch;
    EACH for (long i = 0; i < n; i++) {
        u[i - row] = u[n * row + i] = u[i * row - 1] = u[i * row + n] = 0.5;
        v[i - row] = v[n * row + i] = v[i * row - 1] = v[i * row + n] = 0.25;
    }
#define LAPLACIAN(w) (w[i - row] + w[i + row] + w[i - 1] + w[i + 1] - 4 * w[i])
    CELLS {
        double reaction = u[i] * v[i] * v[i];
        b[i] = u[i] + 0.16 * LAPLACIAN(u) - reaction + 0.035 * (1 - u[i]);
        b[pitch + i] = v[i] + 0.08 * LAPLACIAN(v) + reaction - 0.095 * v[i];
    }
}

static void w14_start(double *a) {
    alpha = field();
    for (long j = -1; j <= n; j++)
        for (long i = -1; i <= n; i++) alpha[j * row + i] = 0.15 + 0.02 * (i + j + 1) / n;
}

static void w14(double *restrict a, double *restrict b) {
    const double *restrict k = alpha;
    dirichlet_plane(a);
#define GAIN(by) ((k[i] + k[i + by]) * (a[i + by] - a[i]))
    CELLS b[i] = a[i] + 0.5 * (GAIN(row) + GAIN(-row) + GAIN(1) + GAIN(-1));
}

/* In place. */
static void w16(double *restrict a, double *restrict b) {
    double *xx = a, *yy = a + pitch, *xy = a + 2 * pitch, *u = a + 3 * pitch, *v = a + 4 * pitch;
    const double p = 0.36, s = 0.09;
    wrap_plane(xx, 1), wrap_plane(yy, 1), wrap_plane(xy, 1);
    CELLS {
        u[i] += xx[i + row] - xx[i] + xy[i] - xy[i - 1];
        v[i] += xy[i] - xy[i - row] + yy[i + 1] - yy[i];
    }
    wrap_plane(u, 1), wrap_plane(v, 1);
    CELLS {
        double across = u[i] - u[i - row], along = v[i] - v[i - 1];
        xx[i] += p * across + (p - 2 * s) * along;
        yy[i] += p * along + (p - 2 * s) * across;
        xy[i] += s * (u[i + 1] - u[i] + v[i + row] - v[i]);
    }
}

static void w17_start(double *a) { factor(5), stages[0] = field(); }

/* The lines across the rows are solved side by side, so their loops are vectorised. */
static void w17(double *restrict a, double *restrict b) {
    const double h = 5, *restrict p = pivots, *restrict u = uppers;
    double *restrict half = stages[0];
    dirichlet_plane(a);
    EACH for (long i = 0; i < n; i++) half[i - row] = half[n * row + i] = 4;
    for (long j = 0; j < n; j++) {
        _Pragma("omp for simd schedule(static) nowait") for (long i = 0; i < n; i++) {
            const double *q = a + j * row + i;
            half[j * row + i] = (q[0] + h * (q[1] - 2 * q[0] + q[-1])) * p[j] + u[j] * half[(j - 1) * row + i];
        }
    }
    for (long j = n - 1; j >= 0; j--) {
        _Pragma("omp for simd schedule(static) nowait") for (long i = 0; i < n; i++)
            half[j * row + i] += u[j] * half[(j + 1) * row + i];
    }
#pragma omp barrier
    dirichlet_plane(half);
    EACH for (long j = 0; j < n; j++) {
        const double *w = half + j * row;
        double *out = b + j * row, known = 4;
        for (long i = 0; i < n; i++) out[i] = known = (w[i] + h * (w[i + row] - 2 * w[i] + w[i - row])) * p[i] + u[i] * known;
        known = 4;
        for (long i = n - 1; i >= 0; i--) out[i] = known = out[i] + u[i] * known;
    }
}

/* For each axis: half the conductivity on the upper face of each cell, and the inverse pivots of the lines. */
static double *faces[2], *inverses[2];

static void w22_start(double *a) {
    stages[0] = field();
    for (int axis = 0; axis < 2; axis++) {
        double *k = faces[axis] = field(), *p = inverses[axis] = field();
        const long by = axis ? 1 : row;
        for (long j = -1; j < n; j++)
            for (long i = -1; i < n; i++) k[j * row + i] = (10 + (i + j + 1.5) / n) / 2;
        for (long j = 0; j < n; j++)
            for (long i = 0; i < n; i++) {
                const long at = j * row + i, place = axis ? i : j;
                const double upper = place ? k[at - by] * p[at - by] : -1;
                p[at] = 1 / (1 + k[at - by] * (1 - upper) + (place == n - 1 ? 2 : 1) * k[at]);
            }
    }
}

static void w22(double *restrict a, double *restrict b) {
    const double *restrict kx = faces[0], *restrict ky = faces[1], *restrict px = inverses[0], *restrict py = inverses[1];
    double *restrict half = stages[0];
#define WITH_GAIN(u, k, by) (u[i] + k[i] * (u[i + by] - u[i]) - k[i - by] * (u[i] - u[i - by]))
#define ALONG_ROW _Pragma("omp for simd schedule(static) nowait") for (long i = j * row; i < j * row + n; i++)
    dirichlet_plane(a);
    EACH for (long i = 0; i < n; i++) half[i - row] = half[n * row + i] = 4;
    for (long j = 0; j < n; j++) {
        ALONG_ROW half[i] = (WITH_GAIN(a, ky, 1) + kx[i - row] * half[i - row]) * px[i];
    }
    for (long j = n - 1; j >= 0; j--) {
        ALONG_ROW half[i] += kx[i] * px[i] * half[i + row];
    }
#pragma omp barrier
    dirichlet_plane(half);
    EACH for (long j = 0; j < n; j++) {
        double known = 4;
        for (long i = j * row; i < j * row + n; i++) b[i] = known = WITH_GAIN(half, kx, row) * py[i] + ky[i - 1] * py[i] * known;
        known = 4;
        for (long i = j * row + n - 1; i >= j * row; i--) b[i] = known = b[i] + ky[i] * py[i] * known;
    }
}

/* The primitive variables, their two slopes, their values after half a step, and the two fluxes. */
static double *gas[6][4];

static void w18_start(double *a) {
    for (int k = 0; k < 24; k++) gas[k / 4][k % 4] = field();
}

static inline void rusanov(double *const *flux, double *const *slope, long i, long by, int normal) {
    double *const *half = gas[3], f[4] = {0}, jump[4] = {0}, most = 0;
    _Pragma("GCC unroll 2") for (int side = 0; side < 2; side++) {
        const long at = i + side * by;
        const double sign = side ? -0.5 : 0.5;
        double r = half[0][at] + sign * slope[0][at], u = half[1][at] + sign * slope[1][at];
        double v = half[2][at] + sign * slope[2][at], p = half[3][at] + sign * slope[3][at];
        double e = p * (1 / (GAMMA - 1)) + r * (u * u + v * v) / 2, w = normal == 1 ? u : v;
        most = mx(most, fabs(w) + sqrt(GAMMA * p / r));
        f[0] += r * w, f[1] += r * u * w, f[2] += r * v * w, f[3] += (e + p) * w, f[normal] += p;
        jump[0] += sign * r, jump[1] += sign * r * u, jump[2] += sign * r * v, jump[3] += sign * e;
    }
    _Pragma("GCC unroll 4") for (int k = 0; k < 4; k++) flux[k][i] = f[k] / 2 + most * jump[k];
}

/* In place, with an array for each intermediate value. */
static void w18(double *restrict a, double *restrict b) {
    double *const *w = gas[0], *const *sx = gas[1], *const *sy = gas[2], *const *half = gas[3];
#pragma omp single
    fastest = 0;
#pragma omp for schedule(static) reduction(max : fastest)
    for (long j = 0; j < n; j++) {
        double most = 0;
#pragma omp simd reduction(max : most)
        for (long i = j * row; i < j * row + n; i++) {
            double r = a[i], inverse = 1 / r, u = a[pitch + i] * inverse, v = a[2 * pitch + i] * inverse;
            double p = (GAMMA - 1) * (a[3 * pitch + i] - r * (u * u + v * v) / 2);
            w[0][i] = r, w[1][i] = u, w[2][i] = v, w[3][i] = p;
            most = mx(most, fabs(u) + fabs(v) + 2 * sqrt(GAMMA * p * inverse));
        }
        fastest = mx(most, fastest);
    }
    const double dt = 0.9 / fastest, h = dt / 2;
    for (int k = 0; k < 4; k++) wrap_plane(w[k], 2);
    EACH for (long j = -1; j <= n; j++) _Pragma("omp simd") for (long i = j * row - 1; i <= j * row + n; i++) {
#define SLOPES(k, x, y) \
    const double x = sx[k][i] = minmod(w[k][i] - w[k][i - row], w[k][i + row] - w[k][i]), y = sy[k][i] = minmod(w[k][i] - w[k][i - 1], w[k][i + 1] - w[k][i])
        SLOPES(0, rx, ry); SLOPES(1, ux, uy); SLOPES(2, vx, vy); SLOPES(3, px, py);
        double r = w[0][i], u = w[1][i], v = w[2][i], p = w[3][i], inverse = 1 / r;
        half[0][i] = r - h * (u * rx + v * ry + r * (ux + vy));
        half[1][i] = u - h * (u * ux + v * uy + px * inverse);
        half[2][i] = v - h * (u * vx + v * vy + py * inverse);
        half[3][i] = p - h * (u * px + v * py + GAMMA * p * (ux + vy));
    }
    EACH for (long j = -1; j < n; j++) _Pragma("GCC ivdep") for (long i = j * row - 1; i < j * row + n; i++)
        rusanov(gas[4], sx, i, row, 1), rusanov(gas[5], sy, i, 1, 2);
    for (int k = 0; k < 4; k++) {
        double *q = a + k * pitch, *f = gas[4][k], *g = gas[5][k];
        CELLS q[i] -= dt * (f[i] - f[i - row] + g[i] - g[i - 1]);
    }
}
