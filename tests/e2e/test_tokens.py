"""The file of tokens: how it is edited, read and reloaded, also by the container."""
import concurrent.futures
import hashlib
import json
import os
import pathlib
import subprocess
import tempfile

from clients import TIMEOUT, TRANSPORTS
from harness import BINARY, ROOT, TestCase, environment, run_strata
from test_event_stream import Stream
from tokens import FORBIDDEN, UNAUTHENTICATED, GuardedServer, bearer, secret_of, section

GOOD = section("good", "read")
DIGEST = f'sha256 = "{"a" * 64}"\n'
BAD_FILES = {
    '[a]\nrole = "root"\n' + DIGEST: ":2: role: expected one of read, write, admin",
    '[a]\nrole = "read"\nprefix = ["a"]\n' + DIGEST: ":3: prefix: unknown key; did you mean prefixes?",
    '[a]\nrole = "read"\nprefixes = []\n' + DIGEST: ":3: prefixes: an empty list",
    '[a]\nrole = "read"\nprefixes = [""]\n' + DIGEST: ":3: prefixes: an empty prefix",
    '[a]\nrole = "read"\nprefixes = "a"\n' + DIGEST: ":3: prefixes: expected a list",
    '[a]\nrole = "read"\nruns = ["acme"]\n' + DIGEST: ":3: runs: expected a run's id",
    '[a]\nrole = "read"\nsha256 = "hunter2"\n': ":3: sha256: expected the 64 hex digits",
    '[a]\nrole = "read"\n': ":1: a: the token has no sha256",
    "[a]\n" + DIGEST: ":1: a: the token has no role",
    "[a]\nrole = 1\n" + DIGEST: ":2: role: expected a string",
    'a = "hunter2"\n': ":1: a: each token is a [NAME] section",
    '["a b"]\nrole = "read"\n' + DIGEST: ":1: a b: a token's name is",
    GOOD + GOOD: ":4: not valid TOML",
    GOOD + GOOD.replace("[good]", "[twin]"): ":4: twin has the same secret as good",
}


class WithAFile(TestCase):
    def setUp(self):
        self.folder = pathlib.Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.file = self.folder / "tokens.toml"

    def token(self, *arguments, status=0, env=None):
        done = run_strata("token", *arguments, env={"STRATA_TOKENS": str(self.file), **(env or {})})
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stderr if status else done.stdout


class Command(WithAFile):
    def test_a_new_token_is_printed_once_and_stored_hashed_and_private(self):
        secret = self.token("new", "ci", "--role", "write", "--prefix", 'é"\\/', "--prefix=b").strip()
        self.assertRegex(secret, r"^strata_[0-9a-f]{64}$")
        self.assertNotIn(secret[7:], self.file.read_text())
        self.assertIn(hashlib.sha256(secret.encode()).hexdigest(), self.file.read_text())
        self.assertEqual(self.file.stat().st_mode & 0o777, 0o600)
        self.assertEqual(os.listdir(self.folder), ["tokens.toml"])
        self.assertEqual(self.token("list"), "ci --role write --prefix 'é\"\\/' --prefix 'b'\n")
        client = self.serve("--tokens", self.file).client()
        client.call("connection.hello", token=secret)
        client.call("kv.set", key='é"\\/1', value=1)
        self.assertRefused(client.request("kv.get", key="a"), FORBIDDEN)

    def test_a_runs_name_is_stored_as_its_id(self):
        server = self.serve()
        run = server.client().call("run.create", name="acme")["run_id"]
        env = {"STRATA_URL": server.url}
        self.token("new", "a", "--role=read", "--run=acme", "--run=default", "--run", run.upper(), env=env)
        self.assertEqual(self.token("list").split()[4::2], [run, "00000000-0000-0000-0000-000000000000", run])
        self.assertIn("no such run", self.token("new", "b", "--role=read", "--run=typo", env=env, status=1))

    def test_edits_keep_comments_links_and_a_groups_right_to_read(self):
        real = self.folder / "real.toml"
        inline = f'inline = {{role = "read", {DIGEST.strip()}}}\n'
        spread = section("b", "read").replace("sha256", 'prefixes = [\n  "x",\n]\nsha256')
        real.write_text(f"# one\n{inline}{spread}# two\n{GOOD.strip()}")
        self.file.symlink_to(real)
        for name, given, kept in (("inline", 0o640, 0o640), ("b", 0o644, 0o600)):
            real.chmod(given)
            self.token("revoke", name)
            self.assertEqual(real.stat().st_mode & 0o777, kept)
        self.token("new", "c", "--role", "read")
        self.assertTrue(real.read_text().startswith(f"# one\n# two\n{GOOD}\n[c]\n"), real.read_text())

    def test_files_are_read_as_editors_save_them(self):
        for encoding in ("utf-8", "utf-8-sig", "utf-16"):
            self.file.write_text(GOOD + section("b", "Admin"), encoding=encoding, newline="\r\n")
            self.token("new", "c", "--role", "write")
            self.token("revoke", "good")
            self.assertEqual(self.token("list"), "b --role admin\nc --role write\n")

    def test_commands_at_once_lose_no_token(self):
        with concurrent.futures.ThreadPoolExecutor(8) as pool:
            secrets = set(pool.map(lambda n: self.token("new", f"t{n}", "--role", "read"), range(16)))
        self.assertEqual((len(secrets), len(self.token("list").splitlines())), (16, 16))

    def test_mistakes_are_named_and_change_nothing(self):
        self.assertIn("No such file", self.token("revoke", "a", status=2))
        self.assertFalse(self.file.exists())
        self.file.write_text(GOOD)
        for arguments, expected in (("", "expected new NAME"), ("new --role read", "expected new NAME"),
                                    ("new a", "needs --role"), ("new a --role", "--role needs a value"),
                                    ("new a --role root", "one of read"), ("new a/b --role read", "name is"),
                                    ("new good --role read", "already"), ("revoke god", "did you mean good?"),
                                    ("new a --role read --prefix=", "empty prefix"),
                                    ("new a --role read --prefix \udcff", "UTF-8"),
                                    ("new a --role read --runs x", "did you mean --run?"),
                                    ("list --role read", "only strata token new")):
            self.assertIn(expected, self.token(*arguments.split(), status=2))
        self.assertEqual(self.file.read_text(), GOOD)
        self.assertIn("--tokens FILE", run_strata("token", "list").stderr)
        self.assertIn("cannot write",
                      self.token("new", "a", "--role=read", "--tokens", self.file / "x", status=1))

    def test_a_bad_file_stops_the_start_and_names_its_line(self):
        for text, expected in BAD_FILES.items():
            self.file.write_text(text)
            done = run_strata("serve", "--tokens", self.file, "--listen=127.0.0.1:0", cwd=self.folder)
            self.assertEqual((done.returncode, os.listdir(self.folder)), (2, ["tokens.toml"]))
            self.assertIn(f"tokens.toml{expected}", done.stderr)
            self.assertNotIn("hunter2", done.stderr)

    def test_a_file_that_others_may_write_gets_a_warning(self):
        self.file.write_text(GOOD)
        self.file.chmod(0o666)
        self.assertIn("chmod 600", self.serve("--tokens", self.file).log())


class Reloading(TestCase):
    def setUp(self):
        self.server = self.enterContext(GuardedServer("--log-level", "debug"))
        self.server.set_tokens(section("it", "write"))
        self.root = self.server.login("root")

    def tearDown(self):
        self.assertNotIn(secret_of(""), self.server.log())

    def waiter(self):
        """A connection on which a request is waiting."""
        client = self.server.login("it")
        client.send_calls([("system.ping", {}), ("event.range", {"stream": "b/s", "wait_ms": 300_000})])
        client.receive()
        return client

    def test_a_revoked_token_stops_on_all_that_is_open(self):
        clients = [self.server.login("it", transport) for transport in TRANSPORTS]
        handles = [client.call("txn.begin")["txn"] for client in clients]
        clients[0].call("kv.set", key="a", value=1, txn=handles[0])
        waiter, stream = self.waiter(), Stream(self.server, headers=bearer("it"))
        self.server.set_tokens()
        for client, handle in zip(clients, handles):
            self.assertRefused(client.request("txn.commit", txn=handle), UNAUTHENTICATED)
            self.assertRefused(client.request("connection.hello"), UNAUTHENTICATED)
        self.assertRefused(waiter.receive(), UNAUTHENTICATED)
        self.assertRefused(json.loads(stream.event()["data"]), UNAUTHENTICATED)
        self.assertTrue(stream.client.at_end())
        self.server.set_tokens(section("it", "write"))
        self.assertRefused(self.server.login("it").request("txn.commit", txn=handles[0]), "NotFound/txn")
        self.assertIsNone(self.root.call("kv.get", key="a"))

    def test_an_edited_token_is_held_to_its_new_entry(self):
        clients = [self.server.login("it", transport) for transport in TRANSPORTS]
        handles = [client.call("txn.begin")["txn"] for client in clients]
        waiter, stream = self.waiter(), Stream(self.server, "prefix=a/", bearer("it"))
        self.server.set_tokens(section("it", "read", prefixes=["a/"]))
        self.assertRefused(waiter.receive(), FORBIDDEN)
        version = self.root.call("substrate.kv.put", key="a/1", value=1)["value"]
        self.assertEqual(stream.ids(1), [version])
        for client, handle in zip(clients, handles):
            self.assertEqual(client.call("kv.get", key="a/1"), 1)
            self.assertRefused(client.request("kv.incr", key="a/1"), FORBIDDEN)
            self.assertRefused(client.request("txn.commit", txn=handle), "NotFound/txn")

    def test_a_token_that_stays_is_not_disturbed(self):
        client, waiter = self.server.login("it"), self.waiter()
        handle = client.call("txn.begin")["txn"]
        self.server.set_tokens(section("added", "read"), section("it", "write"))
        client.call("event.add", stream="b/s", type="t", txn=handle)
        client.call("txn.commit", txn=handle)
        self.assertEqual(len(waiter.receive()["result"]), 1)

    def test_a_bad_or_missing_file_keeps_the_old_tokens(self):
        for text, expected in BAD_FILES.items():
            self.server.file.write_text(text)
            self.server.reload()
            self.assertIn(expected, self.server.log().splitlines()[-1])
        self.server.file.unlink()
        self.server.reload()
        self.assertIn("No such file", self.server.log().splitlines()[-1])
        self.assertEqual(self.server.login("it").call("system.ping"), "pong")

    def test_an_empty_file_opens_nothing_even_after_a_restart(self):
        self.server.file.write_text("")
        self.server.flags.append("--allow-anonymous")
        for change in (self.server.reload, self.server.crash_and_restart):
            change()
            for transport in TRANSPORTS:
                self.assertRefused(self.server.client(transport).request("system.ping"), UNAUTHENTICATED)

    def test_the_servers_own_token_is_an_admins_and_outlasts_the_file(self):
        server = self.enterContext(GuardedServer(env={"STRATA_TOKEN": secret_of("own")}))
        client = server.login("own")
        server.file.write_text("")
        server.reload()
        self.assertEqual(client.call("history.trim"), 0)

    def test_a_connection_is_whoever_it_last_said(self):
        http, tcp = self.server.login("root", "http-json"), self.server.login("root")
        for _ in range(2):
            http.headers.update(bearer("root"))
            self.assertEqual(http.call("history.trim"), 0)
            http.headers.update(bearer("it"))
            http.call("connection.hello", token=secret_of("root"))
            self.assertRefused(http.request("history.trim"), FORBIDDEN)
        replies = tcp.pipeline([("connection.hello", {"token": "wrong"}), ("system.ping", {})])
        self.assertRefused(replies[1], UNAUTHENTICATED)


class Container(WithAFile):
    def start(self, *flags, **env):
        """Runs the entry point with a `strata serve` that only says which file it would read."""
        stand_in = self.folder / "strata"
        stand_in.write_text('#!/bin/sh\n[ "$1" = serve ] && exec echo "tokens=$STRATA_TOKENS"\n'
                            f'exec "{BINARY}" "$@"\n')
        stand_in.chmod(0o700)
        env = {"PATH": f"{self.folder}:{os.environ['PATH']}", "STRATA_TOKENS": str(self.file), **env}
        return subprocess.run([ROOT / "docker/entrypoint", "serve", *flags], env=environment(env), check=True,
                              capture_output=True, text=True, timeout=TIMEOUT).stdout

    def test_the_first_start_prints_a_token_and_no_later_one_does(self):
        data = self.folder / "data"
        data.mkdir()
        self.file = data / (ROOT / "Dockerfile").read_text().split("STRATA_TOKENS=/data/")[1].split()[0]
        secret = self.start().split()[-2]
        client = self.serve("--data", data, "--tokens", self.file).client()
        client.call("connection.hello", token=secret)
        self.assertEqual(client.call("history.trim"), 0)
        self.token("revoke", "admin")
        self.assertEqual(self.start("--allow-anonymous"), f"tokens={self.file}\n")

    def test_none_is_made_for_those_who_chose_otherwise(self):
        self.assertEqual(self.start("--allow-anonymous"), "tokens=\n")
        self.assertEqual(self.start(STRATA_ALLOW_ANONYMOUS="true"), "tokens=\n")
        self.assertEqual(self.start(STRATA_TOKEN="secret"), f"tokens={self.file}\n")
        self.assertEqual(self.file.read_text(), "")
        self.file.unlink()
        self.assertIn("admin token", self.start("--allow-anonymous", "false"))
