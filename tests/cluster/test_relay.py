"""The relay's faults are what the other tests take them for."""
import contextlib
import http.client
import json
import select

from clients import HOST
from etcd import Etcd, encoded
from harness import TestCase
from relay import Relay


class Faults(TestCase):
    @classmethod
    def setUpClass(cls):
        cls.etcd = cls.enterClassContext(Etcd(size=1))

    def setUp(self):
        self.relay = self.enterContext(Relay([self.etcd.members[0].port]))

    def put(self, key, size=1):
        connection = http.client.HTTPConnection(HOST, self.relay.ports[0], timeout=10)
        self.enterContext(contextlib.closing(connection))
        body = {"key": encoded(key), "value": encoded("x" * size)}
        connection.request("POST", "/v3/kv/put", json.dumps(body))
        return connection

    def assertSilent(self, connection):
        self.assertFalse(select.select([connection.sock], [], [], 0.3)[0])

    def test_a_black_hole_delivers_late(self):
        self.relay.black_hole()
        connection = self.put("late")
        self.assertSilent(connection)
        self.assertEqual(self.etcd.keys("late"), [])
        self.relay.heal()
        self.assertEqual((connection.getresponse().status, self.etcd.keys("late")), (200, [b"late"]))

    def test_a_black_hole_may_open_after_some_bytes(self):
        self.relay.black_hole(after_bytes=1000)
        self.assertEqual(self.put("small").getresponse().status, 200)
        self.assertSilent(self.put("large", 70_000))
        self.assertTrue(self.relay.is_black_hole())
        self.assertEqual(self.etcd.keys("large"), [])

    def test_a_request_lands_though_its_reply_is_dropped(self):
        self.relay.drop_replies()
        connection = self.put("unheard")
        self.eventually(lambda: self.etcd.keys("unheard"))
        self.assertSilent(connection)
        self.relay.heal()
        self.assertRaises(ConnectionError, connection.getresponse)
        self.assertEqual(self.put("heard").getresponse().status, 200)
