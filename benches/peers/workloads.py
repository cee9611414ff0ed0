"""The seven workloads: their seeded data, and the quality of a result."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CLUSTERS = 32
EPOCHS = 10


@dataclass(frozen=True)
class Workload:
    name: str
    rows: int
    features: int
    side: int
    seed: int
    peers: tuple[str, ...]
    cluster_spread: float = 3.0

    def load(self, folder: Path) -> tuple[Array, Array]:
        """Return the data and the starting codebook, making their files if need be."""
        files = folder / f"{self.name}.npy", folder / f"{self.name}.init.npy"
        if not all(file.is_file() for file in files):
            folder.mkdir(parents=True, exist_ok=True)
            for file, values in zip(files, self.generate(), strict=True):
                np.save(file, values)
        return np.load(files[0]), np.load(files[1])

    def generate(self) -> tuple[Array, Array]:
        """Unit Gaussian clusters around random centres, and a codebook of random rows."""
        random = np.random.default_rng(self.seed)
        centres = random.standard_normal((CLUSTERS, self.features), dtype=np.float32)
        membership = random.integers(CLUSTERS, size=self.rows)
        noise = random.standard_normal((self.rows, self.features), dtype=np.float32)
        data = (self.cluster_spread * centres)[membership] + noise
        return data, data[random.choice(self.rows, self.side**2, replace=False)]


ONLINE_PEERS = ("numbasom", "sparse-som")
BATCH_PEERS = ("fastersom", "python-som")

WORKLOADS = (
    Workload("online-small", 100_000, 16, 20, 1, (*ONLINE_PEERS, "minisom")),
    Workload("online-wide", 10_000, 784, 32, 2, ONLINE_PEERS),
    Workload("batch-cytometry", 500_000, 32, 10, 3, (*BATCH_PEERS, "xpysom", "somoclu")),
    Workload("batch-wide", 20_000, 784, 32, 4, (*BATCH_PEERS, "xpysom")),
    Workload("batch-emergent", 50_000, 32, 100, 5, BATCH_PEERS),
    Workload("batch-noise", 50_000, 64, 32, 7, BATCH_PEERS, cluster_spread=0.0),
    Workload("winners", 200_000, 64, 50, 6, ("numpy", "faiss", "fastersom")),
)


def two_best(data: Array, codebook: Array) -> Array:
    """Return each row's best and second-best unit, found in f64."""
    units = codebook.astype(np.float64)
    half_norms = 0.5 * (units * units).sum(axis=1)
    found = []
    for rows in np.array_split(data, max(1, len(data) * len(units) // 2**21)):
        scores = half_norms - rows.astype(np.float64) @ units.T
        best = scores.argmin(axis=1)
        np.put_along_axis(scores, best[:, None], np.inf, axis=1)
        found.append(np.column_stack([best, scores.argmin(axis=1)]))
    return np.vstack(found)


def quality(workload: Workload, data: Array, start: Array, result: Array) -> str:
    """Describe winners by how many are wrong, and a codebook by its two errors."""
    if workload.name == "winners":
        return f"{np.count_nonzero(result.ravel() != two_best(data, start)[:, 0])} rows wrong"
    codebook = result.reshape(start.shape)
    units = two_best(data, codebook)
    offsets = data - codebook[units[:, 0]]
    quantization = np.sqrt((offsets * offsets).sum(axis=1, dtype=np.float64)).mean()
    steps = np.abs(np.diff(np.divmod(units, workload.side), axis=-1)).max(axis=0)
    return f"QE {quantization:.3f}, TE {(steps > 1).mean():.3f}"
