"""Runs our solver and its peers in turns, and prints million cell updates a second.

Each entry is a process. It prints a checksum after three steps from the same noisy data, which must
agree with ours. Then it takes each count of steps that it is sent, and prints the seconds. Rates drift
on a shared host, so each ratio is a median over rounds, in each of which every entry runs once.

A row is `WORKLOAD:CELLS:THREADS`. With `:watched` we take one step a call, beside plain C alone. With
`:ranks` as many MPI ranks of one thread stand beside one process.
"""

import math
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROWS = """W1:1024:1 W1:65536:1 W1:16777216:1 W1:16777216:2 W2:65536:1 W2:16777216:1 W2:16777216:2 W3:256:1
W3:4096:2 W4:16777216:1 W5:256:1 W6:1048576:1 W1:1024:1:watched W1:65536:1:watched W1:16777216:1:watched
W2:65536:1:watched W3:256:1:watched""".split()
ROUNDS = int(os.environ.get("ROUNDS", "7"))
SECONDS = 0.3
LEAST_STEPS = 64
LIMIT = "multiply-add limit"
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
        print(self.steps, file=self.process.stdin, flush=True)
        return self.reply()


def build(features: list[str]) -> str:
    subprocess.run(["cargo", "build", "--quiet", "--release", "--example", "workload", *features], check=True)
    return str(Path(os.environ.get("CARGO_TARGET_DIR", "target"), "release/examples/workload"))


def commands(row: list[str], scratch: str) -> dict[str, list[str]]:
    workload, cells, threads, *mode = row
    found = {"ours": [build([]), *row]}
    for name, width in [("C", []), ("C, 512 bits", ["-mprefer-vector-width=512"])]:
        flags = ["-O3", "-march=native", "-fno-math-errno", "-fopenmp" if threads != "1" else "-fopenmp-simd"]
        program = f"{scratch}/plain{len(width)}"
        subprocess.run(["gcc", *flags, *width, HERE / "plain.c", "-o", program, "-lm"], check=True)
        found[name] = [program, workload, cells]
    if workload == "W1" and not mode:
        found[LIMIT] = [program, "PEAK", cells]
    if workload <= "W3" and not mode and not os.environ.get("ONLY_C"):
        for tool in ["devito", "pystencils", "numba"]:
            found[tool] = [sys.executable, str(HERE / f"peer_{tool}.py"), *row]
    return found


def spread(ratios: list[float]) -> str:
    return f"{statistics.median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})"


def compare(row: list[str], scratch: str) -> str:
    workload, cells, threads = row[:3]
    environment = {"OMP_NUM_THREADS": threads, "NUMBA_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": "1"}
    environment |= {"OMP_PROC_BIND": str(threads != "1").lower(), "XDG_CACHE_HOME": scratch}
    # NumPy and the C program ask for huge pages themselves.
    huge = {"GLIBC_TUNABLES": "glibc.malloc.hugetlb=1"}
    entries = {
        name: Entry(command, environment | (huge if name == "devito" else {}))
        for name, command in commands(row, scratch).items()
    }
    for name, entry in entries.items():
        if name != LIMIT and not math.isclose(entry.checksum, entries["ours"].checksum, rel_tol=1e-10):
            sys.exit(f"{name} gives {entry.checksum}, but we give {entries['ours'].checksum}")
    size = int(cells) ** {"W3": 2, "W5": 3}.get(workload, 1) / 1e6
    rounds = [{name: size * e.steps / e.time() for name, e in entries.items()} for _ in range(ROUNDS)]
    for entry in entries.values():
        entry.process.communicate()
    medians = {name: statistics.median(rates[name] for rates in rounds) for name in entries}
    best = max(medians.keys() - {"ours", LIMIT}, key=lambda name: medians[name])
    text = ", ".join(f"{name} {rate:.0f}" for name, rate in medians.items())
    for name in [best, LIMIT][: 1 + (LIMIT in entries)]:
        text += f"\n    ours / {name}: {spread([rates['ours'] / rates[name] for rates in rounds])}"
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


def main() -> None:
    for text in sys.argv[1:] or ROWS:
        row = text.split(":")
        with tempfile.TemporaryDirectory() as scratch:
            print(text, compare_ranks(row) if row[-1] == "ranks" else compare(row, scratch), flush=True)


if __name__ == "__main__":
    main()
