"""The arithmetic of `.ci/hosts`: its tables, and the checks of a codebook and of the traffic."""

import math
import os
import random
import re
import sys
from array import array
from pathlib import Path

UNITS = int(os.environ["ROWS"]) * int(os.environ["COLS"])
FEATURES = int(os.environ["FEATURES"])
# Three shares of these are uneven.
DATA_ROWS = 20_000
TOLERANCE = 1e-9
# TCP's headers and acknowledgements, and the messages that keep the ranks in step.
OVERHEAD = 0.05


def write(path: str, values: list[float]) -> None:
    header = f"{{'descr': '<f8', 'fortran_order': False, 'shape': ({DATA_ROWS}, {FEATURES}), }}"
    start = b"\x93NUMPY\x01\x00\x76\x00" + f"{header:117}\n".encode()
    Path(path).write_bytes(start + array("d", values).tobytes())


def read(path: str) -> list[float]:
    content = Path(path).read_bytes()
    start = 10 + int.from_bytes(content[8:10], "little")
    if b"'<f8'" not in content[:start] or len(content) != start + 8 * UNITS * FEATURES:
        sys.exit(f"error: {path} is not a codebook of the map's size in f64")
    return list(array("d", content[start:]))


def tables() -> None:
    random.seed(0)
    values = [random.gauss(0, 1 + at % FEATURES / 4) for at in range(DATA_ROWS * FEATURES)]
    write("data.npy", values)
    write("gaps.npy", [math.nan if random.random() < 0.01 else value for value in values])


def compare(first: str, second: str) -> bool:
    offsets = [abs(a - b) for a, b in zip(read(first), read(second), strict=True)]
    print(f"three hosts against one rank: the codebooks differ by {max(offsets):.1e}")
    return all(offset <= TOLERANCE for offset in offsets)


def documented(row: str, names: dict[str, float]) -> float:
    """The value of the formula in a row of the manual's cost table."""
    text = Path("scaling.md").read_text(encoding="utf-8")
    found = re.search(rf"^\| {row}[^|]*\| ([A-Z0-9·−+/() ]+) \|", text, re.MULTILINE)
    if not found:
        sys.exit(f"error: the cost table has no formula for {row!r}")
    return float(eval(found[1].replace("·", "*").replace("−", "-"), {}, names))


def cost(ranks: int, table: str, measured: int) -> bool:
    names: dict[str, float] = {"U": UNITS, "F": FEATURES, "P": ranks}
    names["S"] = documented("Bytes of sums" + (" with gaps" if table == "gaps" else ","), names)
    ratio = measured / ranks / documented("Bytes sent", names)
    print(f"{ranks} hosts, {table}: {measured // ranks} bytes per host and epoch", end=", ")
    print(f"{ratio:.3f} of the cost table's")
    return abs(ratio - 1) <= OVERHEAD


match sys.argv[1:]:
    case ["tables"]:
        tables()
    case ["compare", first, second]:
        sys.exit(0 if compare(first, second) else f"error: that is more than {TOLERANCE}")
    case ["cost", ranks, table, sent]:
        sys.exit(0 if cost(int(ranks), table, int(sent)) else "error: the cost table is wrong")
    case _:
        sys.exit(__doc__)
