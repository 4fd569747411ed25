"""GET /v1/changes: the feed as server-sent events."""
import json
import pathlib
import random
import re
import resource

from clients import http_request
from encoding import Json
from harness import TestCase


class Stream:
    def __init__(self, server, query="", headers=None):
        self.client = server.client("http-json")
        fields = {"Content-Length": None, "Accept": "text/event-stream", **(headers or {})}
        self.client.send(http_request(headers=fields, method="GET", target=f"/v1/changes?{query}"))
        self.head = self.client.receive_http(has_body=False)

    def refusal(self):
        return json.loads(self.client.read(int(self.head.headers["content-length"])))

    def event(self):
        """The fields of the next event that has data."""
        while "data" not in (fields := self.block()):
            pass
        return fields

    def block(self):
        """The next fields that are not just a comment."""
        fields = {}
        while (line := self.client.read_line().decode().rstrip("\n")) or not fields:
            name, _, value = line.partition(": ")
            if line and not line.startswith(":"):
                fields[name] = value
        return fields

    def ids(self, count):
        return [int(self.event()["id"]) for _ in range(count)]


def put(client, key, value=1, **more):
    return client.call("substrate.kv.put", key=key, value=value, **more)["value"]


def own_memory(server):
    status = pathlib.Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"RssAnon:\s+(\d+) kB", status)[1]) << 10


class EventStream(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.writer = self.server.client()

    def test_it_starts_now_and_each_event_is_a_commit(self):
        before = put(self.writer, "old")
        stream = Stream(self.server)
        self.assertEqual((stream.head.status, stream.head.headers["content-type"]),
                         (200, "text/event-stream"))
        version = put(self.writer, "two\n\nlines", [b"\xff", "data: \r\n"])
        event = stream.event()
        self.assertEqual((event.keys(), event["id"]), ({"id", "data"}, str(version)))
        self.assertIdentical([Json.decode(event["data"].encode())],
                             self.writer.call("changes.read", after=before)["commits"])

    def test_last_event_id_resumes_it_after_a_crash_and_beats_the_query(self):
        replies = self.writer.pipeline([("substrate.kv.put", {"key": "k", "value": n}) for n in range(350)])
        versions = [reply["result"]["value"] for reply in replies]
        self.assertEqual(Stream(self.server, "after=0&limit=7").ids(20), versions[:20])
        self.server.crash_and_restart()
        stream = Stream(self.server, "after=0", {"Last-Event-ID": versions[19]})
        versions.append(put(self.server.client(), "k"))
        self.assertEqual(stream.ids(331), versions[20:])

    def test_a_reader_that_reconnects_before_any_commit_misses_none(self):
        before = put(self.writer, "old")
        self.assertEqual(Stream(self.server, "prefix=new").block(), {"id": str(before)})
        missed = put(self.writer, "new")
        self.assertEqual(Stream(self.server, "prefix=new", {"Last-Event-ID": before}).ids(1), [missed])

    def test_it_asks_proxies_not_to_hold_it_back(self):
        headers = Stream(self.server).head.headers
        self.assertEqual((headers["x-accel-buffering"], headers["cache-control"]),
                         ("no", "no-store, no-transform"))

    def test_commits_of_any_size_arrive_whole_and_in_order(self):
        weights = {1: 60, 900: 20, 30_000: 4, 65_400: 2, 66_000: 2, 400_000: 1}
        sizes = random.Random(1).choices(list(weights), weights.values(), k=400)
        replies = self.writer.pipeline([("substrate.kv.put", {"key": "k", "value": "x" * n}) for n in sizes])
        stream = Stream(self.server, "after=0")
        for reply, size in zip(replies, sizes):
            event = stream.event()
            self.assertEqual((int(event["id"]), len(json.loads(event["data"])["changes"][0]["value"])),
                             (reply["result"]["value"], size))

    def test_a_reader_that_has_closed_frees_its_connection(self):
        closed, half_closed = Stream(self.server), Stream(self.server)
        for stream in (closed, half_closed):
            stream.block()
        closed.client.close()
        half_closed.client.half_close()
        self.assertEqual(half_closed.client.read_line(), b":\n")
        self.eventually(lambda: self.writer.call("system.stats")["connections"] == 2)
        version = put(self.writer, "k")
        self.assertEqual(half_closed.ids(1), [version])

    def test_it_does_not_resume_in_a_new_run_of_the_same_name(self):
        self.writer.call("run.create", name="reused")
        seen = put(self.writer, "k", run_id="reused")
        stream = Stream(self.server, "run_id=reused")
        self.writer.pipeline([("run.delete", {"run_id": "reused"}), ("run.create", {"name": "reused"})])
        first = put(self.writer, "k", run_id="reused")
        self.assertRefused(json.loads(stream.event()["data"]), "NotFound/run")
        self.assertRefused(Stream(self.server, "run_id=reused", {"Last-Event-ID": seen}).refusal(),
                           "NotFound/run", param="after")
        self.assertEqual(Stream(self.server, "run_id=reused&after=0").ids(1), [first])

    def test_filters(self):
        self.writer.call("run.create", name="12")
        stream = Stream(self.server, "run_id=12&primitive=kv&prefix=%C3%A9+%26")
        put(self.writer, "é &")
        put(self.writer, "é", run_id="12")
        self.writer.call("state.set", run_id="12", key="é &", value=1)
        wanted = put(self.writer, "é &1", run_id="12")
        self.assertEqual(stream.ids(1), [wanted])

    def test_an_error_before_the_stream_is_an_ordinary_reply(self):
        put(self.writer, "k")
        self.writer.call("history.trim", before=put(self.writer, "k"))
        for query, headers, status, outcome in (
                ("run_id=nowhere", {}, 404, "NotFound/run"),
                ("after=999", {}, 404, "NotFound/future_version"),
                ("after=x", {}, 400, "WrongType/bad_param"),
                ("prefix=%f", {}, 400, "SerializationError/malformed"),
                ("prefix=%ff", {}, 400, "SerializationError/malformed"),
                ("afer=1", {}, 422, "ConstraintViolation/unknown_param"),
                ("limit=10001", {}, 422, "ConstraintViolation/out_of_range"),
                ("", {"Last-Event-ID": "x"}, 400, "WrongType/bad_param"),
                ("", {"Last-Event-ID": "0"}, 410, "HistoryTrimmed/trimmed"),
                ("", {"Origin": "http://page.test"}, 403, "ConstraintViolation/forbidden")):
            with self.subTest(query=query, headers=headers):
                stream = Stream(self.server, query, headers)
                self.assertEqual(stream.head.status, status)
                self.assertRefused(stream.refusal(), outcome)

    def test_an_error_during_the_stream_is_its_last_event(self):
        self.writer.call("run.create", name="doomed")
        stream = Stream(self.server, "run_id=doomed")
        self.writer.call("run.delete", run_id="doomed")
        event = stream.event()
        self.assertEqual((event.keys(), event["event"]), ({"event", "data"}, "error"))
        self.assertRefused(json.loads(event["data"]), "NotFound/run")
        self.assertTrue(stream.client.at_end())

    def test_a_commit_that_the_disk_refuses_is_never_shown(self):
        streams = [Stream(self.server) for _ in range(20)]
        resource.prlimit(self.server.process.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))
        self.assertRefused(self.writer.request("kv.set", key="lost", value=bytes(5_000_000)),
                           "StorageError/io")
        self.server.stop()
        for stream in streams:
            self.assertRegex(stream.client.reader.read(),
                             rb"\A(id: 1\n\n)?(:\n\n|event: error\ndata: .*StorageError.*\n\n)?\Z")

    def test_a_commit_that_the_disk_takes_late_is_not_skipped(self):
        resource.prlimit(self.server.process.pid, resource.RLIMIT_FSIZE, (50_000, resource.RLIM_INFINITY))
        self.assertRefused(self.writer.request("kv.set", key="late", value=bytes(500_000)),
                           "StorageError/io", outcome="unknown")
        stream, poller = Stream(self.server), self.server.client()
        poller.send_calls([("changes.read", {"after": 1, "wait_ms": 30_000})])
        self.assertEqual(self.writer.call("changes.read", after=1, wait_ms=300), {"commits": [], "cursor": 1})
        resource.prlimit(self.server.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        (commit,) = poller.receive()["result"]["commits"]
        self.assertEqual(commit["version"]["value"], 2)
        self.assertEqual(stream.event()["id"], "2")

    def test_sigterm_ends_it(self):
        stream = Stream(self.server)
        self.assertEqual(self.server.stop(), 0)
        self.assertNotIn("have not finished", self.server.log())
        self.assertEqual(stream.client.reader.read().rstrip(b":\n"), b"id: 1")

    def test_a_token_and_an_allowed_origin(self):
        server = self.serve("--allow-origin", "http://page.test", env={"STRATA_TOKEN": "secret"})
        for authorization, status in ((None, 401), ("Bearer wrong", 401), ("Bearer secret", 200)):
            head = Stream(server, headers={"Authorization": authorization, "Origin": "http://page.test"}).head
            self.assertEqual((head.status, head.headers["access-control-allow-origin"]),
                             (status, "http://page.test"))

    def test_readers_that_stall_in_a_backlog_leave_room_for_others(self):
        for size, count in ((300_000, 40), (6_000_000, 2)):
            with self.subTest(size=size):
                server = self.serve("--max-inflight-bytes", "64MiB")
                writer = server.client()
                versions = [put(writer, "k", "x" * size) for _ in range(count)]
                stalled = [Stream(server, "after=0") for _ in range(40)]
                self.assertEqual(Stream(server, "after=0").ids(count), versions)
                put(writer, "other", "y" * 2_000_000)
                self.eventually(lambda: server.metrics()["strata_inflight_bytes"] < 20 << 20)
                self.assertEqual(stalled[0].ids(count), versions)

    def test_a_reader_waits_while_large_events_hold_its_share_of_memory(self):
        server = self.serve("--max-inflight-bytes", "32MiB")
        first, second = (put(server.client(), key, key * 12_000_000) for key in "ab")
        stalled = Stream(server, "after=0")
        self.assertEqual(stalled.client.read_line(), b"id: %d\n" % first)
        waiting = Stream(server, "after=0&prefix=b")
        stalled.client.close()
        self.assertEqual(waiting.ids(1), [second])

    def test_readers_that_never_read_cost_bounded_memory_stall_nobody_and_miss_nothing(self):
        server = self.serve("--memory", "16MiB", "--durability", "interval")
        writer, value, count = server.client(), "x" * 50_000, 1000
        stalled = [Stream(server) for _ in range(16)]
        lively, memory, versions = Stream(server), own_memory(server), []
        for _ in range(count):
            versions.append(put(writer, "k", value))
            self.assertEqual(lively.ids(1), versions[-1:])
        self.assertLess(own_memory(server) - memory, len(stalled) * count * len(value) // 4)
        self.assertEqual(stalled[0].ids(count), versions)
