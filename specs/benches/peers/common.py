"""The data of the workloads for the Python peers, and their side of the protocol in compare.py."""

import os
import sys
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

WORKLOAD, N, THREADS = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
SHAPE = (N,) * int(os.environ["DIMENSIONS"])


def ader_weights(c: float, d: float, r: float) -> list[float]:
    far = c * c / 4 + 3 * c * d / 4 - c * r / 8 - c / 4 + d * d / 2
    near = -c * c / 4 - 2 * c * d + 7 * c * r / 8 + 5 * c / 4 - 2 * d * d + d * r + d
    after = [c * c / 4 - 3 * c * r / 8 - c / 4 - 2 * d * d + d * r + d, -c * d / 4 + d * d / 2]
    return [far, near, 1 + r + r * r / 2 - far - near - sum(after), *after]


WEIGHTS = np.array({"W1": ader_weights(0.5, 0.2, -1e-6), "W2": [0.8, 0.1]}.get(WORKLOAD, [0.2, 0.2]))


def buffer(skew: int) -> Array:
    """An array with ghost cells and padding, whose rows start on a cache line, `skew` values into a page."""
    ghost, rows, pitch = (1, N + 2, N + 8) if WORKLOAD == "W3" else (2, 1, N + 4)
    raw = np.zeros(rows * pitch + 2048)
    start = (-raw.ctypes.data % 4096) // 8 + 8 - ghost + skew
    values = raw[start : start + rows * pitch]
    return values.reshape(rows, pitch) if WORKLOAD == "W3" else values


def interior(values: Array) -> Array:
    return values[2:-2] if values.ndim == 1 else values[1:-1, 1 : N + 1]


def noise() -> Array:
    return np.arange(np.prod(SHAPE)).reshape(SHAPE) % 1009 * 7919 % 1009 / 1009


def start() -> Array:
    index = np.arange(np.prod(SHAPE)).reshape(SHAPE)
    return 2 + np.sin(2 * np.pi * index / index.size) + 0.1 * noise()


def serve(first: Array, run: Callable[[int], Array], share: float = 1.0) -> None:
    """Fills `first` with its share of the initial values. `run` takes steps, and gives the new values."""
    first[...] = share * start()
    print(float((run(3) * noise()).sum()), flush=True)
    for line in sys.stdin:
        clock = time.perf_counter()
        run(int(line))
        print(time.perf_counter() - clock, flush=True)
