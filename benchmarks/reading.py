"""CPU time to read a simulator's output, up to the limit of 64 MiB: python -m benchmarks.reading"""

import time
from contextlib import suppress

from mts_evaluators.simulator import EvaluationFailed
from mts_evaluators.simulator.reading.by_entry import read_entry
from mts_evaluators.simulator.reading.entries import Entry
from mts_evaluators.simulator.reading.source import Source
from mts_evaluators.simulator.reading.unlisted import read_unlisted
from mts_evaluators.simulator.reading.values import Notation

SIZES_IN_MIB = (4, 16, 64)
ROW = "      1200   7.2529917e-01  -5.7153964e+00  -4.6375212e+00   2.4891201e-01\n"
HEADING = "Step y E_pair TotEng Press\n"

# The text that starts the output, the text that fills it, and the entry.
CASES = {
    "The last row of a table": (HEADING, ROW, Entry("y", column="y", take="last")),
    "The mean of a column": (HEADING, ROW, Entry("y", column="y", take="mean")),
    "A label on every line": ("", "iteration 12: residual = 1.5e-3, y = 2.5\n", None),
    "The last of many blocks": ("", HEADING + ROW + "\n", Entry("y", None, "Step", -1, column=2)),
    "One line of digits (a failure)": ("", "1", Entry("y", column=1)),
    "No entry and no value (a failure)": ("", "assembling the matrix of step 12\n", None),
}


def seconds(start: str, filling: str, entry: Entry | None, size: int) -> float:
    source = Source("out", start + filling * (size * 2**20 // len(filling)))
    started = time.process_time()
    with suppress(EvaluationFailed):
        read_entry(source, entry) if entry else read_unlisted(source, [Notation("y")])
    return time.process_time() - started


def main() -> None:
    print("| Output |", " | ".join(f"{size} MiB" for size in SIZES_IN_MIB), "|")
    print("|---" * (len(SIZES_IN_MIB) + 1) + "|")
    for name, case in CASES.items():
        times = " | ".join(f"{seconds(*case, size):.2f} s" for size in SIZES_IN_MIB)
        print(f"| {name} | {times} |", flush=True)


if __name__ == "__main__":
    main()
