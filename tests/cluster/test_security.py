"""Tokens between nodes, TLS between nodes, and etcd's TLS and passwords."""
import shutil
import tempfile

from certificates import Authority
from etcd import Etcd
from nodes import SMALL_LOG, ClusterTestCase, NodesTestCase, wait_for
from tls_socket import secure
from tokens import FORBIDDEN, UNAUTHENTICATED, secret_of, section

ROOT_TOKEN = {"STRATA_TOKEN": "secret"}


def new_authority(test):
    return Authority(test.enterContext(tempfile.TemporaryDirectory(prefix="strata-test-")))


def write_past_a_trim(client):
    """A node that joins after this needs a peer's checkpoint."""
    def is_trimmed():
        client.request("kv.set", key="bulk", value=bytes(range(256)) * 400)
        return client.call("system.cluster")["shards"][0]["log_start"] > end + 1

    end = client.call("system.cluster")["shards"][0]["log_end"]
    wait_for(is_trimmed, "the log to be trimmed")


class Tokens(ClusterTestCase):
    def add(self, cluster, *sections):
        node = cluster.prepare("--tokens", "tokens.toml")
        (node.folder / "tokens.toml").touch(0o600)
        (node.folder / "tokens.toml").write_text("".join(sections))
        node.start()
        return node

    def login(self, node, name):
        client = node.client()
        client.call("connection.hello", token=secret_of(name))
        return client

    def test_the_writer_must_know_the_callers_token_with_the_same_rights(self):
        cluster = self.new_cluster(env=ROOT_TOKEN)
        shared = section("shared", "write", prefixes=["a/"])
        writer = self.add(cluster, shared, section("unequal", "admin"))
        replica = self.add(cluster, shared, section("unequal", "write"), section("local", "write"))
        self.assertRefused(replica.client().request("kv.set", key="a/1", value=0), UNAUTHENTICATED)
        for name in ("unequal", "local"):
            self.assertRefused(self.login(replica, name).request("kv.set", key="a/1", value=0),
                               UNAUTHENTICATED)
        client = self.login(replica, "shared")
        self.assertEqual(client.call("kv.incr", key="a/2"), 1)
        self.assertRefused(client.request("kv.incr", key="b/1"), FORBIDDEN)
        self.assertRefused(client.request("system.forget_node", address=writer.address), FORBIDDEN)
        self.assertEqual([item["key"] for item in writer.call("kv.list")["items"]], ["a/2"])

    def test_a_checkpoint_passes_between_nodes_with_tokens(self):
        cluster = self.new_cluster(*SMALL_LOG, env=ROOT_TOKEN)
        client = cluster.add().client()
        client.call("connection.hello", token=ROOT_TOKEN["STRATA_TOKEN"])
        write_past_a_trim(client)
        cluster.add()
        self.assertAlike(cluster.nodes)


class TlsBetweenNodes(ClusterTestCase):
    def setUp(self):
        self.authority = new_authority(self)
        self.cluster = self.new_cluster(*SMALL_LOG, *self.authority.issue().flags, "--tls-mode", "required")
        self.writer = self.join(self.authority)

    def join(self, trusted):
        return secure(self.cluster.add("--peer-ca", trusted.cert).client(), self.authority.cert)

    def test_checkpoints_and_writes_pass(self):
        self.writer.call("kv.incr", key="n")
        write_past_a_trim(self.writer)
        self.assertEqual(self.join(self.authority).call("kv.incr", key="n"), 2)

    def test_nothing_is_forwarded_to_a_node_that_is_not_trusted(self):
        trusted = self.cluster.add("--peer-ca", self.authority.cert)
        self.assertEqual(trusted.stop(), 0)
        trusted.flags[-1] = new_authority(self).cert
        trusted.start()
        self.assertUnavailable(secure(trusted.client(), self.authority.cert).request("kv.incr", key="n"))
        self.assertIsNone(self.writer.call("kv.get", key="n"))


class EtcdAccess(NodesTestCase):
    def test_tls_with_client_certificates(self):
        authority, untrusted = new_authority(self), new_authority(self)
        cluster = self.cluster_on(self.enterContext(Etcd(size=1, authority=authority)))

        def flags(trusted, issuer):
            cert, key = issuer.issue("node", usage="clientAuth")
            return "--etcd-ca", trusted.cert, "--etcd-cert", cert, "--etcd-key", key

        nodes = [cluster.add(*flags(authority, authority)) for _ in range(2)]
        self.assertEqual([node.call("kv.incr", key="n") for node in nodes], [1, 2])
        for wrong in (flags(untrusted, authority), flags(authority, untrusted),
                      ("--etcd-ca", authority.cert)):
            with self.subTest(wrong):
                self.assertStartRefused(cluster.prepare(*wrong), "etcd")

    def test_renewed_certificates_are_read(self):
        old, new = new_authority(self), new_authority(self)
        etcd = self.enterContext(Etcd(size=1, authority=old))
        cert, key = old.issue("node", usage="clientAuth")
        node = self.cluster_on(etcd).add("--etcd-ca", old.cert, "--etcd-cert", cert, "--etcd-key", key)
        etcd.members[0].kill()
        cert.write_text("half a certificate")
        wait_for(lambda: "keeping the old certificates" in node.log(), "the warning")

        new.issue("node", usage="clientAuth")
        identity = new.issue("etcd", usage="serverAuth,clientAuth")
        shutil.copytree(new.folder, old.folder, dirs_exist_ok=True)
        etcd.members[0].tls.load_verify_locations(new.cert)
        etcd.members[0].tls.load_cert_chain(*identity)
        etcd.start()
        self.assertEqual(node.insist("kv.incr", key="n", idempotency_key="once"), 1)

    def test_a_user_is_given_before_etcd_wants_one(self):
        etcd = self.enterContext(Etcd("--bcrypt-cost", 4, size=1))
        cluster = self.cluster_on(etcd, "--etcd-user", "strata", "--etcd-password", "open-sesame")
        writer, replica = cluster.grow(2)
        txn = writer.call("txn.begin")["txn"]
        self.assertEqual(replica.call("kv.incr", key="n"), 1)
        etcd.require_password("strata", "open-sesame", f"/{cluster.name}/")
        self.assertEqual([node.call("kv.incr", key="n") for node in cluster.nodes], [2, 3])
        etcd.call_as_root("open-sesame", "auth/disable")
        self.assertEqual([node.call("kv.incr", key="n") for node in cluster.nodes], [4, 5])
        # The writer has not changed.
        self.assertIsNone(replica.call("kv.get", txn=txn, key="n"))

    def test_a_user_who_may_touch_only_the_clusters_keys(self):
        etcd = self.enterContext(Etcd("--bcrypt-cost", 4, size=1))
        cluster = self.cluster_on(etcd, *SMALL_LOG)
        etcd.require_password("strata", "open-sesame", f"/{cluster.name}/")
        nodes = [cluster.add("--etcd-user", "strata", "--etcd-password", "open-sesame") for _ in range(2)]
        self.assertEqual([node.call("kv.incr", key="n") for node in nodes], [1, 2])
        write_past_a_trim(nodes[0].client())
        for wrong in (("--etcd-user", "strata", "--etcd-password", "wrong"), ()):
            with self.subTest(wrong):
                self.assertStartRefused(cluster.prepare(*wrong), "etcd")

        # etcd forgets who has logged in when it restarts.
        etcd.members[0].kill()
        etcd.start()
        self.assertEqual([node.insist("kv.incr", key="n", idempotency_key=node.address) for node in nodes],
                         [3, 4])
        self.assertNotIn("open-sesame", nodes[0].log())
