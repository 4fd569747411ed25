"""TLS on the one port: what travels inside it, the settings, renewal, and what the command line verifies."""
import itertools
import random
import shutil
import signal
import socket
import ssl
import subprocess
import tempfile
import time

from certificates import RSA, Authority, Identity, openssl
from clients import HOST, TIMEOUT, TRANSPORTS, http_request, result_of
from harness import TestCase, run_strata
from test_lifecycle import wait_until_port_closes
from tls_socket import secure

VERSIONS = (ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3)
LARGE = random.Random(1).randbytes(6 << 20)


class TlsTestCase(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.authority = Authority(cls.enterClassContext(tempfile.TemporaryDirectory()))
        cls.identity = cls.authority.issue()
        cls.ca, cls.folder = cls.authority.cert, cls.authority.folder

    def connect(self, server, transport="frames-msgpack", version=VERSIONS[-1]):
        return secure(server.client(transport), self.ca, version)


class Traffic(TlsTestCase):
    def setUp(self):
        self.server = self.serve(*self.identity.flags)

    def test_every_transport_works_inside_each_version_and_without_tls(self):
        clients = [self.connect(self.server, *each) for each in itertools.product(TRANSPORTS, VERSIONS)]
        for number, client in enumerate(clients + [self.server.client(each) for each in TRANSPORTS], 1):
            self.assertEqual(client.call("kv.incr", key="n"), number)

    def test_older_versions_and_weak_ciphers_are_refused(self):
        server = self.serve(*self.authority.issue("rsa", key_type=RSA).flags)
        for version, ciphers, alert in (("-tls1_1", "ALL:@SECLEVEL=0", "alert protocol version"),
                                        ("-tls1_2", "AES128-GCM-SHA256", "alert handshake failure")):
            done = subprocess.run(["openssl", "s_client", "-connect", server.address, version, "-cipher",
                                   ciphers], input="", capture_output=True, text=True, timeout=TIMEOUT)
            self.assertIn(alert, done.stderr)
        self.assertEqual(self.connect(server, version=VERSIONS[0]).call("system.ping"), "pong")

    def test_all_is_answered_after_either_kind_of_half_close(self):
        for transport, version, notifies in itertools.product(TRANSPORTS, VERSIONS, (True, False)):
            client, key = self.connect(self.server, transport, version), f"{transport}{version}{notifies}"
            client.send_calls([("kv.incr", {"key": key})] * 300)
            (client.socket if notifies else client.socket.plain).shutdown(socket.SHUT_WR)
            self.assertEqual([result_of(client.receive()) for _ in range(300)], [*range(1, 301)])
            self.assertTrue(client.at_end())

    def test_large_replies_arrive_whole_also_as_a_connections_last(self):
        client = self.connect(self.server, "http-msgpack")
        client.call("kv.set", key="large", value=LARGE)
        replies = client.pipeline([("kv.get", {"key": "large"}), ("kv.incr", {"key": "n"})] * 3)
        self.assertTrue([*map(result_of, replies)] == [LARGE, 1, LARGE, 2, LARGE, 3])
        client.headers["Connection"] = "close"
        self.assertTrue(client.call("kv.get", key="large") == LARGE)
        self.assertTrue(client.at_end())

    def test_a_client_that_does_not_read_is_made_to_wait(self):
        idle, other = self.connect(self.server), self.connect(self.server)
        other.call("kv.set", key="large", value=LARGE[:1 << 20])
        idle.send_calls([("kv.get", {"key": "large"}), ("kv.incr", {"key": "n"})] * 60)
        counts = [other.call("kv.get", key="n") or 0 for _ in range(500)]
        self.assertLess(counts[-1], 30)
        self.assertEqual([result_of(idle.receive()) for _ in range(120)][1::2], [*range(1, 61)])

    def test_a_feed_is_pushed(self):
        listener = self.connect(self.server, "http-json")
        listener.send(http_request(method="GET", target="/v1/changes"))
        self.assertIn(b"200", listener.read_line())
        self.server.client().call("kv.set", key="pushed", value=1)
        while b'"pushed"' not in listener.read_line():
            pass
        self.assertEqual(self.server.stop(), 0)
        self.assertNotIn(b"error", listener.reader.read())

    def test_damaged_records_end_only_their_own_connection(self):
        client, bystander = self.connect(self.server, "lines-json"), self.connect(self.server)
        record = client.socket.encrypt(b'{"id":"","op":"kv.incr","params":{"key":"n"}}\n')
        client.socket.plain.sendall(record[:-1] + bytes([record[-1] ^ 1]))
        with self.assertRaisesRegex(ssl.SSLError, "BAD_RECORD_MAC"):
            client.receive()
        untrusted = self.server.client()
        untrusted.send(b"\x16" + b"nonsense" * 10)
        self.assertNotIn(b"ok", untrusted.reader.read())
        self.assertIsNone(bystander.call("kv.get", key="n"))

    def test_stopping_answers_what_has_begun_and_closes_cleanly(self):
        idle, busy, endings = self.connect(self.server), self.connect(self.server), {}
        self.server.client().send(b"\x16\x03\x01")
        for cut in (3, 5, 20):
            client = self.connect(self.server, "lines-json")
            client.call("system.ping")
            record = client.socket.encrypt(b'{"id":"","op":"system.ping"}\n')
            client.socket.plain.sendall(record[:cut])
            endings[client] = record[cut:]
        idle.call("system.ping")
        busy.send_calls([("kv.incr", {"key": "n"})] * 300)
        self.server.process.terminate()
        wait_until_port_closes(self.server)
        for client, ending in endings.items():
            client.socket.plain.sendall(ending)
            self.assertEqual(result_of(client.receive()), "pong")
        self.assertEqual([result_of(busy.receive()) for _ in range(300)], [*range(1, 301)])
        self.assertTrue(all(client.at_end() for client in (idle, busy, *endings)))
        self.assertEqual(self.server.process.wait(TIMEOUT), 0)
        self.assertNotIn("have not finished", self.server.log())


class Settings(TlsTestCase):
    def test_required_refuses_all_plain_requests_but_the_probes(self):
        server = self.serve(*self.identity.flags, "--tls-mode", "required")
        for transport in TRANSPORTS:
            refusal = server.client(transport).request("kv.incr", key="n")
            self.assertRefused(refusal, "ConstraintViolation/forbidden")
            self.assertIn("https://", refusal["error"]["message"])
            self.assertIsNone(self.connect(server, transport).call("kv.get", key="n"))
        statuses = {"/healthz": 200, "/readyz": 200, "/v1/changes": 403, "/metrics": 403}
        self.assertEqual({path: server.client("http-json").get(path).status for path in statuses}, statuses)

    def test_mistakes_stop_the_start_with_a_line_that_says_what_to_change(self):
        cert, key = self.identity
        locked, der, data = self.folder / "locked.key", self.folder / "cert.der", self.folder / "data"
        openssl("pkey", "-in", key, "-aes128", "-passout", "pass:secret", "-out", locked)
        openssl("x509", "-in", cert, "-outform", "der", "-out", der)
        for flags, words in (
                (("--tls-cert", cert), "go together"), (("--tls-key", key), "go together"),
                (("--tls-mode", "required"), "needs --tls-cert"),
                (Identity("absent.pem", key).flags, "certificate 'absent.pem': No such file"),
                (Identity(cert, self.folder).flags, "Is a directory"),
                (Identity(key, cert).flags, "BEGIN CERTIFICATE"), (Identity(der, key).flags, "expected PEM"),
                (Identity(cert, cert).flags, "BEGIN PRIVATE KEY"),
                (Identity(cert, locked).flags, "passphrase"),
                (Identity(cert, self.authority.key).flags, "not the key of"),
                (Identity(cert, self.authority.issue("rsa", key_type=RSA).key).flags, "not the key of")):
            with self.subTest(flags=flags):
                done = run_strata("serve", "--data", data, "--listen", f"{HOST}:0", *flags)
                self.assertEqual((bool(done.returncode), done.stderr.count("\n")), (True, 1), done.stderr)
                self.assertIn(words, done.stderr)
                self.assertFalse(data.exists())

    def test_one_file_saved_on_windows_may_hold_the_key_and_a_chain(self):
        cert, key = Authority(self.folder, "intermediate", self.authority).issue("chained")
        both = self.folder / "both.pem"
        both.write_text(key.read_text() + cert.read_text(), encoding="utf-8-sig", newline="\r\n")
        self.assertEqual(self.connect(self.serve(*Identity(both, both).flags)).call("system.ping"), "pong")


class Renewal(TlsTestCase):
    def hang_up(self, server, awaited):
        seen, deadline = len(server.log()), time.monotonic() + TIMEOUT
        server.process.send_signal(signal.SIGHUP)
        while awaited not in server.log()[seen:]:
            self.assertLess(time.monotonic(), deadline, server.log())
            time.sleep(0.005)

    def test_sighup_takes_a_good_certificate_and_keeps_the_old_over_a_bad_one(self):
        live = self.authority.issue("first")
        server = self.serve(*live.flags)
        lasting, second = self.connect(server), self.authority.issue("second")
        for files, logged, served in (
                ((second.cert, self.identity.key), "not the key of", "first"),
                (self.authority.issue("expired", days=-1), "the new one expired", "first"),
                (("/dev/null", second.key), "expected PEM", "first"),
                (second, "reloaded the TLS certificate", "second")):
            for source, target in zip(files, live):
                shutil.copyfile(source, target)
            self.hang_up(server, logged)
            self.assertEqual(self.connect(server).socket.tls.getpeercert()["subject"],
                             ((("commonName", served),),))
            self.assertEqual(lasting.call("system.ping"), "pong")

    def test_sighup_does_not_stop_a_server_without_tls(self):
        server = self.serve()
        server.process.send_signal(signal.SIGHUP)
        self.assertEqual(server.client().call("system.ping"), "pong")
        self.assertEqual(server.stop(), 0)


class CommandLine(TlsTestCase):
    def test_both_schemes_trust_the_flag_the_variable_or_the_system(self):
        server = self.serve(*self.identity.flags, "--tls-mode", "required", "--token", "secret")
        trusts = ((("--tls-ca", self.ca), {"STRATA_TLS_CA": "absent"}), ((), {"STRATA_TLS_CA": self.ca}),
                  ((), {"SSL_CERT_FILE": self.ca}), (("--tls-ca", self.identity.cert), {}))
        cases = itertools.product(("https", "tls"), (HOST, "localhost"), trusts)
        for number, (scheme, host, (flags, env)) in enumerate(cases, 1):
            done = run_strata("--url", f"{scheme}://{host}:{server.port}", *flags, "incr", "n",
                              env={**env, "STRATA_TOKEN": "secret"})
            self.assertEqual((done.stderr, done.stdout), ("", f"{number}\n"))

    def test_pipe_and_watch_use_tls_and_a_plain_url_ignores_the_variable(self):
        server = self.serve(*self.identity.flags)
        for scheme in ("https", "tls", "tcp"):
            env = {"STRATA_URL": f"{scheme}://{server.address}", "STRATA_TLS_CA": self.ca}
            piped = run_strata("pipe", env=env,
                               stdin='{"id":"","op":"kv.incr","params":{"key":"n"}}\n' * 2000)
            self.assertEqual((piped.stderr, piped.stdout.count('"ok":true')), ("", 2000))
            watched = run_strata("--json", "watch", "--after", 0, "--limit", 1, env=env)
            self.assertIn('"key":"n"', watched.stdout)

    def test_a_server_that_cannot_prove_itself_is_sent_nothing(self):
        issue, trust = self.authority.issue, ("--tls-ca", self.ca)
        untrusted = Authority(self.folder, "untrusted").issue("strange")
        for served, host, flags, words in (
                (self.identity.flags, HOST, (), "--tls-ca"), (untrusted.flags, HOST, trust, "not trusted"),
                (issue("named", "DNS:localhost").flags, HOST, trust, "not for 127.0.0.1"),
                (issue("numbered", "IP:127.0.0.1").flags, "localhost", trust, "not for localhost"),
                (issue("expired", days=-1).flags, HOST, trust, "has expired; renew"),
                ((), HOST, trust, "does not speak TLS; use http://")):
            server = self.serve(*served)
            for scheme in ("https", "tls"):
                with self.subTest(words=words, scheme=scheme):
                    done = run_strata("--url", f"{scheme}://{host}:{server.port}", *flags, "incr", "n")
                    self.assertEqual(done.returncode, 3)
                    self.assertIn(words, done.stderr)
                    self.assertNotIn("strata serve", done.stderr)
            self.assertIsNone(server.client().call("kv.get", key="n"))
            self.assertEqual("has expired" in server.log(), "expired" in words)
