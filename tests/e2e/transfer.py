"""What the tests of export and import share."""
import json
import subprocess

from clients import TIMEOUT
from harness import BINARY, TestCase, environment


def jsonl(*records):
    return b"".join(json.dumps(record, ensure_ascii=False).encode() + b"\n" for record in records)


def keys(count, size=100):
    return [{"key": f"k{n:06}", "value": "x" * size} for n in range(count)]


def start(server, *arguments, **streams):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    return subprocess.Popen([BINARY, "--url", server.url, *map(str, arguments)], env=environment(),
                            cwd=server.folder, **{**pipes, **streams})


def strata(server, *arguments, data=b"", **streams):
    """Returns the exit status, the output as bytes, and the errors as text."""
    with start(server, *arguments, **streams) as process:
        output, errors = process.communicate(data, TIMEOUT)
    return process.returncode, output, (errors or b"").decode()


class TransferTestCase(TestCase):
    def succeed(self, server, *arguments, data=b""):
        status, output, errors = strata(server, *arguments, data=data)
        self.assertEqual((status, errors), (0, ""))
        return output

    def records(self, server, run="default"):
        """Its export, without what depends on when it was written."""
        lines = map(json.loads, self.succeed(server, "export", "--run", run).splitlines())
        return [{name: value for name, value in line.items() if name != "timestamp"} for line in lines]

    def everything(self, server):
        client = server.client()
        self.assertEqual(client.call("system.stats")["open_transactions"], 0)
        return [(run["name"], self.records(server, run["info"]["run_id"]))
                for run in client.call("run.list")["items"]]
