"""Vector search beside hnswlib and Faiss"""
from collections.abc import Callable, Iterator

import vector_peers
from fashion import DIM, K, QUERIES, Images, Truth
from measure import Effort, spread_text, table
from servers import ROOT, Strata
from vector_curves import EXACT_QUERIES, Point, Search, measure_points, plot, rate_at
from vector_strata import Collection

EFS = (10, 12, 16, 20, 24, 32, 48, 64, 128)
RECALLS = (0.95, 0.99)
STRATA = "Strata"


def beside_strata(rate: float | None, of_strata: float | None) -> str:
    return f"{of_strata / rate:.2f}x" if rate and of_strata else ""


def compare_graphs(graphs: dict[str, Callable[[int], Search]], truth: Truth, effort: Effort) -> Iterator[str]:
    points = measure_points([graph(ef) for ef in EFS for graph in graphs.values()], truth, effort)
    curves = {name: points[place::len(graphs)] for place, name in enumerate(graphs)}
    if effort.plot:
        plot(curves, ROOT / "docs/operating/vector-search.svg")

    def cells(point: Point) -> list[str]:
        return [f"{point.recall:.4f}", spread_text(point.rates)]

    columns = [f"{name}: {figure}" for name in curves for figure in ("recall", "queries a second")]
    yield table(["`ef`", *columns],
                ([str(ef), *(cell for curve in curves.values() for cell in cells(curve[place]))]
                 for place, ef in enumerate(EFS)))

    def row(recall: float, name: str) -> list[str]:
        rate = rate_at(recall, curves[name])
        return [str(recall), name, f"{rate:,.0f}" if rate else "not reached",
                beside_strata(rate, rate_at(recall, curves.get(STRATA, [])))]

    yield table(["At recall", "Index", "Queries a second, interpolated", "Strata beside it"],
                (row(recall, name) for recall in RECALLS for name in curves))


def compare_scans(scans: dict[str, Search], truth: Truth, effort: Effort) -> str:
    points = dict(zip(scans, measure_points(list(scans.values()), truth, effort)))
    of_strata = points[STRATA].rate if STRATA in points else None
    return table(["Exact search", "Recall", "Queries a second", "Strata beside it"],
                 ([name, f"{point.recall:.4f}", spread_text(point.rates),
                   beside_strata(point.rate, of_strata)] for name, point in points.items()))


def measure(base: Images, queries: Images, effort: Effort) -> Iterator[str]:
    truth = Truth(base.pixels, queries)
    graphs: dict[str, Callable[[int], Search]] = {}
    scans: dict[str, Search] = {}
    if effort.only != "strata":
        vectors = base.vectors(), queries.vectors()
        graphs = {"hnswlib": vector_peers.hnswlib_graph(*vectors),
                  "Faiss": vector_peers.faiss_graph(*vectors)}
        scans = {"Faiss, flat": vector_peers.faiss_flat(*vectors)}
    if effort.only == "peers":
        yield from compare_graphs(graphs, truth, effort)
        yield compare_scans(scans, truth, effort)
        return

    with Strata() as server:
        collection = Collection(server, base, queries)
        loading = collection.load()
        (default,) = measure_points([collection.search()], truth, effort)
        yield (f"By default, Strata's recall is {default.recall:.4f}, at {spread_text(default.rates)} "
               "queries a second.")
        yield from compare_graphs({STRATA: lambda ef: collection.search(ef=ef), **graphs}, truth, effort)
        yield compare_scans({STRATA: collection.search(exact=True), **scans}, truth, effort)
        yield collection.filters(effort)
        yield "Measured once:"
        yield "\n".join([f"- {loading} {collection.memory()}",
                         f"- {collection.restart(truth)} {collection.memory()}",
                         f"- {collection.churn()} {collection.memory()}"])


def run(effort: Effort) -> str:
    base, queries = Images.read("train"), Images.read("t10k", QUERIES)
    setup = (f"Fashion-MNIST: {len(base.pixels):,} vectors of {DIM}, Euclidean, k = {K}; {QUERIES:,} "
             f"queries, or {EXACT_QUERIES} for an exact search, one at a time. Strata answers through a "
             "socket, in MessagePack frames. hnswlib and Faiss are Debian's builds, which use no AVX; they "
             f"run in process on one thread, with M = {vector_peers.M} and efConstruction = "
             f"{vector_peers.EF_CONSTRUCTION}.")
    return "\n\n".join([setup, *measure(base, queries, effort)])
