"""A transfer, beside PostgreSQL"""
import re
import statistics

from connection import Connection, expect, frame
from goals import Goal, Report
from measure import Effort, in_turns, load, quotient, spread_text, table
from peers import Postgres
from servers import Failure, Server, Strata

MOST_LEAD = 8

# The spare room lets an update stay in its page, and so leave the index alone.
SCHEMA = """
CREATE TABLE accounts (id int PRIMARY KEY, balance bigint NOT NULL) WITH (fillfactor = 80);
CREATE TABLE events (id bigserial PRIMARY KEY, type text NOT NULL, payload jsonb NOT NULL);
INSERT INTO accounts SELECT generate_series(0, {keys} - 1), 0;
"""

# \gset fails unless there is exactly one row, which there is only if both accounts changed.
TRANSFER = r"""
\set payer random(0, :keys - 1)
\set payee (:payer + random(1, :keys - 1)) % :keys
WITH moved AS (
  UPDATE accounts SET balance = balance + CASE id WHEN :payer THEN -1 ELSE 1 END
  WHERE id IN (:payer, :payee) RETURNING balance)
INSERT INTO events (type, payload)
SELECT 'transfer', jsonb_build_object('from', CAST(:payer AS int), 'to', CAST(:payee AS int), 'amount', 1)
FROM moved HAVING count(*) = 2 RETURNING id \gset
"""


def pgbench(server: Postgres, effort: Effort, lead: int = 1) -> tuple[int, float]:
    """The transfers made, and their rate after `lead` seconds, in which its backends start and warm up."""
    script = server.folder / "transfer.sql"
    script.write_text(TRANSFER)
    output = server.client("pgbench", "--no-vacuum", "--protocol=prepared", "--client=50", "--progress=1",
                           f"--file={script}", f"--time={lead + effort.round_seconds}",
                           f"--define=keys={effort.keys}")
    found = re.search(r"actually processed: (\d+)\nnumber of failed transactions: 0 ", output)
    if not found or lead > MOST_LEAD:
        raise Failure(f"pgbench did not commit every transfer, or was slow to start:\n{output}")
    # Its first report comes once all are connected.
    reports = [(float(at), float(rate)) for at, rate in re.findall(r"progress: (\S+) s, (\S+) tps", output)]
    if warm := [rate for at, rate in reports if at > lead + 0.5 and reports[0][0] < lead + 0.1]:
        return int(found[1]), statistics.mean(warm)
    count, rate = pgbench(server, effort, 2 * lead)
    return int(found[1]) + count, rate


def run(effort: Effort) -> Report:
    accounts = [f"account:{number:010}" for number in range(effort.keys)]
    with Postgres() as postgres, Strata() as strata, Connection(strata) as connection:
        postgres.query(SCHEMA.format(keys=effort.keys))
        postgres.query("VACUUM ANALYZE")
        postgres.query("CHECKPOINT")
        connection.call_all(frame("kv.set", key=account, value=0) for account in accounts)
        made: dict[Server, int] = {postgres: 0, strata: 0}
        seeds = iter(range(effort.rounds))

        def rate(server: Server) -> float:
            if isinstance(server, Postgres):
                with strata.paused():
                    count, rate = pgbench(server, effort)
            else:
                sample = load(server, "msgpack", "transfer", depth=1, keys=effort.keys, seed=next(seeds),
                              milliseconds=1000 * effort.round_seconds)
                count, rate = sample.requests, sample.rate
            made[server] += count
            return rate

        of_postgres, of_strata = in_turns(list(made), effort, rate)
        expect("PostgreSQL's total and events",
               postgres.query("SELECT sum(balance), (SELECT count(*) FROM events) FROM accounts"),
               f"0|{made[postgres]}")
        expect("Strata's total", sum(connection.call("kv.mget", keys=accounts)), 0)
        expect("Strata's events", connection.call("event.len", stream="transfers"), made[strata])

    setup = (f"Each request moves 1 between two of {effort.keys:,} accounts and appends an event, "
             "atomically; 50 connections, one request in flight on each. Strata gets one `txn.exec`. "
             "PostgreSQL gets one prepared statement from pgbench, at read committed, with "
             "`synchronous_commit` on; it locks rows in key order, so nothing deadlocks or is retried. The "
             "totals and the events are checked at the end.")
    rows = [["PostgreSQL", spread_text(of_postgres)], ["Strata", spread_text(of_strata)]]
    return Report([setup, table(["Server", "Transfers a second"], rows)],
                  [Goal("transfer, 50 x 1, beside PostgreSQL", quotient(of_strata, of_postgres), 3, 10)])
