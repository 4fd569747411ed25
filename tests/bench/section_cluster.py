"""A cluster, beside plain puts to the same etcd"""
import contextlib
import random
import re
import statistics
import struct
import time
from collections.abc import Callable, Sequence
from functools import partial

from cluster_servers import Member, Node, by_role, leader_of, three_members
from connection import Connection
from goals import Goal, Report
from measure import Effort, in_turns, load, quotient, spread_text, table
from section_etcd import ETCD_CALLS, in_base64, wrk, write_bodies
from servers import HOST, TIMEOUT_SECONDS, Failure, output_of

KEY = b"plain"
VALUE = random.Random(1).randbytes(100)
PLACES = ("the writer", "a replica")


def puts_so_far(member: Member) -> int:
    """The key's own count, since the nodes raise etcd's revision too."""
    found = member.call("kv/range", key=in_base64(KEY))
    return int(found["kvs"][0]["version"]) if "kvs" in found else 0


def grpc_puts(members: Sequence[Member], effort: Effort, depth: int) -> float:
    leader = leader_of(members)
    request = b"\x0a%c%b\x12%c%b" % (len(KEY), KEY, len(VALUE), VALUE)  # A PutRequest.
    body = leader.folder / "put.grpc"
    body.write_bytes(struct.pack(">BI", 0, len(request)) + request)
    before = puts_so_far(leader)
    output = output_of(["h2load", "--clients=50", f"--max-concurrent-streams={depth}", f"--data={body}",
                        f"--duration={effort.round_seconds}", "--header=content-type: application/grpc",
                        "--header=te: trailers", f"http://{HOST}:{leader.port}/etcdserverpb.KV/Put"])
    (answered,) = map(int, re.findall(r"(\d+) succeeded", output))
    # gRPC refuses with the status 200 too, so h2load's count proves nothing alone.
    landed = puts_so_far(leader) - before
    if not 0 < answered <= landed:
        raise Failure(f"h2load counted {answered:,} puts, and etcd {landed:,}")
    return answered / effort.round_seconds


def gateway_puts(members: Sequence[Member], effort: Effort) -> float:
    leader = leader_of(members)
    write_bodies(leader, ETCD_CALLS, {in_base64(KEY): in_base64(VALUE)})
    return wrk(leader, "set", ETCD_CALLS["set"], effort.round_seconds, 0)[0]


def requests(nodes: Sequence[Node], effort: Effort, place: str, op: str, connections: int,
             depth: int) -> float:
    rate = load(by_role(nodes)[PLACES.index(place)], "msgpack", op, connections=connections, depth=depth,
                keys=effort.keys, milliseconds=effort.round_ms).rate
    by_role(nodes)  # So that no replay falls into the next turn.
    return rate


def seconds_without_writes(nodes: Sequence[Node]) -> float:
    """From kill -9 of the writer until another node acknowledges a write."""
    writer, survivor, *_ = by_role(nodes)
    start = time.monotonic()
    writer.kill()
    while True:
        try:
            with Connection(survivor) as connection:
                connection.call("kv.set", key="resumed", value=True)
            break
        except (Failure, ConnectionError) as error:
            if time.monotonic() > start + TIMEOUT_SECONDS:
                raise Failure(f"writes did not resume: {error}") from error
            time.sleep(0.01)
    seconds = time.monotonic() - start
    writer.start()
    return seconds


def run(effort: Effort) -> Report:
    with three_members() as members, contextlib.ExitStack() as stack:
        nodes = [stack.enter_context(Node(members)) for _ in range(3)]
        load(by_role(nodes)[0], "msgpack", "fill", keys=effort.keys)
        puts: dict[str, Callable[[], float]] = {
            "etcd: put over the gateway, 50 x 1": partial(gateway_puts, members, effort),
            **{f"etcd: put over gRPC, 50 x {depth}": partial(grpc_puts, members, effort, depth)
               for depth in (1, 16)}}
        cases = {**puts, **{f"{op} at {place}, {connections} x {depth}":
                            partial(requests, nodes, effort, place, op, connections, depth)
                            for op, connections, depth in (("set", 50, 16), ("get", 50, 16),
                                                           ("set", 1, 1), ("get", 1, 1))
                            for place in PLACES}}
        rates = dict(zip(cases, in_turns(list(cases.values()), effort, lambda case: case())))
        outages = [seconds_without_writes(nodes) for _ in range(effort.rounds)]

    *plain, pipelined = (rates[name] for name in puts)
    peers = {"plain puts": max(plain, key=statistics.median), "pipelined puts": pipelined}
    setup = ("Three etcd members and three nodes at their defaults, all on this machine; 100-byte values; "
             "connections x requests in flight on each. Strata takes MessagePack frames, with "
             f"{effort.keys:,} keys chosen at random. Puts go to one key at etcd's leader, from wrk and "
             "h2load, while the nodes are idle. Plain puts are the faster of the two at 50 x 1.")
    failover = (f"The writer was killed {len(outages)} times. Writes resumed after a median of "
                f"{statistics.median(outages):.2f} s, and {max(outages):.2f} s at worst.")
    rows = ([name, spread_text(figures)] for name, figures in rates.items())
    goals = [Goal(f"set at {place}, beside {name}", quotient(rates[f"set at {place}, 50 x 16"], peer), 5)
             for name, peer in peers.items() for place in PLACES]
    goals.append(Goal("writes resume after kill -9, at worst", max(outages), 5, is_ceiling=True, unit=" s",
                      is_in_text=True))
    return Report([setup, table(["Case", "Requests a second"], rows), failover], goals)
