"""How the Python client finds a server: URLs, tokens, TLS and the environment."""
import os
import tempfile
from unittest import mock

import strata
from certificates import Authority
from support import ClientTestCase, with_asyncio_too


@with_asyncio_too
class Access(ClientTestCase):
    def test_a_bad_url_or_option_is_refused_at_once(self):
        for url in ("", "127.0.0.1:1", "ftp://127.0.0.1:1", "tcp://", "tcp://127.0.0.1:0", "tcp://a..b:1",
                    "tcp://127.0.0.1:65536", "tcp://[::1", "http://127.0.0.1:1/v1", "tcp://127.0.0.1:x"):
            self.assertRaisesRegex(ValueError, "the URL", self.connect, url)
        self.assertRaisesRegex(ValueError, "^(?!.*secret)", self.connect, "tcp://me:secret@127.0.0.1:1")
        for options in ({"timeout": 0}, {"retries": -1}, {"tls_ca": __file__}):
            self.assertRaises(ValueError, self.connect, self.server.url, **options)
        with self.assertRaisesRegex(ValueError, "PEM"):
            self.connect(f"tls://{self.server.address}", tls_ca=__file__)

    def test_tokens(self):
        server = self.serve(env={"STRATA_TOKEN": "secret"})
        for token in (None, "wrong"):
            with self.assertFails(strata.ConstraintViolation, "unauthenticated"):
                self.connect(server.url, token=token).kv.incr("n")
        db = self.connect(f"TCP://{server.address}/", token="secret", timeout=None)
        self.assertEqual(db.kv.incr("n"), 1)
        server.crash_and_restart()
        self.assertEqual(db.kv.incr("n"), 2)
        with mock.patch.dict(os.environ, STRATA_URL=server.url, STRATA_TOKEN="secret"):
            self.assertEqual(self.connect().kv.incr("n"), 3)

    def serve_tls(self, **identity):
        authority = Authority(self.enterContext(tempfile.TemporaryDirectory()))
        return self.serve(*authority.issue(**identity).flags, "--tls-mode", "required"), authority.cert

    def test_tls_carries_deep_pipelines_and_reconnects(self):
        server, authority = self.serve_tls()
        db, value = self.connect(f"tls://{server.address}", tls_ca=authority, retries=0), bytes(300_000)
        with db.pipeline() as pipeline:
            calls = [(pipeline.kv.set("a", value), pipeline.kv.get("a")) for _ in range(100)]
        self.assertTrue(all(got.result() == value for _, got in calls))
        server.crash_and_restart()
        self.assertEqual((db.kv.incr("n"), db.event.range(wait_ms=1)), (1, []))
        with mock.patch.dict(os.environ, STRATA_TLS_CA=str(authority)):
            self.assertEqual(self.connect(f"https://{server.address}").kv.incr("n"), 2)

    def test_tls_is_verified(self):
        server, authority = self.serve_tls(hosts="DNS:elsewhere.invalid")
        for address, trusted, problem in ((server.address, None, "verify"),
                                          (server.address, authority, "mismatch"),
                                          (self.server.address, authority, "cannot set up TLS")):
            with self.assertFails(strata.ConnectionError, "tls") as caught:
                self.connect(f"tls://{address}", tls_ca=trusted).kv.incr("n")
            self.assertIn(problem, caught.exception.message)
        with self.assertFails(strata.ConstraintViolation, "forbidden"):
            self.connect(server.url).system.ping()
