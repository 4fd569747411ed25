"""Keeps a data folder in this build's storage format, with every kind of record, and its answers.

Run it once for each new format: /usr/bin/python3 tests/formats/make.py
"""
import importlib
import pathlib
import shutil
import sys
import time

import msgpack

HERE = pathlib.Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent / "e2e"))
Server = importlib.import_module("harness").Server

CENTURY_MS = 100 * 365 * 86_400_000
VALUES = [None, True, -2**63, 2**63 - 1, 1.0, -0.0, float("nan"), "é\0", b"\0\xff", [1, [2]], {"a": {"": []}}]


def write(call, run):
    call("run.create", name=run, metadata={"for": run})

    def do(op, **params):
        return call(op, run_id=run, **params)

    do("schema.bind", primitive="kv", prefix="count:", schema="int")
    for value in VALUES:
        do("kv.set", key="value", value=value)
    do("kv.set", key="count:typed", value=7, schema="int")
    do("kv.set", key="lease", value=1, ttl_ms=CENTURY_MS)
    do("kv.incr", key="once", idempotency_key="receipt")
    do("kv.delete", key="once")
    do("json.set", key="doc", value={"a": [1, 2.5]})
    do("json.set", key="doc", path="/b", value="c")
    for key in ("cell", "cell", "gone"):
        do("state.set", key=key, value=key)
    do("state.del", key="gone")
    for number in range(1, 4):
        do("event.add", stream="s", type="t", payload=number)
        do("trace.record", type="t", metadata=number, parent=number - 1 or None)
    do("event.trim", stream="s", before=2)
    for metric in ("cosine", "l2", "dot"):
        do("vector.create", collection=metric, dim=2, metric=metric)
        do("vector.set", collection=metric, key="v", vector=[0.1, 2], metadata={"m": metric})
    do("run.fork", name=f"{run}-fork")
    call("trace.record", run_id=f"{run}-fork", type="forked", parent=3)
    call("kv.set", run_id=f"{run}-fork", key="merged", value=1)
    call("run.merge", run_id=f"{run}-fork")
    call("kv.delete", run_id=f"{run}-fork", key="value")
    call("run.close", run_id=f"{run}-fork")


def write_trimmed(call):
    call("run.create", name="trimmed")
    before = call("substrate.kv.put", run_id="trimmed", key="brief", value=0, ttl_ms=1)["value"]
    for number in range(5):
        call("kv.set", run_id="trimmed", key="value", value=number)
    while len(call("kv.history", run_id="trimmed", key="brief")) < 2:
        time.sleep(0.1)
    # A fork from before an expiry has to be searched for it.
    call("run.fork", run_id="trimmed", at=before, name="trimmed-fork")
    call("retention.set", run_id="trimmed", keep_last=2)
    call("history.trim", run_id="trimmed")
    time.sleep(4)


def questions():
    yield "schema.get", {"name": "int"}
    yield "run.get", {"run_id": "deleted"}
    yield "kv.get", {"run_id": "trimmed", "key": "value", "at": 1}
    for run in ("indexed", "indexed-fork", "logged", "logged-fork", "trimmed"):
        asked = [("run.get", {}), ("retention.get", {}), ("event.streams", {}),
                 ("event.range", {"stream": "s"}), ("event.range", {"stream": "s", "start": 1}),
                 ("trace.tree", {"sequence": 1}), ("vector.collections", {}),
                 ("kv.history", {"key": "value"}), ("kv.history", {"key": "once"}),
                 ("json.history", {"key": "doc"}), ("state.history", {"key": "gone"}), ("run.diff", {}),
                 ("kv.set", {"key": "count:bad", "value": "text", "if_version": 1}),
                 *((f"{primitive}.list", {"values": True}) for primitive in ("kv", "json", "state")),
                 *(("vector.search", {"collection": metric, "vector": [0, 1], "k": 1})
                   for metric in ("l2", "dot"))]
        if run in ("indexed", "logged"):
            asked.append(("kv.set", {"key": "count:bad", "value": "text"}))
        asked += [("changes.read", {"after": after, "limit": 30}) for after in (0, 45, 100)]
        yield from ((op, {"run_id": run, **params}) for op, params in asked)


def main():
    with Server() as server:
        kept = HERE / (server.data / "FORMAT").read_text().split()[1]
        kept.mkdir()
        call = server.client().call
        call("schema.put", name="int", language="ctype", source={"tag": "CInt"})
        write(call, "indexed")
        write_trimmed(call)
        # A stop leaves all that in the index, and a kill leaves the rest in the log alone.
        server.stop()
        server.start()
        client = server.client()
        write(client.call, "logged")
        client.call("run.create", name="deleted")
        client.call("run.delete", run_id="deleted")
        replies = [(op, params, client.request(op, **params)) for op, params in questions()]
        server.kill()
        shutil.copytree(server.data, kept / "data",
                        ignore=shutil.ignore_patterns("LOG*", "LOCK", "OPTIONS*", "vectors"))
    answers = [(op, params, reply["result"] if reply["ok"] else reply["error"]["code"])
               for op, params, reply in replies]
    (kept / "answers.msgpack").write_bytes(msgpack.packb(answers))


if __name__ == "__main__":
    main()
