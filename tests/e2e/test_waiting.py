"""Requests with wait_ms. One that should not wait is given longer than a client's timeout."""
import os
import select
import socket
import struct
import time

from clients import TRANSPORTS, result_of
from harness import TestCase

FOR_EVER = 300_000
# An op that can wait, and a write that ends its wait.
WAITS = {"event.range": "event.add", "substrate.event.range": "event.add", "trace.range": "trace.record",
         "substrate.trace.range": "trace.record", "changes.read": "event.add"}


def start_waiting(client, op, **params):
    """Returns once the server has got to the request."""
    client.send_calls([("system.ping", {}), (op, {"wait_ms": FOR_EVER, **params})])
    client.receive()
    return client


def found_by(client):
    result = result_of(client.receive())
    return result["commits"] if isinstance(result, dict) else result


def is_silent(client):
    return not select.select([client.socket], [], [], 0.05)[0]


class Waiting(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.writer = self.server.client()

    def waiter(self, op, transport="frames-msgpack", **params):
        if op == "changes.read":
            params.setdefault("after", self.writer.call(op)["cursor"])
        return start_waiting(self.server.client(transport), op, **params)

    def test_a_write_wakes_it(self):
        for transport in TRANSPORTS:
            for op, write in WAITS.items():
                with self.subTest(transport=transport, op=op):
                    run = self.writer.call("run.create")["run_id"]
                    waiter = self.waiter(op, transport, run_id=run)
                    self.writer.call(write, run_id=run, type="t")
                    self.assertEqual(len(found_by(waiter)), 1)

    def test_only_a_match_ends_it(self):
        self.writer.call("run.fork", name="fork")
        events = self.waiter("event.range", stream="s", type="wanted")
        changes = self.waiter("changes.read", primitive="kv", prefix="s")
        for run, stream, kind in (("default", "s", "other"), ("default", "s2", "wanted"),
                                  ("fork", "s", "wanted")):
            self.writer.call("event.add", run_id=run, stream=stream, type=kind)
        self.writer.call("kv.set", key="other", value=1)
        self.assertTrue(is_silent(events) and is_silent(changes))
        self.writer.call("kv.set", run_id="fork", key="s", value=1)
        merged = self.writer.call("run.merge", run_id="fork")
        self.assertEqual([event["version"]["value"] for event in found_by(events)], [2])
        self.assertEqual([commit["version"] for commit in found_by(changes)], [merged])

    def test_what_it_has_searched_in_vain_may_be_trimmed_meanwhile(self):
        for family, write in (("event", "event.add"), ("trace", "trace.record")):
            for reverse in (False, True):
                with self.subTest(family=family, reverse=reverse):
                    run = {"run_id": self.writer.call("run.create")["run_id"]}
                    self.writer.pipeline([(write, {"type": "other", **run})] * 3)
                    waiter = self.waiter(f"{family}.range", type="wanted", reverse=reverse, **run)
                    self.assertTrue(is_silent(waiter))
                    self.writer.pipeline([(write, {"type": kind, **run}) for kind in ("want", "wanted2")])
                    self.writer.call(f"{family}.trim", before=5, **run)
                    steps = [{"op": write, "params": {"type": kind}} for kind in ("wanted", "", "wanted")]
                    self.writer.call("txn.exec", ops=steps, **run)
                    self.assertEqual([entry["version"]["value"] for entry in found_by(waiter)],
                                     [8, 6] if reverse else [6, 8])

    def test_it_times_out_empty_and_no_sooner(self):
        for op in WAITS:
            began = time.monotonic()
            self.assertEqual(found_by(self.waiter(op, wait_ms=50)), [])
            self.assertGreaterEqual(time.monotonic() - began, 0.05)

    def test_a_fixed_snapshot_does_not_wait(self):
        for fixed in ({"txn": self.writer.call("txn.begin")["txn"]}, {"at": 1}, {"as_of": 1}):
            self.assertEqual(self.writer.call("event.range", wait_ms=FOR_EVER, **fixed), [])
        ops = [{"op": "trace.range", "params": {"wait_ms": FOR_EVER}}]
        self.assertEqual(self.writer.call("txn.exec", ops=ops)["results"], [[]])

    def test_it_holds_up_its_own_connection_only_and_outlasts_a_half_close(self):
        for number, transport in enumerate(TRANSPORTS):
            waiter = self.waiter("event.range", transport, stream=transport)
            waiter.send_calls([("kv.incr", {"key": "behind"})])
            waiter.half_close()
            self.assertTrue(is_silent(waiter))
            self.assertEqual(self.writer.call("kv.get", key="behind") or 0, number)
            self.writer.call("event.add", stream=transport, type="t")
            self.assertEqual((len(found_by(waiter)), result_of(waiter.receive())), (1, number + 1))
            self.assertTrue(waiter.at_end())

    def test_a_run_that_is_deleted_meanwhile_is_not_found(self):
        self.writer.call("run.create", name="doomed")
        waiters = [self.waiter(op, run_id="doomed") for op in WAITS]
        self.writer.call("run.delete", run_id="doomed")
        for waiter in waiters:
            self.assertRefused(waiter.receive(), "NotFound/run")

    def test_a_cursor_that_has_caught_up_is_refused_by_a_new_run_of_the_same_name(self):
        call = self.writer.call
        for name, make, start in (("now", "run.fork", {}), ("waited", "run.fork", {"wait_ms": 300}),
                                  ("inherited", "run.fork", {"after": 0}),
                                  ("empty", "run.create", {"after": 0})):
            with self.subTest(name):
                call(make, name=name)
                call("kv.set", key="parent", value=1)
                cursor = call("changes.read", run_id=name, **start)["cursor"]
                call("run.delete", run_id=name)
                call(make, name=name)
                call("kv.set", run_id=name, key="new", value=1)
                self.assertRefused(self.writer.request("changes.read", run_id=name, after=cursor),
                                   "NotFound/run", param="after")

    def test_it_does_not_go_on_in_a_new_run_of_the_same_name(self):
        self.writer.call("run.create", name="reused")
        waiters = [self.waiter(op, run_id="reused") for op in WAITS]
        self.assertTrue(all(is_silent(waiter) for waiter in waiters))
        self.writer.pipeline([("run.delete", {"run_id": "reused"}), ("run.create", {"name": "reused"}),
                              *((write, {"run_id": "reused", "type": "t"}) for write in WAITS.values())])
        for waiter in waiters:
            self.assertRefused(waiter.receive(), "NotFound/run")

    def test_sigterm_answers_it_at_once(self):
        waiters = [self.waiter(op, transport) for op in WAITS for transport in TRANSPORTS]
        self.assertEqual(self.server.stop(), 0)
        self.assertNotIn("have not finished", self.server.log())
        self.assertEqual([found_by(waiter) for waiter in waiters], [[]] * len(waiters))

    def test_many_waiters_take_no_thread(self):
        tasks = f"/proc/{self.server.process.pid}/task"
        self.writer.call("event.add", type="first")
        threads = len(os.listdir(tasks))
        waiters = [self.waiter("event.range", start=2) for _ in range(300)]
        self.assertLessEqual(len(os.listdir(tasks)), threads)  # One from the start may have ended.
        self.writer.call("event.add", type="second")
        self.assertEqual([len(found_by(waiter)) for waiter in waiters], [1] * len(waiters))

    def test_a_reset_frees_the_connection(self):
        waiter = self.waiter("event.range")
        waiter.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        waiter.close()
        self.eventually(lambda: self.writer.call("system.stats")["connections"] == 1)

    def test_a_close_frees_the_connection(self):
        for waiter in [self.waiter(op, transport) for op in WAITS for transport in TRANSPORTS]:
            waiter.close()
        self.eventually(lambda: self.writer.call("system.stats")["connections"] == 1)

    def test_the_probe_of_a_half_closed_client_is_a_part_of_its_reply(self):
        self.writer.call("run.create", name="doomed")
        waiters = {(transport, run): self.waiter("event.range", transport, run_id=run)
                   for transport in TRANSPORTS for run in ("default", "doomed")}
        for waiter in waiters.values():
            waiter.send_calls([("system.ping", {})])
            waiter.half_close()
        for waiter in waiters.values():
            self.assertEqual(len(waiter.socket.recv(2, socket.MSG_PEEK)), 1)
        self.writer.call("event.add", type="t")
        self.writer.call("run.delete", run_id="doomed")
        for (_, run), waiter in waiters.items():
            if run == "doomed":
                self.assertRefused(waiter.receive(), "NotFound/run")
            else:
                self.assertEqual(len(found_by(waiter)), 1)
            self.assertEqual(result_of(waiter.receive()), "pong")

    def test_a_frame_too_long_for_its_probe_is_refused_whole(self):
        waiter = self.waiter("event.range")
        waiter.half_close()
        self.assertEqual(waiter.socket.recv(1, socket.MSG_PEEK), b"\0")
        self.writer.call("event.add", type="t", payload=bytes(17 << 20))
        self.assertRefused(waiter.receive(), "ConstraintViolation/result_too_large")


class Limit(TestCase):
    def test_waits_whose_clients_have_closed_lock_nobody_out(self):
        server = self.serve("--max-connections", 16)
        for _ in range(100):
            self.eventually(lambda: self.is_let_in(server))

    @staticmethod
    def is_let_in(server):
        with server.client() as client:
            if not client.request("system.ping")["ok"]:
                return False
            start_waiting(client, "event.range")
            return True

    def test_max_wait_ms(self):
        client = self.serve("--max-wait-ms", 20).client()
        self.assertEqual(client.call("system.capabilities")["limits"]["wait_ms"], 20)
        for op in WAITS:
            self.assertTrue(client.request(op, wait_ms=20)["ok"])
            self.assertRefused(client.request(op, wait_ms=21), "ConstraintViolation/out_of_range",
                               param="wait_ms")
