"""The costs of work in the background: expiry, erasing deleted runs, and trimming."""
import contextlib
import time
from collections.abc import Iterator

from connection import Connection, expect, frame
from scaling_case import LARGER_JOB, SAME_JOB, Bystander, Case, milliseconds_until
from servers import Server, Strata

KEYS = 5_000
TTL_MS = 1_500


def make_forks(connection: Connection, forks: int) -> list[str]:
    return [run["run_id"] for run in connection.call_all([frame("run.fork")] * forks)]


@contextlib.contextmanager
def just_expired(keys: int, forks: int, seen: bool) -> Iterator[tuple[Server, Connection, int]]:
    """Many keys have come due, and then one in the run `other`. Yields that one's TxnId too."""
    with Strata() as server, Connection(server) as client:
        client.call("run.create", name="other")
        make_forks(client, 0 if seen else forks)
        client.call_all(frame("kv.set", key=str(number), value=0, ttl_ms=TTL_MS) for number in range(keys))
        due = time.perf_counter() + TTL_MS / 1000
        last = client.call("substrate.kv.put", run_id="other", key="k", value=0, ttl_ms=TTL_MS)["value"]
        make_forks(client, forks if seen else 0)
        time.sleep(max(0.0, due - time.perf_counter()))
        yield server, client, last


def expiry_delay(keys: int, forks: int, seen: bool, bystander: Bystander) -> float:
    with just_expired(keys, forks, seen) as (server, client, last), bystander.beside(server):
        seconds, (batch,) = client.timed([frame("changes.read", run_id="other", after=last, wait_ms=100_000)])
        expect("the deletions in the other run", len(batch["commits"]), 1)
        return 1000 * seconds


def time_to_stop(forks: int, bystander: Bystander) -> float:
    with just_expired(KEYS, forks, seen=True) as (server, _, _):
        with bystander.beside(server):
            time.sleep(0.6)
        start = time.perf_counter()
        server.stop()
        return 1000 * (time.perf_counter() - start)


def has_one_version(connection: Connection, run: str) -> bool:
    return len(connection.call("kv.history", run_id=run, key="k", limit=2)) == 1


def erasing(runs: int, bystander: Bystander) -> float:
    """The runs are forks, so the version that they pin goes when the last has been erased."""
    with Strata() as server, Connection(server) as client:
        client.call("retention.set", keep_last=1)
        client.call("kv.set", key="k", value=1)
        forks = make_forks(client, runs)
        client.call_all(frame("kv.set", run_id=fork, key="own", value=0) for fork in forks)
        client.call("kv.set", key="k", value=2)
        deletions = [frame("run.delete", run_id=fork) for fork in forks]
        with bystander.beside(server):
            seconds, _ = client.timed(deletions, depth=500)
            return 1000 * seconds + milliseconds_until(lambda: has_one_version(client, "default"))


def trimming_beside(transactions: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as client:
        client.call("run.create", name="trimmed")
        client.call("retention.set", run_id="trimmed", keep_last=1)
        client.call_all([frame("txn.begin")] * transactions)
        client.call_all([frame("kv.set", run_id="trimmed", key="k", value=0)] * 1000)
        with bystander.beside(server):
            return milliseconds_until(lambda: has_one_version(client, "trimmed"))


def trimming_many(runs: int, bystander: Bystander) -> float:
    with Strata() as server, Connection(server) as client:
        ids = [run["run_id"] for run in client.call_all([frame("run.create")] * runs)]
        client.call_all(frame("retention.set", run_id=run, keep_last=1) for run in ids)
        client.call_all(frame("kv.set", run_id=run, key="k", value=0) for run in ids * 2)
        with bystander.beside(server):
            return milliseconds_until(lambda: has_one_version(client, ids[-1]))


DELAY = f"Another run's expiry, behind {KEYS:,} keys"
CASES = (
    Case(DELAY, "ms", "forks that never saw them", 1_000, SAME_JOB,
         lambda forks, bystander: expiry_delay(KEYS, forks, False, bystander)),
    Case(DELAY, "ms", "forks that saw them", 1_000, SAME_JOB,
         lambda forks, bystander: expiry_delay(KEYS, forks, True, bystander)),
    Case("The same, with 1,000 forks that never saw the keys", "ms", "keys", KEYS, LARGER_JOB,
         lambda keys, bystander: expiry_delay(keys, 1_000, False, bystander)),
    Case(f"SIGTERM while {KEYS:,} keys expire", "ms", "forks that saw them", 1_000, SAME_JOB, time_to_stop),
    Case("Deleting runs, until they are erased", "ms", "runs", 2_000, LARGER_JOB, erasing),
    Case("Trimming one run", "ms", "transactions open in another", 50, SAME_JOB, trimming_beside),
    Case("Trimming one key in each of many runs", "ms", "runs", 1_000, LARGER_JOB, trimming_many),
)
