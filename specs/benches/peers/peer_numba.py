"""numba, with fast math, the time loop compiled, and one stretch of cells for each thread."""

import numpy as np
from numba import njit, prange

from common import THREADS, WEIGHTS, WORKLOAD, Array, N, buffer, interior, serve

threaded = njit(fastmath=True, parallel=THREADS > 1)


@njit(fastmath=True, inline="always")
def minmod(a: float, b: float) -> float:
    return min(max(b, min(a, 0.0)), max(a, 0.0))


@njit(fastmath=True)
def w1(a: Array, b: Array, n: int, p: Array) -> None:
    w0, w1, w2, w3, w4 = p[0], p[1], p[2], p[3], p[4]
    for i in range(n):
        b[i + 2] = w0 * a[i] + w1 * a[i + 1] + w2 * a[i + 2] + w3 * a[i + 3] + w4 * a[i + 4]


@njit(fastmath=True)
def w2(a: Array, b: Array, n: int, p: Array) -> None:
    c, h = p[0], p[1]
    for i in range(n):
        left, middle, right = a[i + 1] - a[i], a[i + 2] - a[i + 1], a[i + 3] - a[i + 2]
        b[i + 2] = a[i + 2] - c * (middle + h * (minmod(middle, right) - minmod(left, middle)))


@threaded
def w3(a: Array, b: Array, n: int, p: Array) -> None:
    w0, w1 = p[0], p[1]
    for j in prange(n):
        up, middle, down, out = a[j], a[j + 1], a[j + 2], b[j + 1]
        for i in range(n):
            out[i + 1] = w0 * middle[i + 1] + w1 * (up[i + 1] + down[i + 1] + middle[i] + middle[i + 2])


line = w1 if WORKLOAD == "W1" else w2


@threaded
def chunked(a: Array, b: Array, n: int, p: Array) -> None:
    for k in prange(THREADS):
        lo, hi = n * np.int64(k) // THREADS, n * (np.int64(k) + 1) // THREADS
        line(a[lo:], b[lo:], int(hi - lo), p)


sweep = chunked if THREADS > 1 else line


@njit
def on_line(a: Array, b: Array, n: int, p: Array, steps: int) -> None:
    for _ in range(steps):
        a[0], a[1], a[n + 2], a[n + 3] = a[n], a[n + 1], a[2], a[3]
        sweep(a, b, n, p)
        a, b = b, a


@njit
def on_plane(a: Array, b: Array, n: int, p: Array, steps: int) -> None:
    for _ in range(steps):
        for i in range(1, n + 1):
            a[0, i], a[n + 1, i] = a[n, i], a[1, i]
            a[i, 0], a[i, n + 1] = a[i, n], a[i, 1]
        w3(a, b, n, p)
        a, b = b, a


levels = [buffer(0), buffer(256)]


def run(steps: int) -> Array:
    (on_plane if WORKLOAD == "W3" else on_line)(levels[0], levels[1], N, WEIGHTS, steps)
    if steps % 2:
        levels.reverse()
    return interior(levels[0])


serve(interior(levels[0]), run)
