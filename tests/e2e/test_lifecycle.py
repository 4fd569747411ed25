"""Starting, refusing to start, stopping, and running out of room."""
import resource
import signal
import time

from clients import HOST, TIMEOUT, TRANSPORTS, connect, outcome_of, result_of
from harness import TestCase, run_strata


def wait_until_port_closes(server):
    deadline = time.monotonic() + TIMEOUT
    while time.monotonic() < deadline:
        try:
            connect(server.port, "lines-json").close()
        except ConnectionError:
            return
        time.sleep(0.002)
    raise AssertionError("the server still accepts connections")


class Starting(TestCase):
    def assertOneLine(self, arguments, *words):
        done = run_strata("serve", *arguments)
        self.assertEqual((done.returncode, done.stdout, done.stderr.count("\n")), (1, "", 1), done.stderr)
        for word in words:
            self.assertIn(str(word), done.stderr)

    def test_a_taken_port(self):
        server = self.serve()
        other = server.folder / "other"
        self.assertOneLine(["--data", other, "--listen", server.address], server.address, "in use")
        self.assertFalse(other.exists())

    def test_a_locked_folder(self):
        server = self.serve()
        self.assertOneLine(["--data", server.data, "--listen", f"{HOST}:0"], server.data, "locked")
        self.assertEqual(server.client().call("kv.incr", key="a"), 1)

    def test_a_damaged_log(self):
        server = self.serve()
        client = server.client()
        for n in range(20):
            client.call("kv.set", key=f"key{n}", value=f"value{n}")
        server.kill()
        [log] = [path for path in server.data.glob("log/*.log") if b"value7" in path.read_bytes()]
        log.write_bytes(log.read_bytes().replace(b"value7", b"VALUE7"))
        self.assertOneLine(["--data", server.data, "--listen", server.address], server.data,
                           "the log is damaged")


class Stopping(TestCase):
    def test_idle_connections_and_open_transactions_do_not_hold_it_up(self):
        server = self.serve()
        for how in (signal.SIGTERM, signal.SIGINT):
            clients = [server.client(transport) for transport in TRANSPORTS]
            for client in clients:
                client.call("kv.set", txn=client.call("txn.begin")["txn"], key="uncommitted", value=1)
            self.assertEqual(server.stop(how), 0)
            self.assertNotIn("have not finished", server.log())
            self.assertTrue(all(client.at_end() for client in clients))
            server.start()
            self.assertFalse(server.client().call("kv.exists", key="uncommitted"))

    def test_pipelines_in_flight_are_answered_and_kept(self):
        for durability in ("always", "interval"):
            server, count = self.serve("--durability", durability), 300
            clients = {transport: server.client(transport) for transport in TRANSPORTS}
            for client in clients.values():
                client.call("system.ping")
            for transport, client in clients.items():
                client.send_calls([("kv.incr", {"key": transport})] * count)
            server.process.terminate()
            for client in clients.values():
                self.assertEqual([result_of(client.receive()) for _ in range(count)], [*range(1, count + 1)])
                self.assertTrue(client.at_end())
            self.assertEqual(server.process.wait(TIMEOUT), 0)
            server.start()
            self.assertEqual(server.client().call("kv.mget", keys=list(clients)), [count] * len(clients))

    def test_a_request_that_has_begun_may_finish(self):
        server, endings = self.serve(), {}
        for transport in TRANSPORTS:
            client = server.client(transport)
            client.call("system.ping")
            request = client.wrap(client.codec.encode({"id": "", "op": "kv.incr", "params": {"key": "a"}}))
            client.send(request[:-5])
            endings[client] = request[-5:]
        server.process.terminate()
        wait_until_port_closes(server)
        for number, (client, ending) in enumerate(endings.items(), 1):
            client.send(ending)
            self.assertEqual(result_of(client.receive()), number)
        self.assertEqual(server.process.wait(TIMEOUT), 0)


class FailingDisk(TestCase):
    def test_writes_are_refused_reads_go_on_and_a_restart_mends_it(self):
        server = self.serve()
        client = server.client("http-msgpack")
        client.call("kv.set", key="a", value="kept")
        resource.prlimit(server.process.pid, resource.RLIMIT_FSIZE, (50_000, 50_000))

        failed = client.request("kv.set", key="a", value=b"x" * 100_000)
        self.assertRefused(failed, "StorageError/io", outcome="unknown")
        self.assertEqual(client.last.status, 503)
        self.assertEqual(outcome_of(client.request("kv.set", key="b", value=1)), "StorageError/io")
        self.assertEqual(client.call("kv.mget", keys=["a", "b"]), ["kept", None])
        self.assertEqual([client.get(probe).status for probe in ("/healthz", "/readyz")], [200, 503])

        server.crash_and_restart()
        self.assertEqual(server.client().call("kv.mget", keys=["a", "b"]), ["kept", None])
        self.assertEqual(server.client().call("kv.incr", key="b"), 1)
