"""strata pipe: envelopes in, envelopes out."""
import json
import signal
import subprocess

from clients import TIMEOUT, outcome_of
from harness import BINARY, TestCase, environment

SCHEMES = ("http", "tcp")


def request(op, id="1", **params):
    return json.dumps({"id": id, "op": op, "params": params}).encode() + b"\n"


def start_pipe(server, scheme, *options):
    return subprocess.Popen([BINARY, "--url", f"{scheme}://{server.address}", *options, "pipe"],
                            stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                            env=environment())


def run_pipe(server, scheme, data, *options):
    """Returns the exit status and the replies."""
    with start_pipe(server, scheme, *options) as process:
        output, _ = process.communicate(data, TIMEOUT)
    return process.returncode, [json.loads(line) for line in output.splitlines()]


def ask(process, line):
    process.stdin.write(line)
    process.stdin.flush()
    return json.loads(process.stdout.readline())


class Pipe(TestCase):
    def test_a_bulk_load_is_answered_in_order(self):
        server, count = self.serve(), 20_000
        for scheme in SCHEMES:
            data = b"".join(request("kv.incr", id=f"{n:0500}", key=scheme) for n in range(1, count + 1))
            status, replies = run_pipe(server, scheme, data)
            self.assertEqual(status, 0)
            self.assertTrue([(int(reply["id"]), reply["result"]) for reply in replies]
                            == [(n, n) for n in range(1, count + 1)])

    def test_a_bad_line_gets_its_error_and_the_rest_go_on(self):
        server = self.serve()
        data = b'{"id":\n\n \r\n\x81\xff\n' + request("nope") + request("system.ping").rstrip()
        for scheme in SCHEMES:
            status, replies = run_pipe(server, scheme, data)
            self.assertEqual(status, 1)
            self.assertEqual([outcome_of(reply) for reply in replies],
                             ["SerializationError/malformed"] * 2 + ["NotFound/unknown_op", "ok"])

    def test_files_saved_on_windows(self):
        server = self.serve()
        text = '\ufeff{"id": "é", "op": "system.ping"}\r\n' + '{"id": "2", "op": "system.ping"}\r\n'
        for encoding in ("utf-8", "utf-16-le", "utf-16-be"):
            status, replies = run_pipe(server, "tcp", text.encode(encoding))
            self.assertEqual((status, [reply["id"] for reply in replies]), (0, ["é", "2"]))

    def test_the_run_and_the_token_apply(self):
        server = self.serve(env={"STRATA_TOKEN": "secret"})
        for scheme in SCHEMES:
            data = (request("run.create", name=scheme) + request("kv.set", key="a", value=1.0)
                    + request("kv.get", key="a", run_id="default")
                    + request("kv.get", key="a", run_id=scheme))
            status, replies = run_pipe(server, scheme, data, "--token", "secret", "--run", scheme)
            self.assertEqual(status, 0)
            self.assertIdentical([reply["result"] for reply in replies[1:]], [None, None, 1.0])

    def test_as_a_co_process_it_answers_at_once_and_outlives_a_restart(self):
        server = self.serve()
        for scheme in SCHEMES:
            with start_pipe(server, scheme) as process:
                self.assertEqual(ask(process, request("kv.incr", key=scheme))["result"], 1)
                server.crash_and_restart()
                self.assertEqual(ask(process, request("kv.incr", key=scheme))["result"], 2)
            self.assertEqual(process.returncode, 0)

    def test_a_dead_server_ends_it_with_status_3(self):
        server = self.serve()
        with start_pipe(server, "tcp") as process:
            ask(process, request("system.ping"))
            server.stop(signal.SIGKILL)
            output, errors = process.communicate(request("system.ping"), TIMEOUT)
        self.assertEqual((process.returncode, output), (3, b""))
        self.assertIn(server.address.encode(), errors)
