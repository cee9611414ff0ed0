"""Time training on sparse rows beside sparse-som, and print the quantization errors.

FOLDER holds text.svm, with indices from 1, and text.start.npy, the rows that the units start as.
"""

import argparse
import json
import statistics
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix

from compare import BENCH, last_line
from workloads import Array

REPEATS = 3
EPOCHS = 10


def read_libsvm(path: Path) -> csr_matrix:
    lines = [line.split()[1:] for line in path.read_text().splitlines()]
    pairs = np.array([pair.split(":") for line in lines for pair in line], dtype=float)
    starts = np.cumsum([0, *map(len, lines)])
    return csr_matrix((pairs[:, 1].astype(np.float32), pairs[:, 0].astype(int) - 1, starts))


def quantization_error(rows: csr_matrix, codebook: Array) -> float:
    units = codebook.reshape(-1, rows.shape[1]).astype(float)
    rows = rows.astype(float)
    nearest = ((units**2).sum(axis=1) - 2 * (rows @ units.T)).min(axis=1)
    return float(np.sqrt((nearest + rows.power(2).sum(axis=1).A1).clip(0)).mean())


def time_peer(rows: csr_matrix, start: Array, online: bool) -> tuple[float, Array]:
    """Its kernel ends at a radius, which is set to three of the driver's widths."""
    import sparse_som

    side = round(len(start) ** 0.5)
    som = (sparse_som.Som if online else sparse_som.BSom)(side, side, rows.shape[1])
    som.codebook = start.reshape(side, side, -1).astype(np.float64 if online else np.float32)
    radii = {"r0": 3 * side / 2, "rN": 3, "std": 1 / 3}
    clock = time.perf_counter()
    if online:
        som.train(rows, tmax=rows.shape[0], a0=0.5, **radii)
    else:
        som.train(rows, EPOCHS, cool=sparse_som.cooling.EXPONENTIAL, **radii)
    return time.perf_counter() - clock, np.array(som.codebook)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--threads", type=int, default=2, help="set OMP_NUM_THREADS to match")
    flags = parser.parse_args()
    folder = flags.folder.resolve()
    rows = read_libsvm(folder / "text.svm")
    start = rows[np.load(folder / "text.start.npy")].toarray()
    out = folder / "codebook.npy"
    for kind in ("batch", "online"):
        command = [*BENCH, "--", str(folder), f"sparse-{kind}", str(out)]
        own, other = [], []
        for _ in range(REPEATS):
            own.append(json.loads(last_line(command, flags.threads))["wall"])
            wall, codebook = time_peer(rows, start, kind == "online")
            other.append(wall)
        ours, theirs = statistics.median(own), statistics.median(other)
        errors = [quantization_error(rows, found) for found in (np.load(out), codebook)]
        print(
            f"{kind}: topomap {ours:.3f} s, error {errors[0]:.5f}; "
            f"sparse-som {theirs:.2f} s, error {errors[1]:.5f}; ratio {theirs / ours:.1f}"
        )


if __name__ == "__main__":
    main()
