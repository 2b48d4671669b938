/* The workloads on a line. */

static void wrap(double *a) { a[-2] = a[n - 2], a[-1] = a[n - 1], a[n] = a[0], a[n + 1] = a[1]; }

static void w1(double *restrict a, double *restrict b) {
    const double c = 0.5, d = 0.2, r = -1e-6;
    const double w0 = c * c / 4 + 3 * c * d / 4 - c * r / 8 - c / 4 + d * d / 2,
                 w1 = -c * c / 4 - 2 * c * d + 7 * c * r / 8 + 5 * c / 4 - 2 * d * d + d * r + d,
                 w3 = c * c / 4 - 3 * c * r / 8 - c / 4 - 2 * d * d + d * r + d, w4 = -c * d / 4 + d * d / 2,
                 w2 = 1 + r + r * r / 2 - w0 - w1 - w3 - w4;
#pragma omp single
    wrap(a);
    EACH for (long i = 0; i < n; i++) b[i] = w0 * a[i - 2] + w1 * a[i - 1] + w2 * a[i] + w3 * a[i + 1] + w4 * a[i + 2];
}

static void w2(double *restrict a, double *restrict b) {
#pragma omp single
    wrap(a);
    EACH for (long i = 0; i < n; i++) {
        double l = a[i - 1] - a[i - 2], m = a[i] - a[i - 1], r = a[i + 1] - a[i];
        b[i] = a[i] - 0.8 * (m + 0.1 * (minmod(m, r) - minmod(l, m)));
    }
}

/* alpha[i] is on the face after cell i. */
static void w4(double *restrict a, double *restrict b) {
    const double c = 0.5, r = -1e-6, *restrict d = alpha;
#pragma omp single
    a[-1] = 4 - a[0], a[-2] = 4 - a[1], a[n] = 4 - a[n - 1], a[n + 1] = 4 - a[n - 2];
#define SLOPE(i) (a[i + 1] - a[i - 1])
#define HALF(i) ((1 + r / 2) * a[i] - c / 4 * SLOPE(i) + 0.5 * (d[i] * (a[i + 1] - a[i]) - d[i - 1] * (a[i] - a[i - 1])))
    EACH for (long i = 0; i < n; i++) {
        double l = HALF(i - 1), m = HALF(i), h = HALF(i + 1);
        b[i] = a[i] - (c + d[i - 1]) * (m - l) - c * (1 + r / 2) / 4 * (SLOPE(i) - SLOPE(i - 1)) + d[i] * (h - m) + r * m;
    }
}

static void w4_start(double *a) {
    alpha = array(n + 8);
    for (long i = -2; i < n + 2; i++) alpha[i] = 0.15 + 0.05 * sin(TAU * (i + 1) / n);
}

static inline double speed(double rho, double m, double e) {
    double inverse = 1 / rho, u = m * inverse;
    return fabs(u) + sqrt(GAMMA * (GAMMA - 1) * (e - m * u / 2) * inverse);
}

/* In strips, so that each value is computed once and stays in cache. The next step's speed is found on the way. */
static void w6(double *restrict a, double *restrict b) {
    static double dt;
#pragma omp single
    wrap(a), wrap(a + pitch), wrap(a + 2 * pitch), dt = 0.9 / fastest, fastest = 0;
    const double k = dt, h = dt / 2;
#pragma omp for schedule(static) reduction(max : fastest)
    for (long first = 0; first < n; first += STRIP) {
        const double *rho = a + first - 2, *m = rho + pitch, *e = m + pitch;
        double u[STRIP + 4], p[STRIP + 4], lo[3][STRIP + 4], hi[3][STRIP + 4], f[3][STRIP + 4], most = 0;
        for (int i = 0; i < STRIP + 4; i++) u[i] = m[i] / rho[i], p[i] = (GAMMA - 1) * (e[i] - m[i] * u[i] / 2);
#define LIMITED(v) minmod(v[i] - v[i - 1], v[i + 1] - v[i])
#pragma omp simd
        for (int i = 1; i < STRIP + 3; i++) {
            double sr = LIMITED(rho), su = LIMITED(u), sp = LIMITED(p);
            double r2 = rho[i] - h * (u[i] * sr + rho[i] * su), u2 = u[i] - h * (u[i] * su + sp / rho[i]),
                   p2 = p[i] - h * (u[i] * sp + GAMMA * p[i] * su);
            lo[0][i] = r2 - sr / 2, lo[1][i] = u2 - su / 2, lo[2][i] = p2 - sp / 2;
            hi[0][i] = r2 + sr / 2, hi[1][i] = u2 + su / 2, hi[2][i] = p2 + sp / 2;
        }
#pragma omp simd
        for (int i = 1; i < STRIP + 2; i++) {
            double rl = hi[0][i], ul = hi[1][i], pl = hi[2][i], rr = lo[0][i + 1], ur = lo[1][i + 1], pr = lo[2][i + 1];
            double cl = sqrt(GAMMA * pl / rl), cr = sqrt(GAMMA * pr / rr);
            double slow = mn(mn(ul - cl, ur - cr), 0), fast = mx(mx(ul + cl, ur + cr), 0), w = fast / (fast - slow);
            double vl = w * (ul - slow), vr = (1 - w) * (ur - fast), ml = rl * ul, mr = rr * ur;
            f[0][i] = rl * vl + rr * vr;
            f[1][i] = ml * vl + mr * vr + w * pl + (1 - w) * pr;
            f[2][i] = (pl * (1 / (GAMMA - 1)) + ml * ul / 2) * vl + (pr * (1 / (GAMMA - 1)) + mr * ur / 2) * vr + w * pl * ul + (1 - w) * pr * ur;
        }
        double *out = b + first - 2;
#pragma omp simd reduction(max : most)
        for (int i = 2; i < STRIP + 2; i++) {
            double r1 = rho[i] - k * (f[0][i] - f[0][i - 1]), m1 = m[i] - k * (f[1][i] - f[1][i - 1]), e1 = e[i] - k * (f[2][i] - f[2][i - 1]);
            out[i] = r1, out[pitch + i] = m1, out[2 * pitch + i] = e1;
            most = mx(speed(r1, m1, e1), most);
        }
        fastest = mx(most, fastest);
    }
}

static void w6_start(double *a) {
    for (long i = 0; i < n; i++) fastest = mx(speed(a[i], a[pitch + i], a[2 * pitch + i]), fastest);
}

static inline double conductivity(double x, double inverse, double t) {
    return 0.2 + 0.1 * (x * inverse) * (1 - x * inverse) + 1e-9 * t;
}

static void w8(double *restrict a, double *restrict b) {
    static double time = -1;
#pragma omp single
    a[-1] = 4 - a[0], a[n] = 4 - a[n - 1], time++;
    const double t = time, inverse = 1.0 / n;
    const int cells = n;
    EACH for (int i = 0; i < cells; i++)
        b[i] = a[i] + conductivity(i + 1, inverse, t) * (a[i + 1] - a[i]) - conductivity(i, inverse, t) * (a[i] - a[i - 1]);
}

/* Thomas's algorithm for 1 - h times the second difference, between Dirichlet walls, factored once. */
static double *pivots, *uppers;

static void factor(double h) {
    pivots = array(n), uppers = array(n);
    for (long i = 0; i < n; i++) {
        pivots[i] = 1 / (1 + (i == 0 || i == n - 1 ? 3 : 2) * h - (i ? h * uppers[i - 1] : 0));
        uppers[i] = h * pivots[i];
    }
}

static void w10_start(double *a) { factor(50); }

static void w10(double *restrict a, double *restrict b) {
    const double h = 50, *restrict p = pivots, *restrict u = uppers;
    a[-1] = 4 - a[0], a[n] = 4 - a[n - 1];
    double known = 4;
    for (long i = 0; i < n; i++) b[i] = known = (a[i] + h * (a[i + 1] - 2 * a[i] + a[i - 1])) * p[i] + u[i] * known;
    known = 4;
    for (long i = n - 1; i >= 0; i--) b[i] = known = b[i] + u[i] * known;
}

static void w21_start(double *a) { uppers = array(n); }

/* The matrix changes with each step, so Thomas's algorithm factors it on the way. */
static void w21(double *restrict a, double *restrict b) {
    static double time = -0.5;
    const double t = ++time, inverse = 1.0 / n;
    double *restrict u = uppers, known = 4, upper = -1, left = (10 + 1e-6 * t) / 2;
    a[-1] = 4 - a[0], a[n] = 4 - a[n - 1];
    for (int i = 0; i < n; i++) {
        double right = (10 + (i + 1) * inverse + 1e-6 * t) / 2;
        double pivot = 1 / (1 + left + (i == n - 1 ? 2 * right : right) - left * upper);
        b[i] = known = (a[i] + right * (a[i + 1] - a[i]) - left * (a[i] - a[i - 1]) + left * known) * pivot;
        u[i] = upper = right * pivot, left = right;
    }
    known = 4;
    for (long i = n - 1; i >= 0; i--) b[i] = known = b[i] + u[i] * known;
}

static void w11(double *restrict a, double *restrict b) {
    a[-1] = 4 - a[0], a[n] = 4 - a[n - 1];
    for (long i = 0; i < n; i++) b[i] = 0.6 * a[i] + 0.2 * (a[i - 1] + a[i + 1]);
}

/* Two stages in turn, and the sum of the rates so far. */
static double *burgers[3];

static void w26_start(double *a) {
    for (int k = 0; k < 3; k++) burgers[k] = field();
}

static inline double rate(const double *u, long i) {
    return 0.25 * (u[i - 1] * u[i - 1] - u[i + 1] * u[i + 1]) + 2 * (u[i - 1] - 2 * u[i] + u[i + 1]);
}

#define STAGE(u) u[-1] = 4 - u[0], u[n] = 4 - u[n - 1]; _Pragma("omp simd") for (long i = 0; i < n; i++)

static void w26(double *restrict a, double *restrict b) {
    double *restrict odd = burgers[0], *restrict even = burgers[1], *restrict sum = burgers[2];
    const double dt = 0.2;
    STAGE(a) { const double k = rate(a, i); sum[i] = k, odd[i] = a[i] + dt / 2 * k; }
    STAGE(odd) { const double k = rate(odd, i); sum[i] += 2 * k, even[i] = a[i] + dt / 2 * k; }
    STAGE(even) { const double k = rate(even, i); sum[i] += 2 * k, odd[i] = a[i] + dt * k; }
    STAGE(odd) b[i] = a[i] + dt / 6 * (sum[i] + rate(odd, i));
}

#ifdef __AVX512F__
typedef double lanes __attribute__((vector_size(64)));
#else
typedef double lanes __attribute__((vector_size(32)));
#endif

static void peak(double *restrict a, double *restrict b) {
    const lanes *in = (lanes *)a, w = in[12];
    lanes sum[12];
    _Pragma("GCC unroll 12") for (int k = 0; k < 12; k++) sum[k] = in[k];
    EACH for (long i = 0; i < 5 * n / (12 * (long)sizeof(lanes) / 8); i++)
        _Pragma("GCC unroll 12") for (int k = 0; k < 12; k++) sum[k] = sum[k] * (w - w + 0.5) + w;
    _Pragma("GCC unroll 12") for (int k = 0; k < 12; k++) ((lanes *)b)[k] = sum[k];
}
