"""The workloads: their seeded data, and the quality of a result."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

CLUSTERS = 32
EPOCHS = 10
NO_READING = 9_999_999

Shape = tuple[int, int]


def clusters(random: np.random.Generator, shape: Shape, spread: float = 3.0) -> Array:
    """Unit Gaussian clusters around random centres."""
    centres = spread * random.standard_normal((CLUSTERS, shape[1]), dtype=np.float32)
    membership = random.integers(CLUSTERS, size=shape[0])
    return np.asarray(centres[membership] + random.standard_normal(shape, dtype=np.float32))


def noise(random: np.random.Generator, shape: Shape) -> Array:
    return clusters(random, shape, spread=0.0)


def skewed(random: np.random.Generator, shape: Shape) -> Array:
    """Clusters as an instrument gives them: two heavy tails, and three cells with a code."""
    data = clusters(random, shape)
    np.exp(data[:, :2], out=data[:, :2])
    wild_rows, wild_columns = (random.integers(length, size=3) for length in shape)
    data[wild_rows, wild_columns] = NO_READING
    return data


def last_embeddings(model: str, tensor: str, rows: int) -> Array:
    from huggingface_hub import hf_hub_download
    from safetensors import safe_open

    with safe_open(hf_hub_download(model, "model.safetensors"), framework="numpy") as tensors:
        return np.asarray(tensors.get_tensor(tensor)[-rows:])


def words(_: np.random.Generator, shape: Shape) -> Array:
    """The directions of MiniLM's last token embeddings, which leaves out the reserved tokens."""
    model, tensor = "sentence-transformers/all-MiniLM-L6-v2", "embeddings.word_embeddings.weight"
    embeddings = last_embeddings(model, tensor, shape[0])
    return np.asarray(embeddings / np.linalg.norm(embeddings, axis=1)[:, None])


def tokens(_: np.random.Generator, shape: Shape) -> Array:
    """DistilGPT2's last token embeddings, unscaled."""
    return last_embeddings("distilbert/distilgpt2", "transformer.wte.weight", shape[0])


def portrait() -> Array:
    """Matplotlib's sample photograph, by row, column and colour."""
    from matplotlib import cbook, image

    with cbook.get_sample_data("grace_hopper.jpg") as file:
        return np.asarray(image.imread(file, format="jpeg")).astype(np.float32)


def patches(random: np.random.Generator, shape: Shape) -> Array:
    """Squares cut at random from the photograph in grey, each with a mean of zero."""
    grey, side = portrait().mean(axis=2), math.isqrt(shape[1])
    tops, lefts = (random.integers(length - side + 1, size=shape[0]) for length in grey.shape)
    corners = zip(tops, lefts, strict=True)
    squares = np.stack([grey[y : y + side, x : x + side].ravel() for y, x in corners])
    return np.asarray(squares - squares.mean(axis=1)[:, None])


def colours(_: np.random.Generator, shape: Shape) -> Array:
    return portrait().reshape(shape)


@dataclass(frozen=True)
class Workload:
    name: str
    rows: int
    features: int
    side: int
    seed: int
    peers: tuple[str, ...]
    make: Callable[[np.random.Generator, Shape], Array] = clusters

    def load(self, folder: Path) -> tuple[Array, Array]:
        """Return the data and the starting codebook, making their files if need be."""
        files = folder / f"{self.name}.npy", folder / f"{self.name}.init.npy"
        if not all(file.is_file() for file in files):
            folder.mkdir(parents=True, exist_ok=True)
            for file, values in zip(files, self.generate(), strict=True):
                np.save(file, values)
        return np.load(files[0]), np.load(files[1])

    def generate(self) -> tuple[Array, Array]:
        """Return the data, and a codebook of random rows."""
        random = np.random.default_rng(self.seed)
        data = np.ascontiguousarray(self.make(random, (self.rows, self.features)), np.float32)
        return data, data[random.choice(self.rows, self.side**2, replace=False)]


ONLINE_PEERS = ("numbasom", "sparse-som")
BATCH_PEERS = ("fastersom", "python-som")

WORKLOADS = (
    Workload("online-small", 100_000, 16, 20, 1, (*ONLINE_PEERS, "minisom")),
    Workload("online-wide", 10_000, 784, 32, 2, ONLINE_PEERS),
    Workload("batch-cytometry", 500_000, 32, 10, 3, (*BATCH_PEERS, "xpysom", "somoclu")),
    Workload("batch-wide", 20_000, 784, 32, 4, (*BATCH_PEERS, "xpysom")),
    Workload("batch-emergent", 50_000, 32, 100, 5, BATCH_PEERS),
    Workload("batch-noise", 50_000, 64, 32, 7, BATCH_PEERS, noise),
    Workload("winners", 200_000, 64, 50, 6, ("numpy", "faiss", "fastersom")),
    Workload("batch-skewed", 100_000, 32, 20, 8, BATCH_PEERS, skewed),
    Workload("batch-words", 28_526, 384, 40, 9, BATCH_PEERS, words),
    Workload("batch-patches", 10_000, 784, 32, 10, BATCH_PEERS, patches),
    Workload("batch-colours", 307_200, 3, 16, 11, BATCH_PEERS, colours),
    Workload("batch-tokens", 5_120, 768, 32, 12, BATCH_PEERS, tokens),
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
