"""Three etcd members, and nodes that keep their log there."""
import concurrent.futures
import contextlib
import http.client
import json
import time
from collections.abc import Iterator, Sequence
from typing import Any

from connection import Connection
from peers import Etcd
from servers import HOST, TIMEOUT_SECONDS, Failure, Strata


class Member(Etcd):
    def call(self, path: str, **fields: object) -> Any:
        with contextlib.closing(http.client.HTTPConnection(HOST, self.port, TIMEOUT_SECONDS)) as connection:
            connection.request("POST", f"/v3/{path}", json.dumps(fields))
            return json.load(connection.getresponse())

    def is_leader(self) -> bool:
        status = self.call("maintenance/status")
        return bool(status.get("leader") == status["header"]["member_id"])


class Node(Strata):
    def __init__(self, members: Sequence[Member]) -> None:
        super().__init__()
        self._endpoints = ",".join(f"http://{HOST}:{member.port}" for member in members)

    def command(self) -> list[str]:
        return [*super().command(), "--cluster", self._endpoints]


@contextlib.contextmanager
def three_members() -> Iterator[list[Member]]:
    members = [Member() for _ in range(3)]
    with contextlib.ExitStack() as stack:
        for member in members:
            member.cluster = members
            stack.push(member)
        # None is ready before it has a quorum.
        with concurrent.futures.ThreadPoolExecutor(len(members)) as pool:
            list(pool.map(Member.start, members))
        yield members


def leader_of(members: Sequence[Member]) -> Member:
    for member in members:
        if member.is_leader():
            return member
    raise Failure("etcd has no leader")


def by_role(nodes: Sequence[Node]) -> list[Node]:
    """The writer first. Returns once every node has caught up."""
    deadline = time.monotonic() + TIMEOUT_SECONDS
    while time.monotonic() < deadline:
        with Connection(nodes[0]) as connection:
            listed = connection.call("system.cluster")["nodes"]
        roles = {each["address"]: str(each["role"]) for each in listed if each["lag"] == 0}
        if sorted(roles.values()) == ["replica"] * (len(nodes) - 1) + ["writer"]:
            return sorted(nodes, key=lambda node: roles[f"{HOST}:{node.port}"] != "writer")
        time.sleep(0.1)
    raise Failure(f"the nodes did not settle: {listed}")
