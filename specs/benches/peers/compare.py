"""Runs our solver and its peers in turns, and prints million cell updates a second.

Each entry is a process. It prints a checksum after three steps from the same noisy data, which must
agree with ours. Then it takes each count of steps that it is sent, and prints the seconds. Rates drift
on a shared host, so each ratio is a median over rounds, in each of which every entry runs once.

A row is `WORKLOAD:CELLS:THREADS`. With `:watched` we take one step a call, beside plain C alone. With
`:ranks` as many MPI ranks of one thread stand beside one process. With `:subnormal` our run on
subnormal data stands beside our ordinary one, and with `:lent` a `Kernel` beside `step(1)`.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROWS = """W1:1024:1 W1:65536:1 W1:16777216:1 W1:16777216:2 W2:65536:1 W2:16777216:1 W2:16777216:2 W3:256:1
W3:4096:2 W4:16777216:1 W5:256:1 W6:1048576:1 W7:256:1 W7:256:2 W8:65536:1 W9:8388608:2 W10:65536:1 W11:100:1
W12:2000:2 W13:3000:2 W14:3000:2 W15:160:2 W16:2000:2 W17:2000:2 W18:1500:2 W19:160:2 W20:2000:2
W21:65536:1 W22:2000:2 W23:2000:2 W24:2000:2 W25:2000:1 W26:1048576:1 W27:2000:2
W1:1024:1:watched W1:65536:1:watched W1:16777216:1:watched W2:65536:1:watched W3:256:1:watched
W1:65536:1:subnormal W3:256:1:subnormal W1:1024:1:lent W1:65536:1:lent W1:16777216:1:lent
W3:256:1:lent W5:128:1:lent W12:1000:1:lent W15:96:1:lent""".split()
# Each workload's axes, the operations of our kernel, and the values that one pass reads and writes.
WORKLOADS = {
    "W1": (1, 5, 2),
    "W2": (1, 8, 2),
    "W3": (2, 5, 2),
    "W4": (1, 14, 3),
    "W5": (3, 7, 2),
    "W6": (1, 86, 6),
    "W7": (3, 28, 4),
    "W8": (1, 4, 2),
    "W9": (1, 4, 2),
    "W10": (1, 10, 2),
    "W11": (1, 3, 2),
    "W12": (2, 22, 2),
    "W13": (2, 14, 4),
    "W14": (2, 10, 3),
    "W15": (3, 24, 12),
    "W16": (2, 20, 10),
    "W17": (2, 24, 4),
    "W18": (2, 210, 8),
    "W19": (3, 24, 12),
    "W20": (2, 22, 2),
    "W21": (1, 22, 2),
    "W22": (2, 26, 12),
    "W23": (2, 5, 2),
    "W24": (2, 10, 2),
    "W25": (2, 6, 2),
    "W26": (1, 31, 2),
    "W27": (2, 6, 3),
}
# The workloads that each tool states.
TOOLS = {
    "devito": "W1 W2 W3 W5 W7 W8 W9 W11 W12 W13 W14 W15 W16".split(),
    "pystencils": "W1 W2 W3".split(),
    "numba": "W1 W2 W3".split(),
}
HAS_AVX512 = (
    "avx512f" in subprocess.check_output("gcc -march=native -dM -E -x c /dev/null".split(), text=True).lower()
)
# With AVX2=1 every entry is held to that instruction set.
NARROWED = HAS_AVX512 and bool(os.environ.get("AVX2"))
NARROWER = {"NARROWER": "1", "DEVITO_PLATFORM": "hsw", "NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": ""}
ROUNDS = int(os.environ.get("ROUNDS", "7"))
SECONDS = 0.3
LEAST_STEPS = 24
# OpenMP's threads spin for a while after their work, which would slow the next entry. This outlasts them.
REST = 0.1
# The machine's limits, in millions a second: five multiply-adds, and a value read from memory and written.
LIMIT, COPY = "multiply-add limit", "copy limit"
PEAKED, COPIED = 1 << 20, 1 << 24
MPIRUN = "mpirun --oversubscribe --mca pml ob1 --mca btl self,vader --mca oob_tcp_if_include lo".split()


class Entry:
    """A process that waits for counts of steps."""

    def __init__(self, command: list[str], environment: dict[str, str]) -> None:
        self.process = subprocess.Popen(
            command, env=os.environ | environment, text=True, stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self.checksum = self.reply()
        self.steps = LEAST_STEPS
        while (seconds := self.time()) < SECONDS / 4:
            self.steps *= 4
        self.steps = max(LEAST_STEPS, round(self.steps * SECONDS / seconds))

    def reply(self) -> float:
        assert self.process.stdout
        return float(self.process.stdout.readline() or sys.exit(f"{self.process.args!r} has ended"))

    def time(self) -> float:
        time.sleep(REST)
        print(self.steps, file=self.process.stdin, flush=True)
        return self.reply()


def build(features: list[str]) -> str:
    command = ["cargo", "build", "--quiet", "--profile", "bench", "--example", "workload", *features]
    subprocess.run(command, check=True)
    return str(Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release/examples/workload"))


def commands(row: list[str], scratch: str) -> dict[str, list[str]]:
    workload, cells, threads, *mode = row
    found = {"ours": [build([]), *row]}
    widths = {"C": ["-mno-avx512f"] if NARROWED else []}
    if HAS_AVX512 and not NARROWED:
        widths["C, 512 bits"] = ["-mprefer-vector-width=512"]
    for k, (name, width) in enumerate(widths.items()):
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fopenmp" if threads != "1" else "-fopenmp-simd"]
        program = f"{scratch}/plain{k}"
        subprocess.run(["gcc", *flags, *width, HERE / "plain/main.c", "-o", program, "-lm"], check=True)
        found[name] = [program, workload, cells]
    if not mode:
        found[LIMIT] = [program, "PEAK", str(PEAKED)]
        found[COPY] = [program, "COPY", str(COPIED)]
    for tool, stated in TOOLS.items():
        if workload in stated and not mode and not os.environ.get("ONLY_C"):
            found[tool] = [sys.executable, str(HERE / f"peer_{tool}.py"), *row]
    return found


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def compare(row: list[str], scratch: str) -> str:
    workload, cells, threads = row[:3]
    environment = {"OMP_NUM_THREADS": threads, "NUMBA_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
    environment |= {"OMP_PROC_BIND": str(threads != "1").lower(), "XDG_CACHE_HOME": scratch}
    dimensions, operations, values = WORKLOADS[workload]
    environment |= {"DIMENSIONS": str(dimensions)}
    environment |= NARROWER if NARROWED else {}
    # NumPy and the C program ask for huge pages themselves.
    huge = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
    entries = {
        name: Entry(command, environment | (huge if name == "devito" else {}))
        for name, command in commands(row, scratch).items()
    }
    for name, entry in entries.items():
        if name not in (LIMIT, COPY) and not math.isclose(
            entry.checksum, entries["ours"].checksum, rel_tol=1e-10
        ):
            sys.exit(f"{name} gives {entry.checksum}, but we give {entries['ours'].checksum}")
    size = int(cells) ** dimensions / 1e6
    sizes = dict.fromkeys(entries, size) | {LIMIT: PEAKED / 1e6, COPY: COPIED / 1e6}
    rounds = [{name: sizes[name] * e.steps / e.time() for name, e in entries.items()} for _ in range(ROUNDS)]
    for entry in entries.values():
        entry.process.communicate()
    medians = {name: statistics.median(rates[name] for rates in rounds) for name in entries}
    best = max(medians.keys() - {"ours", LIMIT, COPY}, key=lambda name: medians[name])
    text = ", ".join(f"{name} {rate:.0f}" for name, rate in medians.items())
    for name, factor in {best: 1.0, LIMIT: operations / 5, COPY: values / 2}.items():
        if name in entries:
            text += (
                f"\n    ours / {name}: {spread([factor * rates['ours'] / rates[name] for rates in rounds])}"
            )
    return text


def compare_ranks(row: list[str]) -> str:
    program = build(["--features", "mpi"])
    process = Entry([program, *row[:3]], {})
    command = [*MPIRUN, *["--allow-run-as-root"] * (os.geteuid() == 0), "-np", row[2], program, *row[:2], "1"]
    ratios = []
    for _ in range(ROUNDS):
        output = subprocess.check_output(command, env=os.environ | {"STEPS": str(process.steps)}, text=True)
        checksum, seconds = map(float, output.split())
        if not math.isclose(checksum, process.checksum, rel_tol=1e-10):
            sys.exit(f"the ranks give {checksum}, but one process gives {process.checksum}")
        ratios.append(process.time() / seconds)
    process.process.communicate()
    return f"ranks / threads: {spread(ratios)}"


def compare_subnormal(row: list[str]) -> str:
    usual, tiny = (Entry([build([]), *words], {}) for words in (row[:3], row))
    ratios = [(tiny.time() / tiny.steps) / (usual.time() / usual.steps) for _ in range(ROUNDS)]
    for entry in (usual, tiny):
        entry.process.communicate()
    return f"time with subnormal data / usual time: {spread(ratios)}"


def compare_lent(row: list[str]) -> str:
    solver, kernel = (Entry([build([]), *words], {}) for words in ([*row[:3], "watched"], row))
    if not math.isclose(kernel.checksum, solver.checksum, rel_tol=1e-10):
        sys.exit(f"the kernel gives {kernel.checksum}, but the solver gives {solver.checksum}")
    ratios = [(solver.time() / solver.steps) / (kernel.time() / kernel.steps) for _ in range(ROUNDS)]
    for entry in (solver, kernel):
        entry.process.communicate()
    return f"kernel / step(1): {spread(ratios)}"


def main() -> None:
    for text in sys.argv[1:] or ROWS:
        row = text.split(":")
        with tempfile.TemporaryDirectory() as scratch:
            modes = {"ranks": compare_ranks, "subnormal": compare_subnormal, "lent": compare_lent}
            special = modes.get(row[-1])
            print(text, special(row) if special else compare(row, scratch), flush=True)


if __name__ == "__main__":
    main()
