"""Faults of history that other databases have shipped."""
from clients import Refused
from harness import TestCase


class PeerFaults(TestCase):
    def setUp(self):
        self.server = self.serve()
        self.client = self.server.client()

    def restart(self):
        self.server.crash_and_restart()
        self.client = self.server.client()

    def put(self, key, value, **params):
        return self.client.call("substrate.kv.put", key=key, value=value, **params)["value"]

    def newest(self):
        return self.client.call("run.describe")["version"]["value"]

    def test_no_version_is_reused_after_deleting_the_newest_key_trimming_and_crashing(self):
        last = 0
        for round_ in range(4):
            call = self.client.call
            issued = {"cell": call("substrate.state.set", key="c", value=1)["value"],
                      "event": call("event.add", type="t")["value"],
                      "trace": call("trace.record", type="t")["value"],
                      "kv": self.put("k", 1)}
            self.assertGreater(issued["kv"], last)
            self.assertEqual([issued["cell"], issued["event"], issued["trace"]],
                             [2 * round_ + 1, round_ + 1, round_ + 1])
            call("event.trim", before=issued["event"] + 1)
            call("trace.trim", before=issued["trace"] + 1)
            call("state.del", key="c")
            call("kv.delete", key="k")
            last = self.newest()
            self.assertEqual(call("history.trim", before=last), 4)
            self.assertEqual(call("kv.history", key="k"), [])
            if round_ % 2:
                # A clean stop saves the index, so that the log's copy cannot be what remembers.
                self.server.stop()
                self.server.start()
            self.restart()

    def test_a_feed_never_loses_a_deletion_at_the_trim_boundary(self):
        def feed_after(version):
            commits = self.client.call("changes.read", after=version)["commits"]
            return [(each["key"], each.get("value")) for commit in commits for each in commit["changes"]]

        for offset in (-1, 0, 1):
            written = self.put("k", 1)
            self.client.call("kv.delete", key="k")
            deleted = self.newest()
            self.put("other", 2)
            self.client.call("history.trim", before=deleted + offset)
            # Until the restart, the cache may still have what the index has lost.
            for _ in range(2):
                try:
                    self.assertEqual(feed_after(written), [("k", None), ("other", 2)])
                except Refused as refusal:
                    self.assertGreaterEqual(offset, 0)
                    self.assertEqual(refusal.code, "HistoryTrimmed")
                    earliest = refusal.details["earliest_retained"]
                    self.assertIn(earliest, range(deleted, deleted + offset + 1))
                self.assertEqual(feed_after(deleted), [("other", 2)])
                self.restart()

    def test_a_fork_does_not_show_its_parents_later_events(self):
        call = self.client.call

        def add(payload, **run):
            call("event.add", type="t", payload=payload, **run)
            call("trace.record", type="t", metadata=payload, parent=None if payload == "shared" else 1, **run)

        def expect(run, payloads):
            events = call("event.range", run_id=run)
            self.assertEqual([event["value"]["payload"] for event in events], payloads)
            self.assertEqual(call("event.range", run_id=run, reverse=True), events[::-1])
            self.assertEqual(call("event.range", run_id=run, start=len(payloads) + 1), [])
            self.assertEqual(call("event.len", run_id=run), len(payloads))
            self.assertIsNone(call("trace.get", run_id=run, sequence=len(payloads) + 1))
            tree = call("trace.tree", run_id=run, sequence=1)
            self.assertEqual([node["trace"]["value"]["metadata"] for node in tree], payloads)
            feed = call("changes.read", run_id=run, after=0, primitive="event")["commits"]
            self.assertEqual([commit["changes"][0]["value"]["payload"] for commit in feed], payloads)

        add("shared")
        point = self.newest()
        call("run.fork", name="present")
        for _ in range(3):
            add("later")
        call("run.fork", name="past", at=point)
        for run in ("present", "past"):
            expect(run, ["shared"])
            add("own", run_id=run)
            expect(run, ["shared", "own"])

    def test_a_read_as_of_a_versions_own_timestamp_finds_it(self):
        self.client.pipeline([("kv.set", {"key": "k", "value": n}) for n in range(600)])
        versions = self.client.call("kv.history", key="k")[::-1]
        self.assertEqual(len(versions), 600)
        for _ in ("from memory", "from the index"):
            for back, expected in ((0, versions), (1, [None] + versions[:-1])):
                times = [version["timestamp"] - back for version in versions]
                replies = self.client.pipeline([("kv.getv", {"key": "k", "as_of": time}) for time in times])
                self.assertEqual([reply["result"] for reply in replies], expected)
            self.restart()

    def test_no_page_skips_a_key(self):
        call = self.client.call
        tails = ("", "\x01", "-corp", "/", "0", "é")
        keys = sorted(stem + tail for stem in ("acme", "b") for tail in tails)
        call("kv.mset", entries=dict.fromkeys(keys[::2] + [key + "!" for key in keys], 1))
        call("run.fork", name="fork")
        call("kv.mset", run_id="fork", entries=dict.fromkeys(keys[1::2] + keys[::3], 2))
        call("kv.delete", run_id="fork", keys=[key + "!" for key in keys])
        point = call("run.describe", run_id="fork")["version"]
        call("history.trim", run_id="fork", before=point)

        def pages(op, **params):
            page = {"next": None}
            while True:
                page = call(op, run_id="fork", after=page["next"], **params)
                yield from (item["key"] for item in page["items"])
                if page["next"] is None:
                    return

        changed = sorted({*keys[1::2], *keys[::3], *(key + "!" for key in keys)})
        for limit in (1, 2, 5, len(keys)):
            self.assertEqual(list(pages("kv.list", limit=limit)), keys)
            self.assertEqual(list(pages("run.diff", limit=limit)), changed)
        # The key that a page ends on is deleted before the next page is asked for.
        emptied = [key for key in pages("kv.list", limit=1) if call("kv.delete", run_id="fork", key=key)]
        self.assertEqual(emptied, keys)
        self.assertEqual(list(pages("kv.list", limit=2, at=point)), keys)
