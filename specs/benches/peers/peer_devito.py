"""Devito, with its advanced optimisations, folded weights and aligned rows.

A plane has one block for each thread. A volume keeps Devito's own blocks, which are quicker there.
"""

from collections.abc import Callable

import numpy as np
from devito import Constant, Eq, Function, Grid, Max, Min, Operator, TimeFunction, configuration
from sympy import Expr

from common import SHAPE, THREADS, WEIGHTS, WORKLOAD, Array, N, serve, start

configuration["log-level"] = "ERROR"
configuration["language"] = "openmp" if THREADS > 1 else "C"

HALO = 8
grid = Grid(shape=SHAPE, dtype=np.float64)
AXES = range(len(SHAPE))
fields: list[tuple[TimeFunction, float]] = []


def field(share: float = 1.0, time_order: int = 1, ghost: float = 0.0) -> TimeFunction:
    """Every level starts as a share of the data, with `ghost` around it."""
    u = TimeFunction(name=f"u{len(fields)}", grid=grid, space_order=HALO, time_order=time_order)
    u.data_with_halo[...] = ghost
    u.data[...] = share * start()
    fields.append((u, share))
    return u


def coefficient(of_sum: Callable[[Array], Array]) -> Function:
    """A function of x + y + z, in the cells and around them."""
    k = Function(name="k", grid=grid, space_order=HALO)
    k.data_with_halo[...] = of_sum((np.indices(k.data_with_halo.shape) - HALO + 0.5).sum(axis=0))
    return k


def at(u: Expr, axis: int, by: int) -> Expr:
    x = grid.dimensions[axis]
    return u.subs(x, x + by * x.spacing)


def layer(u: Expr, axis: int, index: int) -> Expr:
    """A layer of cells across an axis."""
    time = [u.indices[0]] if u.function.is_TimeFunction else []
    return u.function[(*time, *(index if k == axis else grid.dimensions[k] for k in AXES))]


def periodic(u: Expr, layers: int = 1) -> list[Eq]:
    ghosts = [*range(-layers, 0), *range(N, N + layers)]
    return [Eq(layer(u, axis, k), layer(u, axis, k % N)) for axis in AXES for k in ghosts]


def dirichlet(u: Expr) -> list[Eq]:
    sides = [(-1, 0), (N, N - 1)]
    return [Eq(layer(u, axis, ghost), 4 - layer(u, axis, end)) for axis in AXES for ghost, end in sides]


def around(u: Expr, by: int = 1) -> Expr:
    return sum(at(u, axis, by) + at(u, axis, -by) for axis in AXES)


def up(u: Expr, axis: int) -> Expr:
    return at(u, axis, 1) - u


def down(u: Expr, axis: int) -> Expr:
    return u - at(u, axis, -1)


def minmod(a: Expr, b: Expr) -> Expr:
    return Min(Max(b, Min(a, 0.0)), Max(a, 0.0))


def advection() -> list[Eq]:
    u = field()
    p = [Constant(name=f"p{k}", value=value, dtype=np.float64) for k, value in enumerate(WEIGHTS)]
    q = [at(u, 0, k) for k in range(-2, 3)]
    left, middle, right = q[1] - q[0], q[2] - q[1], q[3] - q[2]
    limited = q[2] - p[0] * (middle + p[1] * (minmod(middle, right) - minmod(left, middle)))
    new = limited if WORKLOAD == "W2" else sum(w * v for w, v in zip(p, q, strict=True))
    return [*periodic(u, 2), Eq(u.forward, new)]


def heat() -> list[Eq]:
    u, d = field(), 0.15 if WORKLOAD == "W5" else 0.2
    ghosts = dirichlet(u) if WORKLOAD == "W11" else periodic(u)
    return [*ghosts, Eq(u.forward, (1 - 2 * len(SHAPE) * d) * u + d * around(u))]


def wave() -> list[Eq]:
    u, m = field(time_order=2, ghost=2.0), coefficient(lambda total: 0.1 + 0.01 * total / N)
    rings = sum(w * around(u, by) for by, w in enumerate([8 / 5, -1 / 5, 8 / 315, -1 / 560], 1))
    return [Eq(u.forward, 2 * u - u.backward + m * (rings - 205 / 24 * u))]


def timed_heat() -> list[Eq]:
    u, x = field(), grid.dimensions[0]
    lower, upper = (0.2 + 0.1 * s * (1 - s) + 1e-9 * grid.time_dim for s in (x * (1 / N), (x + 1) * (1 / N)))
    return [*dirichlet(u), Eq(u.forward, u + upper * up(u, 0) - lower * down(u, 0))]


def upwind() -> list[Eq]:
    u, first, second = field(), field(), field()

    def euler(w: Expr) -> Expr:
        slopes = (2 * at(w, axis, 1) + 3 * w - 6 * at(w, axis, -1) + at(w, axis, -2) for axis in AXES)
        return w - sum(c / 6 * slope for c, slope in zip([0.4, 0.3], slopes, strict=True))

    return [
        *periodic(u, 2),
        Eq(first.forward, euler(u)),
        *periodic(first.forward, 2),
        Eq(second.forward, 0.75 * u + 0.25 * euler(first.forward)),
        *periodic(second.forward, 2),
        Eq(u.forward, u / 3 + 2 / 3 * euler(second.forward)),
    ]


def gray_scott() -> list[Eq]:
    u, v = field(0.25, ghost=0.5), field(0.125, ghost=0.25)
    return [
        Eq(u.forward, u + 0.16 * (around(u) - 4 * u) - u * v * v + 0.035 * (1 - u)),
        Eq(v.forward, v + 0.08 * (around(v) - 4 * v) + u * v * v - 0.095 * v),
    ]


def averaged_heat() -> list[Eq]:
    u, k = field(), coefficient(lambda total: 0.15 + 0.02 * total / N)
    gains = sum((k + at(k, axis, by)) * (at(u, axis, by) - u) for axis in AXES for by in (-1, 1))
    return [*dirichlet(u), Eq(u.forward, u + 0.5 * gains)]


def yee() -> list[Eq]:
    e, h = [field(share) for share in (1.0, 0.9, 0.8)], [field(share) for share in (0.7, 0.6, 0.5)]
    new = [part.forward for part in h]
    turns = [(k, (k + 1) % 3, (k + 2) % 3) for k in AXES]
    return [
        *(ghost for part in e for ghost in periodic(part)),
        *(Eq(new[k], h[k] - 0.5 * (up(e[b], a) - up(e[a], b))) for k, a, b in turns),
        *(ghost for part in new for ghost in periodic(part)),
        *(Eq(e[k].forward, e[k] + 0.5 * (down(new[b], a) - down(new[a], b))) for k, a, b in turns),
    ]


def elastic() -> list[Eq]:
    xx, yy, xy, u, v = (field(share) for share in (1.0, 0.9, 0.8, 0.7, 0.6))
    across, along = down(u.forward, 0), down(v.forward, 1)
    return [
        *(ghost for stress in (xx, yy, xy) for ghost in periodic(stress)),
        Eq(u.forward, u + up(xx, 0) + down(xy, 1)),
        Eq(v.forward, v + down(xy, 0) + up(yy, 1)),
        *periodic(u.forward),
        *periodic(v.forward),
        Eq(xx.forward, xx + 0.36 * across + 0.18 * along),
        Eq(yy.forward, yy + 0.36 * along + 0.18 * across),
        Eq(xy.forward, xy + 0.09 * (up(u.forward, 1) + up(v.forward, 0))),
    ]


STATEMENTS = {
    "W1 W2": advection,
    "W3 W5 W11": heat,
    "W7": wave,
    "W8 W9": timed_heat,
    "W12": upwind,
    "W13": gray_scott,
    "W14": averaged_heat,
    "W15": yee,
    "W16": elastic,
}
equations = next(state for names, state in STATEMENTS.items() if WORKLOAD in names.split())()
is_divided = THREADS > 1 and len(SHAPE) < 3
operator = Operator(
    equations, opt=("advanced", {"blockinner": True, "blockrelax": True} if is_divided else {})
)
blocks = [parameter.name for parameter in operator.parameters if "_blk" in parameter.name and is_divided]
sizes = {name: N // THREADS if name[0] == "x" else N for name in blocks}
shown, shown_share = fields[0]
done = 0


def run(steps: int) -> Array:
    global done
    operator.apply(time_m=done, time_M=done + steps - 1, **sizes)
    done += steps
    return np.asarray(shown.data[done % len(shown.data)])


serve(shown.data[0], run, shown_share)
