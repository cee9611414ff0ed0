"""Time the search under dynamic time warping beside dtaidistance's C code, in CPU seconds.

dtaidistance gets the fastest of three ways. topomap's time is that of its whole process.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from compare import BENCH, ROOT
from workloads import Array

SIDE = 10
REPEATS = 3
# Cells of all tables in a workload, which sets its rows.
CELLS = 2e8


def generated(kind: str, rows: int, length: int) -> Array:
    random = np.random.default_rng(length)
    noise = random.standard_normal((rows, length))
    if kind == "noise":
        return noise
    if kind == "walks":
        return np.asarray(noise.cumsum(axis=1))
    # Twenty smooth shapes, shifted by up to a twentieth of their length.
    times = np.linspace(0, 1, length) + random.uniform(-0.05, 0.05, (rows, 1))
    paces = random.uniform(2, 25, (20, 3))[random.integers(20, size=rows)]
    return np.asarray(np.sin(paces[:, :, None] * times[:, None, :]).sum(axis=1) + 0.05 * noise)


def workloads(table: Path | None) -> Iterator[tuple[str, int, Array]]:
    """Names, bands and series. The first series are the units."""
    if table:
        series = np.load(table)
        for band in (1, 3, series.shape[1]):
            yield table.stem, band, series
        return
    for kind in ("shapes", "walks", "noise"):
        for length, band in ((16, 1), (16, 16), (128, 6), (128, 128), (1024, 10), (512, 512)):
            rows = int(CELLS / (SIDE**2 * length * min(2 * band + 1, length)))
            yield kind, band, generated(kind, SIDE**2 + min(max(rows, 16), 20_000), length)


def whole_matrix(data: Array, units: Array, band: int, parallel: bool, pruned: bool) -> Array:
    from dtaidistance import dtw

    block = ((0, len(data)), (len(data), len(data) + len(units)))
    settings = {"window": band + 1, "use_pruning": pruned, "parallel": parallel, "compact": True}
    distances = dtw.distance_matrix_fast(np.vstack([data, units]), block=block, **settings)
    return np.asarray(np.reshape(distances, (len(data), len(units))).argmin(axis=1))


def best_first(data: Array, units: Array, band: int) -> Array:
    """In the order of Keogh's bound, and abandoning each table at the best distance so far."""
    from dtaidistance import dtw_cc

    winners = []
    for row in data:
        bounds = [dtw_cc.lb_keogh(unit, row, window=band + 1) for unit in units]
        best = (np.inf, 0)
        for unit in np.argsort(bounds):
            if bounds[unit] > best[0]:
                break
            limit = 0 if best[0] == np.inf else best[0]
            distance = dtw_cc.distance(row, units[unit], window=band + 1, max_dist=limit)
            best = min(best, (distance, unit))
        winners.append(best[1])
    return np.array(winners)


def time_peer(data: Array, units: Array, band: int, threads: int) -> tuple[float, str, Array]:
    """The least time, the way that took it, and the winners without any pruning."""
    ways: dict[str, Callable[[], Array]] = {
        "matrix": partial(whole_matrix, data, units, band, threads > 1, False),
        "pruned matrix": partial(whole_matrix, data, units, band, threads > 1, True),
        "best first": partial(best_first, data, units, band),
    }

    def run(way: str) -> tuple[float, str, Array]:
        clock = time.process_time()
        winners = ways[way]()
        return time.process_time() - clock, way, winners

    runs = [run(way) for way in ways]
    fastest = min(runs, key=lambda run: run[0])[1]
    runs += [run(fastest) for _ in range(REPEATS - 1)]
    return min(run[0] for run in runs), fastest, runs[0][2]


def time_topomap(command: list[str]) -> float:
    def spent() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return spent() - before


def build_driver() -> str:
    command = [*BENCH, "--no-run", "--message-format", "json"]
    lines = subprocess.check_output(command, cwd=ROOT, text=True).splitlines()
    return str(next(filter(None, (json.loads(line).get("executable") for line in lines))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=ROOT / "target" / "workloads", metavar="DIR")
    parser.add_argument("--series", type=Path, metavar="FILE.npy", help="your own, without gaps")
    parser.add_argument("--threads", type=int, default=2)
    flags = parser.parse_args()
    for pool in ("OMP", "RAYON"):
        os.environ[f"{pool}_NUM_THREADS"] = str(flags.threads)
    driver = build_driver()
    flags.data.mkdir(parents=True, exist_ok=True)

    print("| Series | Shape | Band | topomap | dtaidistance | Ratio | Other winners |")
    print("|---|---|---|---|---|---|---|")
    wrong = 0
    for kind, band, series in workloads(flags.series):
        name, out = f"winners-dtw-{kind}-{band}", flags.data / "result.npy"
        units, data = np.split(np.ascontiguousarray(series, np.float32), [SIDE**2])
        np.save(flags.data / f"{name}.npy", data)
        np.save(flags.data / f"{name}.init.npy", units)
        own = min(time_topomap([driver, str(flags.data), name, str(out)]) for _ in range(REPEATS))
        peer, way, winners = time_peer(data.astype(float), units.astype(float), band, flags.threads)
        differ = int(np.count_nonzero(np.load(out).ravel() != winners))
        wrong += differ
        timing = f"{own:.3f} | {peer:.3f}, {way} | {peer / own:.1f}"
        print(f"| {kind} | {data.shape} | {band} | {timing} | {differ} |", flush=True)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
