"""pystencils, with aligned intrinsics of the widest kind. The time loop and the ghost cells are in Python."""

import pystencils as ps
import sympy as sp

from common import THREADS, WEIGHTS, WORKLOAD, Array, N, buffer, interior, serve


def minmod(a: sp.Expr, b: sp.Expr) -> sp.Expr:
    lower, upper = sp.Min(a, 0, evaluate=False), sp.Max(a, 0, evaluate=False)
    return sp.Min(sp.Max(b, lower, evaluate=False), upper, evaluate=False)


old, new = (values[:, : N + 2] if values.ndim == 2 else values for values in (buffer(0), buffer(256)))
src, dst = (ps.Field.create_from_numpy_array(name, old) for name in ("src", "dst"))
p = sp.symbols(f"p:{len(WEIGHTS)}")
if WORKLOAD == "W1":
    rules = [(dst[0], sum(p[k + 2] * src[k] for k in range(-2, 3)))]
elif WORKLOAD == "W2":
    left, middle, right = sp.symbols("dl dc dr")
    rules = [(left, src[-1] - src[-2]), (middle, src[0] - src[-1]), (right, src[1] - src[0])]
    rules.append((dst[0], src[0] - p[0] * (middle + p[1] * (minmod(middle, right) - minmod(left, middle)))))
else:
    rules = [(dst[0, 0], p[0] * src[0, 0] + p[1] * (src[1, 0] + src[-1, 0] + src[0, 1] + src[0, -1]))]
config = ps.CreateKernelConfig(target=ps.Target.auto_cpu(), ghost_layers=1 if WORKLOAD == "W3" else 2)
config.cpu.openmp.enable = THREADS > 1
config.cpu.vectorize.enable = True
config.cpu.vectorize.assume_inner_stride_one = True
config.cpu.vectorize.assume_aligned = True
kernel = ps.create_kernel([ps.Assignment(*rule) for rule in rules], config).compile()
parameters = {symbol.name: float(value) for symbol, value in zip(p, WEIGHTS, strict=True)}


def run(steps: int) -> Array:
    global old, new
    for _ in range(steps):
        old[0], old[-1] = (old[-4], old[3]) if old.ndim == 1 else (old[-2], old[1])
        if old.ndim == 1:
            old[1], old[-2] = old[-3], old[2]
        else:
            old[:, 0], old[:, -1] = old[:, -2], old[:, 1]
        kernel(src=old, dst=new, **parameters)
        old, new = new, old
    return interior(old)


serve(interior(old), run)
