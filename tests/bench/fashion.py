"""Fashion-MNIST as a search problem: the vectors, the queries, and the recall of an answer."""
# mypy: disable-error-code="import"
import gzip
import hashlib
import pathlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy

from servers import BUILD, Failure

Array = Any  # NumPy is installed only for benchmarks, so the type checker may not know it.

SOURCE = pathlib.Path("/usr/share/datasets/fashion-mnist")
CACHE = BUILD / "bench-cache"
DIM = 784
K = 10
LABELS = 10
QUERIES = 1_000


def cached(name: str, write: Callable[[str], object]) -> str:
    """The path of a file that is written once, and never seen half done."""
    path = CACHE / name
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        partial = CACHE / f"partial-{name}"
        write(str(partial))
        partial.rename(path)
    return str(path)


@dataclass(frozen=True)
class Images:
    pixels: Array  # Bytes, a row an image.
    labels: Array

    @staticmethod
    def read(part: str, count: int | None = None) -> "Images":
        def body(name: str, header_bytes: int) -> Array:
            path = SOURCE / f"{part}-{name}-ubyte.gz"
            if not path.exists():
                raise Failure(f"there is no {path}: install dataset-fashion-mnist")
            return numpy.frombuffer(gzip.decompress(path.read_bytes()), numpy.uint8, offset=header_bytes)

        return Images(body("images-idx3", 16).reshape(-1, DIM)[:count], body("labels-idx1", 8)[:count])

    def vectors(self) -> Array:
        return self.pixels.astype("<f4")


class Truth:
    """A hit is right if it is allowed, and no farther than the Kth nearest that is: so ties are fair."""

    def __init__(self, pixels: Array, queries: Images, allowed: Array = True) -> None:
        """`allowed` says which rows a query may find: a mask, or one for each label that a query may have."""
        self._pixels = pixels
        self._queries = queries
        self._allowed = numpy.ascontiguousarray(numpy.broadcast_to(allowed, (LABELS, len(pixels))))
        digest = hashlib.sha256()
        for part in (pixels, queries.pixels, queries.labels, self._allowed):
            digest.update(part.data)
        name = f"truth-{K}-{digest.hexdigest()[:16]}.npy"
        self._limits = numpy.load(cached(name, lambda path: numpy.save(path, self._find_limits())))

    def recall(self, answers: Sequence[Sequence[int]]) -> float:
        """Of the answers to the first queries, each the rows that were found."""
        right = 0
        for number, answer in enumerate(answers):
            rows = sorted(set(answer))
            if len(rows) != K or rows[0] < 0 or not self._allowed[self._queries.labels[number], rows].all():
                raise Failure(f"query {number} should find {K} distinct, allowed rows, not {answer}")
            offsets = self._pixels[rows].astype(int) - self._queries.pixels[number]
            right += int(((offsets**2).sum(axis=1) <= self._limits[number]).sum())
        return right / (K * len(answers))

    def _find_limits(self) -> Array:
        # Sums of products of bytes are exact in float64.
        base, queries = self._pixels.astype(float), self._queries.pixels.astype(float)
        squares = (base**2).sum(axis=1) - 2 * queries @ base.T + (queries**2).sum(axis=1, keepdims=True)
        squares[~self._allowed[self._queries.labels]] = numpy.inf
        return numpy.partition(squares, K - 1, axis=1)[:, K - 1]
