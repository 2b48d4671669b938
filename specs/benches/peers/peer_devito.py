"""Devito, with its advanced optimisations, folded weights, aligned rows and one block for each thread."""

import numpy as np
from devito import Constant, Eq, Grid, Max, Min, Operator, TimeFunction, configuration
from sympy import Expr

from common import SHAPE, THREADS, WEIGHTS, WORKLOAD, Array, N, serve

configuration["log-level"] = "ERROR"
configuration["language"] = "openmp" if THREADS > 1 else "C"


def minmod(a: Expr, b: Expr) -> Expr:
    return Min(Max(b, Min(a, 0.0)), Max(a, 0.0))


grid = Grid(shape=SHAPE, dtype=np.float64)
u = TimeFunction(name="u", grid=grid, space_order=8)
t, x, y = grid.stepping_dim, grid.dimensions[0], grid.dimensions[-1]
p = [Constant(name=f"p{k}", value=value, dtype=np.float64) for k, value in enumerate(WEIGHTS)]
if WORKLOAD == "W3":
    ghosts = [Eq(u[t, k, y], u[t, k % N, y]) for k in (-1, N)]
    ghosts += [Eq(u[t, x, k], u[t, x, k % N]) for k in (-1, N)]
    new = p[0] * u[t, x, y] + p[1] * (u[t, x - 1, y] + u[t, x + 1, y] + u[t, x, y - 1] + u[t, x, y + 1])
else:
    ghosts = [Eq(u[t, k], u[t, k % N]) for k in (-2, -1, N, N + 1)]
    q = [u[t, x + k] for k in range(-2, 3)]
    left, middle, right = q[1] - q[0], q[2] - q[1], q[3] - q[2]
    limited = q[2] - p[0] * (middle + p[1] * (minmod(middle, right) - minmod(left, middle)))
    new = limited if WORKLOAD == "W2" else sum(w * v for w, v in zip(p, q, strict=True))
options = {"blockinner": True, "blockrelax": True} if THREADS > 1 else {}
operator = Operator([*ghosts, Eq(u.forward, new)], opt=("advanced", options))
blocks = [parameter.name for parameter in operator.parameters if parameter.name.endswith("_blk0_size")]
sizes = {name: N // THREADS if name[0] == "x" else N for name in blocks}
level = 0


def run(steps: int) -> Array:
    global level
    operator.apply(time_m=level, time_M=level + steps - 1, **sizes)
    level = (level + steps) % 2
    return np.asarray(u.data[level])


serve(u.data[0], run)
