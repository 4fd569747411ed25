"""Strata's side of the vector benchmark: loading, searching, filters, a restart, and churn."""
# mypy: disable-error-code="import"
import time
from dataclasses import dataclass

import numpy

from connection import Connection, expect, frame
from fashion import DIM, K, LABELS, Array, Images, Truth
from measure import Effort, quotient_text, spread_text, table
from servers import Server
from vector_curves import EXACT_QUERIES, Search, measure_points

COLLECTION = "fashion"
BACKLOG = "vector_index_backlog"
BUCKETS = 1_000
FILTERED_QUERIES = 500


@dataclass(frozen=True)
class Filter:
    """Keeps the first `buckets`, which are random, of `labels` classes that the query is not in."""

    name: str
    buckets: int = BUCKETS
    labels: int = 0

    def spelled(self, query_label: int) -> dict[str, object]:
        terms: dict[str, object] = {"bucket": {"$lt": self.buckets}} if self.buckets < BUCKETS else {}
        if self.labels:
            terms["label"] = {"$in": self._other_labels(query_label)}
        return terms

    def masks(self, buckets: Array, labels: Array) -> Array:
        masks = numpy.tile(buckets < self.buckets, (LABELS, 1))
        if self.labels:
            masks &= [numpy.isin(labels, self._other_labels(label)) for label in range(LABELS)]
        return masks

    def _other_labels(self, query_label: int) -> list[int]:
        return [(query_label + LABELS // 2 + step) % LABELS for step in range(self.labels)]


FILTERS = (
    Filter("50%, at random", buckets=500),
    Filter("5%, at random", buckets=50),
    Filter("0.1%, at random", buckets=1),
    Filter("50%: five other classes", labels=5),
    Filter("5%: half of another class", buckets=500, labels=1),
    Filter("0.1%: a hundredth of another class", buckets=10, labels=1),
)


class Collection:
    """The images in a server, each under its row's number. A method that returns text has measured it."""

    def __init__(self, server: Server, base: Images, queries: Images) -> None:
        self._server = server
        self._base = base
        self._queries = queries
        self._random = numpy.random.default_rng(1)
        self._buckets = self._random.permutation(len(base.pixels)) % BUCKETS
        self._empty_resident_bytes = server.resident_bytes()

    def load(self) -> str:
        requests = [self._set(row, row) for row in range(len(self._base.pixels))]
        with Connection(self._server) as connection:
            connection.call("vector.create", collection=COLLECTION, dim=DIM, metric="l2")
            start = time.perf_counter()
            connection.call_all(requests)
            loaded = time.perf_counter() - start
            connection.wait_for_zero(BACKLOG)
        indexed = time.perf_counter() - start
        return f"Loading takes {loaded:.1f} s, and all is indexed {indexed:.1f} s from its start."

    def search(self, kept: Filter | None = None, **params: object) -> Search:
        requests = [self._query(number, filter=kept and kept.spelled(int(label)), **params)
                    for number, label in enumerate(self._queries.labels)]

        # Both sides of a filter get the same queries, or the side with fewer would have the warmer caches.
        count = FILTERED_QUERIES if kept else EXACT_QUERIES if params.get("exact") else None

        def search() -> tuple[float, list[list[int]]]:
            with Connection(self._server) as connection:
                connection.call("system.ping")
                seconds, results = connection.timed(requests[:count])
            return seconds, [[int(hit["key"]) for hit in hits] for hits in results]

        return search

    def memory(self) -> str:
        with Connection(self._server) as connection:
            index = connection.call("system.stats")["vector_index_bytes"]
        raw = 4 * self._base.pixels.size
        resident = self._server.resident_bytes()
        return (f"Beside {raw / 1e6:.0f} MB of raw vectors, the index takes {index / 1e6:.0f} MB "
                f"({index / raw:.2f}x), and the whole server has {resident / 1e6:.0f} MB resident "
                f"({resident / raw:.2f}x; {self._empty_resident_bytes / 1e6:.0f} MB when empty).")

    def filters(self, effort: Effort) -> str:
        def row(kept: Filter) -> list[str]:
            truth = Truth(self._base.pixels, self._queries, kept.masks(self._buckets, self._base.labels))
            chosen, exact = measure_points([self.search(kept), self.search(kept, exact=True)], truth, effort)
            return [kept.name, f"{chosen.recall:.4f}", spread_text(chosen.rates), f"{exact.recall:.4f}",
                    spread_text(exact.rates), quotient_text(chosen.rates, exact.rates)]

        header = ["Filter keeps", "Recall", "Queries a second", "`exact`: recall",
                  "`exact`: queries a second", "Beside `exact`"]
        return table(header, map(row, FILTERS))

    def restart(self, truth: Truth) -> str:
        self._server.stop()
        start = time.perf_counter()
        self._server.start()
        with Connection(self._server) as connection:
            _, (hits,) = connection.timed([self._query(0)])
            answered = time.perf_counter() - start
            connection.wait_for_zero(BACKLOG)
        absorbed = time.perf_counter() - start
        expect("the hits after a restart", len(hits), K)
        return (f"A restarted server answers a search after {answered:.2f} s, and has no backlog after "
                f"{absorbed:.2f} s; then it gives {self._default_search(truth)}.")

    def churn(self) -> str:
        """The updated rows take the vectors of deleted ones, so they move far and stay realistic."""
        count = len(self._base.pixels)
        order = self._random.permutation(count)
        deleted, updated = order[:count // 2], order[-(count // 3):]
        sources = deleted[:len(updated)]
        pixels = self._base.pixels.copy()
        pixels[updated] = pixels[sources]
        truth = Truth(pixels, self._queries, ~numpy.isin(numpy.arange(count), deleted))
        requests = [frame("vector.del", collection=COLLECTION, key=str(row)) for row in deleted]
        requests += map(self._set, updated, sources)
        with Connection(self._server) as connection:
            start = time.perf_counter()
            connection.call_all(requests)
            connection.wait_for_zero(BACKLOG)
        return (f"Deleting {len(deleted):,} vectors and updating {len(updated):,} of the rest is indexed in "
                f"{time.perf_counter() - start:.1f} s; then it gives {self._default_search(truth)}.")

    def _default_search(self, truth: Truth) -> str:
        seconds, answers = self.search()()
        rate = len(answers) / seconds
        return f"a default recall of {truth.recall(answers):.4f} at {rate:,.0f} queries a second"

    def _set(self, row: int, source: int) -> bytes:
        return frame("vector.set", collection=COLLECTION, key=str(row),
                     vector=self._base.pixels[source].astype("<f4").tobytes(),
                     metadata={"bucket": int(self._buckets[row]), "label": int(self._base.labels[source])})

    def _query(self, number: int, **params: object) -> bytes:
        return frame("vector.search", collection=COLLECTION, k=K,
                     vector=self._queries.pixels[number].astype("<f4").tobytes(),
                     **{name: value for name, value in params.items() if value is not None})
