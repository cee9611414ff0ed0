"""Each peer, set as nearly as it allows to the algorithm that topomap runs.

That is a flat square grid and the kernel exp(-d²/2σ²), with σ from half the side to 1:
geometrically over ten batch epochs, or linearly online, where the rate falls from 0.5 to 0.

A peer is a generator. What comes before its first `yield` is set-up and is not timed; the second
`yield` gives the codebook, or the winners.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from workloads import EPOCHS, Array

Run = Iterator[Array | None]


@dataclass(frozen=True)
class Job:
    data: Array
    start: Array
    side: int
    winners_only: bool

    @property
    def features(self) -> int:
        return int(self.data.shape[1])

    @property
    def first_width(self) -> float:
        return self.side / 2

    @property
    def width_after_last(self) -> float:
        """Peers that divide by the epoch count must aim here to run the last epoch at 1."""
        return float(self.first_width ** (1 / (1 - EPOCHS)))

    def cube(self, dtype: type = np.float32) -> Array:
        return np.array(self.start, dtype=dtype).reshape(self.side, self.side, self.features)


def numbasom(job: Job) -> Run:
    """It takes no start, rate or width, and its own kernel is narrower, so it does less work."""
    import numbasom as package

    model = package.SOM((job.side, job.side))
    yield None
    yield model.train(job.data, len(job.data))


def sparse_som(job: Job) -> Run:
    """It draws rows at random, and cuts the kernel off at 3σ."""
    import scipy.sparse
    import sparse_som as package

    model = package.Som(job.side, job.side, job.features)
    model.codebook = job.cube(np.float64)
    rows = scipy.sparse.csr_matrix(job.data)
    yield None
    model.train(rows, tmax=len(job.data), a0=0.5, std=1 / 3, r0=3 * job.first_width, rN=3)
    yield np.array(model.codebook)


def minisom(job: Job) -> Run:
    import minisom as package

    decays = {
        "decay_function": "linear_decay_to_zero",
        "sigma_decay_function": "linear_decay_to_one",
    }
    model = package.MiniSom(job.side, job.side, job.features, job.first_width, 0.5, **decays)
    model._weights = job.cube()
    yield None
    model.train(job.data, len(job.data))
    yield model.get_weights()


def fastersom(job: Job) -> Run:
    """Its `fit` makes an eleventh search, after the last epoch."""
    import fastersom as package

    if job.winners_only:
        model = package.SOM.from_weights(job.start, n_rows=job.side, n_cols=job.side, device="cpu")
        yield None
        yield np.asarray(model.predict(job.data))
        return
    widths = {"sigma_initial": job.first_width, "sigma_final": job.width_after_last}
    model = package.SOM(
        job.side, job.side, n_epochs=EPOCHS, init=job.cube(), device="cpu", **widths
    )
    yield None
    yield np.asarray(model.fit(job.data).weights_)


def python_som(job: Job) -> Run:
    """In f64, on its BLAS search, and without the scoring that ends its `train`."""
    sys.modules["numba"] = None  # type: ignore[assignment]
    import python_som as package

    def geometric(first: float, epoch: int, epochs: int) -> float:
        return float(first ** ((epochs - 1 - epoch) / (epochs - 1)))

    widths = {"neighborhood_radius": job.first_width, "neighborhood_radius_decay": geometric}
    model = package.SOM(job.side, job.side, job.features, **widths)
    model._weights = job.cube(np.float64)
    model.quantization_error = lambda _: 0.0
    rows = job.data.astype(np.float64)
    yield None
    model.train(rows, EPOCHS, mode="batch")
    yield np.asarray(model.get_weights())


def xpysom(job: Job) -> Run:
    import xpysom as package

    widths = {"sigma": job.first_width, "sigmaN": job.width_after_last, "std_coeff": 1.0}
    model = package.XPySom(job.side, job.side, job.features, xp=np, **widths)
    model._weights = job.cube()
    yield None
    model.train(job.data, EPOCHS)
    yield np.asarray(model.get_weights())


def somoclu(job: Job) -> Run:
    """Its `train` also makes an eleventh search and a U-matrix."""
    import somoclu as package

    kernel = {"compactsupport": False, "std_coeff": 1.0}
    model = package.Somoclu(job.side, job.side, initialcodebook=job.cube(), **kernel)
    widths = {"radius0": job.first_width, "radiusN": job.width_after_last}
    yield None
    model.train(job.data, epochs=EPOCHS, radiuscooling="exponential", **widths)
    yield np.asarray(model.codebook)


def faiss(job: Job) -> Run:
    """No SOM, but the usual exact nearest-neighbour search."""
    import faiss as package

    index = package.IndexFlatL2(job.features)
    index.add(job.start)
    yield None
    yield index.search(job.data, 1)[1]


def product_and_argmin(job: Job) -> Run:
    """No SOM either: `sgemm` on about a million scores at a time."""
    yield None
    columns, norms = -2 * job.start.T, (job.start * job.start).sum(axis=1)
    winners = np.empty(len(job.data), dtype=np.int64)
    step = 2**20 // len(job.start)
    for first in range(0, len(job.data), step):
        scores = job.data[first : first + step] @ columns
        np.add(scores, norms, out=scores).argmin(axis=1, out=winners[first : first + step])
    yield winners


PEERS: dict[str, Callable[[Job], Run]] = {
    "numbasom": numbasom,
    "sparse-som": sparse_som,
    "minisom": minisom,
    "fastersom": fastersom,
    "python-som": python_som,
    "xpysom": xpysom,
    "somoclu": somoclu,
    "faiss": faiss,
    "numpy": product_and_argmin,
}
