"""The costs of those who wait, follow and filter."""
import contextlib
import re
import socket
import statistics
import time
import urllib.request

from connection import Connection, expect, frame, wait_until_indexed
from history_versions import settle
from measure import load
from scaling_case import LARGER_JOB, SAME_JOB, Bystander, Case, milliseconds_until
from servers import HOST, Server, Strata

FOR_EVER = 300_000
EVENT_BYTES = 300_000
VECTORS = 50_000
MERGING_DEFERRED_SECONDS = 5


def median_ms(connection: Connection, request: bytes, times: int = 21) -> float:
    return 1000 * statistics.median(connection.timed([request])[0] for _ in range(times))


def closed_polls(polls: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as observer, bystander.beside(server):
        start = time.perf_counter()
        for _ in range(polls):
            with Connection(server) as poller:
                poller.send(frame("event.range", wait_ms=FOR_EVER))
        milliseconds_until(lambda: int(observer.call("system.stats")["connections"]) == 2)
        return 1000 * (time.perf_counter() - start)


def inflight_bytes(server: Server) -> int:
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(
            f"http://{HOST}:{server.port}/metrics") as page:
        (figure,) = re.findall(rb"^strata_inflight_bytes (\S+)", page.read(), re.MULTILINE)
    return int(float(figure))


def stalled_readers(readers: int, megabytes: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as writer, contextlib.ExitStack() as stack:
        for _ in range(megabytes * 1_000_000 // EVENT_BYTES):
            writer.call("kv.set", key="k", value="x" * EVENT_BYTES)
        with bystander.beside(server):
            for _ in range(readers):
                reader = stack.enter_context(socket.create_connection((HOST, server.port)))
                reader.sendall(b"GET /v1/changes?after=0 HTTP/1.1\r\nHost: localhost\r\n\r\n")
            # They have stalled once the server has nothing left to do.
            spent = -1.0
            while (now := server.cpu_seconds()) - spent > 0.02:
                spent = now
                time.sleep(0.2)
        held = inflight_bytes(server)
    return held / 1e6


def appends_beside_a_wait(events: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as writer, Connection(server) as waiter:
        other = {"op": "event.add", "params": {"type": "other", "payload": "x" * 100}}
        writer.call_all(frame("txn.exec", ops=[other] * 100) for _ in range(events // 100))
        wait_until_indexed(server)
        one_search, _ = waiter.timed([frame("event.range", type="wanted")])
        waiter.send(frame("event.range", type="wanted", wait_ms=FOR_EVER))
        time.sleep(0.1 + 2 * one_search)  # It searches what is there once, before it waits.
        with bystander.beside(server):
            start = time.perf_counter()
            for kind in ["other"] * 200 + ["wanted"]:
                writer.call("event.add", type=kind)
            expect("the events that ended the wait", len(waiter.receive()), 1)
            return 1000 * (time.perf_counter() - start)


def in_a_full_run(request: bytes, keys: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as reader:
        load(server, "msgpack", "fill", keys=keys)
        wait_until_indexed(server)
        # Until the fill's files are merged, every seek looks into each of them.
        time.sleep(MERGING_DEFERRED_SECONDS)
        settle(server)
        with bystander.beside(server):
            return median_ms(reader, request, 201)


def cold_keys_in_a_fork(depth: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as client:
        keys = [str(number) for number in range(1000)]
        client.call("kv.mset", entries=dict.fromkeys(keys, 1))
        run = "default"
        for _ in range(depth):
            run = client.call("run.fork", run_id=run)["run_id"]
        wait_until_indexed(server)
        with bystander.beside(server):
            seconds, replies = client.timed([frame("kv.mget", run_id=run, keys=keys)])
        expect("the inherited values", replies[0], [1] * len(keys))
        return 1000 * seconds


def search_among(choices: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as client:
        client.call_all(frame("vector.set", key=str(n), vector=[1, n], metadata={"id": f"id:{n}"})
                        for n in range(VECTORS))
        client.wait_for_zero("vector_index_backlog")
        wanted = [f"id:{number}" for number in range(VECTORS - 10, VECTORS - 10 + choices)]
        request = frame("vector.search", vector=[1, 1], k=20, filter={"id": {"$in": wanted}})
        expect("the hits", len(client.timed([request])[1][0]), 10)
        with bystander.beside(server):
            return median_ms(client, request)


CASES = (
    Case("Opening and closing long polls, until their connections are free", "ms", "polls", 2_000, LARGER_JOB,
         closed_polls),
    Case("Memory held by 37 stalled event streams", "MB", "MB of backlog", 30, SAME_JOB,
         lambda megabytes, bystander: stalled_readers(37, megabytes, bystander)),
    Case("The same, on a backlog of 30 MB", "MB", "streams", 37, LARGER_JOB,
         lambda readers, bystander: stalled_readers(readers, 30, bystander)),
    Case("200 appends beside a wait for another `type`, and the one that ends it", "ms", "events", 100_000,
         SAME_JOB, appends_beside_a_wait),
    Case("`changes.read` of a prefix that matches nothing", "ms", "commits", 100_000, SAME_JOB,
         lambda keys, bystander: in_a_full_run(frame("changes.read", after=0, prefix="x"), keys, bystander),
         is_measured_once=True),
    Case("`changes.ticket`", "ms", "keys", 100_000, SAME_JOB,
         lambda keys, bystander: in_a_full_run(frame("changes.ticket"), keys, bystander),
         is_measured_once=True),
    Case("`kv.mget` of 1,000 cold keys in a fork", "ms", "forks deep", 100, LARGER_JOB, cold_keys_in_a_fork),
    Case(f"`vector.search` of {VECTORS:,} with `$in`", "ms", "values", 1_000, SAME_JOB, search_among),
)
