"""hnswlib and Faiss in this process, on one thread. Their graphs are built once, on every core."""
# mypy: disable-error-code="import"
import os
import time
from collections.abc import Callable

import faiss
import hnswlib

from fashion import DIM, K, Array, cached
from vector_curves import EXACT_QUERIES, Search

M = 16
EF_CONSTRUCTION = 200


def graph_name(library: str, base: Array) -> str:
    return f"{library}-{len(base)}-{M}-{EF_CONSTRUCTION}.index"


def batch_search(prepare: Callable[[], object], query: Callable[[], Array]) -> Search:
    """Given a batch, both libraries walk the graph for one query after another, so Python costs nothing."""
    def search() -> tuple[float, list[list[int]]]:
        prepare()
        start = time.perf_counter()
        rows = query()
        return time.perf_counter() - start, rows.tolist()

    return search


def hnswlib_graph(base: Array, queries: Array) -> Callable[[int], Search]:
    def build(path: str) -> None:
        built = hnswlib.Index("l2", DIM)
        built.init_index(len(base), M=M, ef_construction=EF_CONSTRUCTION)
        built.add_items(base)
        built.save_index(path)

    index = hnswlib.Index("l2", DIM)
    index.load_index(cached(graph_name("hnswlib", base), build))
    return lambda ef: batch_search(lambda: index.set_ef(ef), lambda: index.knn_query(queries, K, 1)[0])


def faiss_graph(base: Array, queries: Array) -> Callable[[int], Search]:
    def build(path: str) -> None:
        faiss.omp_set_num_threads(len(os.sched_getaffinity(0)))
        built = faiss.IndexHNSWFlat(DIM, M)
        built.hnsw.efConstruction = EF_CONSTRUCTION
        built.add(base)
        faiss.write_index(built, path)

    index = faiss.read_index(cached(graph_name("faiss", base), build))
    faiss.omp_set_num_threads(1)
    return lambda ef: batch_search(lambda: setattr(index.hnsw, "efSearch", ef),
                                   lambda: index.search(queries, K)[1])


def faiss_flat(base: Array, queries: Array) -> Search:
    index = faiss.IndexFlatL2(DIM)
    index.add(base)
    faiss.omp_set_num_threads(1)

    # A call for each query, since a batch would become one matrix product.
    def search() -> tuple[float, list[list[int]]]:
        start = time.perf_counter()
        found = [index.search(queries[number:number + 1], K)[1] for number in range(EXACT_QUERIES)]
        return time.perf_counter() - start, [rows[0].tolist() for rows in found]

    return search
