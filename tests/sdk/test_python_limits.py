"""What the Python client says when the server refuses a connection or a stalled request, and hangs up."""
import asyncio

import strata
from harness import ServerTestCase
from relay import Relay, lose_reply, pass_on, stall
from support import ClientTestCase, with_asyncio_too

HASTY = ("--stall-timeout-ms", 200)


@with_asyncio_too
class Refusals(ClientTestCase):
    flags = HASTY

    def setUp(self):
        super().setUp()
        self.relay = self.enterContext(Relay(self.server))

    def relayed(self, retries):
        return self.connect(self.relay.url, retries=retries).run(self.run_.id)

    def test_a_connection_too_many_is_told_so(self):
        url = self.serve("--max-connections", 1).url
        first, second = self.connect(url), self.connect(url, retries=1)
        first.system.ping()
        with self.assertFails(strata.ConstraintViolation, "overloaded"):
            second.kv.incr("n")
        first.close()
        self.assertEqual(self.connect(url).kv.incr("n"), 1)

    def test_a_stalled_greeting_is_told_so(self):
        self.relay.spoil("connection.hello", stall)
        with self.assertFails(strata.ConstraintViolation, "request_timeout"):
            self.relayed(0).kv.incr("n")

    def test_the_calls_behind_a_stalled_one_are_not_in_doubt(self):
        self.relay.spoil("kv.incr", pass_on, stall)
        run = self.relayed(0)
        with self.assertFails(strata.ConstraintViolation, "request_timeout"), run.pipeline() as pipeline:
            done, _, behind = [pipeline.kv.incr("n") for _ in range(3)]
        with self.assertFails(strata.ConstraintViolation, "request_timeout"):
            behind.result()
        self.assertEqual((done.result(), run.kv.incr("n")), (1, 2))

    def test_doubt_outlasts_a_repeat_that_stalled(self):
        self.relay.spoil("kv.incr", lose_reply, stall)
        with self.assertFails(strata.ConstraintViolation, "request_timeout", outcome_unknown=True):
            self.relayed(1).kv.incr("n", idempotency_key="key")
        self.assertEqual(self.run_.kv.get("n"), 1)


class Tasks(ServerTestCase):
    flags = HASTY

    def test_those_behind_a_stalled_call_are_sent_again(self):
        relay = self.enterContext(Relay(self.server))
        relay.spoil("kv.incr", pass_on, stall)

        async def count():
            async with strata.AsyncClient(relay.url) as db:
                return await asyncio.gather(*(db.kv.incr("n") for _ in range(4)))

        self.assertEqual(sorted(asyncio.run(count())), [1, 2, 3, 4])
