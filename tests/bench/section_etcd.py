"""HTTP and JSON, beside etcd's gateway"""
import base64
import contextlib
import http.client
import json
import pathlib
import random
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from connection import Connection, expect, frame, wait_until_indexed
from goals import Goal, Report
from history_forks import key_name
from measure import Effort, quotient, spread_text, table, turns
from peers import Etcd
from servers import HOST, TIMEOUT_SECONDS, Server, Strata, output_of

SCRIPT = pathlib.Path(__file__).with_name("checked.lua")
BATCH = 125  # etcd takes 128 ops in a transaction.


@dataclass(frozen=True)
class Call:
    path: str
    body: Callable[[str, str], object]
    reply_pattern: str  # In Lua's syntax.


STRATA_CALLS = {
    "set": Call("/v1/rpc",
                lambda key, value: {"id": key, "op": "kv.set", "params": {"key": key, "value": value}},
                '^{"id":"key:%d+","ok":true,"result":null}%s*$'),
    "get": Call("/v1/rpc", lambda key, _: {"id": key, "op": "kv.get", "params": {"key": key}},
                '^{"id":"([^"]+)","ok":true,"result":"([^"]+)"}%s*$'),
}
ETCD_CALLS = {
    "set": Call("/v3/kv/put", lambda key, value: {"key": key, "value": value},
                '^{"header":{[^}]*"revision":"%d+"'),
    "get": Call("/v3/kv/range", lambda key, _: {"key": key},
                '"kvs":%[{"key":"([^"]+)"[^}]*"value":"([^"]+)"}%]'),
}


def in_base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


def batches_of(entries: dict[str, str]) -> list[dict[str, str]]:
    pairs = list(entries.items())
    return [dict(pairs[first:first + BATCH]) for first in range(0, len(pairs), BATCH)]


def fill_etcd(server: Server, entries: dict[str, str]) -> None:
    with contextlib.closing(http.client.HTTPConnection(HOST, server.port, TIMEOUT_SECONDS)) as connection:
        for batch in batches_of(entries):
            puts = [{"request_put": {"key": key, "value": value}} for key, value in batch.items()]
            connection.request("POST", "/v3/kv/txn", json.dumps({"success": puts}).encode())
            expect("a transaction in etcd", json.load(connection.getresponse()).get("succeeded"), True)


def write_bodies(server: Server, calls: dict[str, Call], entries: dict[str, str]) -> None:
    for op, call in calls.items():
        (server.folder / op).write_text("".join(
            f"{key}\t{value}\t{json.dumps(call.body(key, value), separators=(',', ':'))}\n"
            for key, value in entries.items()))


def wrk(server: Server, op: str, call: Call, seconds: int, seed: int) -> tuple[float, float]:
    """The rate, and the p99 in milliseconds."""
    output = output_of(["wrk", "--threads=1", "--connections=50", f"--duration={seconds}s", "--timeout=10s",
                        f"--script={SCRIPT}", f"http://{HOST}:{server.port}{call.path}",
                        "--", str(server.folder / op), call.reply_pattern, str(seed)])
    rate, p99 = output.splitlines()[-1].split()
    return float(rate), float(p99)


def run(effort: Effort) -> Report:
    letters = random.Random(1)
    entries = {key_name(number): in_base64(letters.randbytes(75)) for number in range(effort.keys)}
    etcd_entries = {in_base64(key.encode()): in_base64(value.encode()) for key, value in entries.items()}
    rates: dict[tuple[str, str], list[float]] = defaultdict(list)
    p99s: dict[tuple[str, str], list[float]] = defaultdict(list)
    with Strata() as strata, Etcd() as etcd:
        with Connection(strata) as connection:
            connection.call_all(frame("kv.mset", entries=batch) for batch in batches_of(entries))
        wait_until_indexed(strata)
        fill_etcd(etcd, etcd_entries)
        write_bodies(strata, STRATA_CALLS, entries)
        write_bodies(etcd, ETCD_CALLS, etcd_entries)
        sides = {"etcd": (etcd, ETCD_CALLS, strata), "Strata": (strata, STRATA_CALLS, etcd)}
        for seed, name in enumerate(turns(list(sides), effort)):
            server, calls, other = sides[name]
            with other.paused():
                for op, call in calls.items():
                    rate, p99 = wrk(server, op, call, effort.round_seconds, seed)
                    rates[op, name].append(rate)
                    p99s[op, name].append(p99)

    setup = (f"wrk with 50 connections, one request in flight on each; {effort.keys:,} keys chosen at "
             "random; 100-byte values. etcd is a single member at its defaults. Both servers keep every "
             "version, sync each write before they answer, and give linearizable reads.")
    rows = ([op, name, spread_text(rates[op, name]), f"{statistics.median(p99s[op, name]):.2f}"]
            for op in STRATA_CALLS for name in sides)
    return Report([setup, table(["Op", "Server", "Requests a second", "p99 ms"], rows)],
                  [Goal(f"{op} over HTTP, 50 x 1, beside etcd",
                        quotient(rates[op, "Strata"], rates[op, "etcd"]), 10, 20) for op in STRATA_CALLS])
