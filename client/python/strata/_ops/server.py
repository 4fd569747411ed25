"""The catalogue of runs, and `system.*`."""
import math
from typing import Any

from .. import _readers
from .._modes import M, Reply, listing, op
from .._scope import Scoped
from .._values import Object
from ..results import Cluster, RunDescription, RunInfo


class Runs(Scoped[M]):
    """`run_id` is a run's id or name."""

    @op
    def create(self, name: str | None = None, *, metadata: Object | None = None,
               idempotency_key: str | None = None) -> Reply[RunInfo]:
        """Create an empty run."""
        return self._write("run.create", _readers.run_info, name=name, metadata=metadata,
                           idempotency_key=idempotency_key)

    @op
    def get(self, run_id: str) -> Reply[RunInfo | None]:
        """Look a run up."""
        return self._read("run.get", _readers.run_info, run_id=run_id)

    @listing
    def list(self, *, after: str | None = None, page_size: int | None = None) -> Reply[RunDescription]:
        """List the runs in the order of their creation."""
        return self._list("run.list", _readers.run_description, after=after, limit=page_size)

    @op
    def close(self, run_id: str, *, idempotency_key: str | None = None) -> Reply[None]:
        """Make a run read-only for good."""
        return self._write("run.close", run_id=run_id, idempotency_key=idempotency_key)

    @op
    def delete(self, run_id: str, *, idempotency_key: str | None = None) -> Reply[None]:
        """Delete a run that has no forks, and free its space."""
        return self._write("run.delete", run_id=run_id, idempotency_key=idempotency_key)


class System(Scoped[M]):
    @op
    def ping(self) -> Reply[str]:
        """Check that the server answers."""
        return self._read("system.ping")

    @op
    def capabilities(self) -> Reply[dict[str, Any]]:
        """Tell the server's version, operations, encodings and limits."""
        return self._read("system.capabilities")

    @op
    def help(self, op: str) -> Reply[dict[str, Any]]:
        """Describe an op."""
        return self._read("system.help", op=op)

    @op
    def stats(self) -> Reply[dict[str, Any]]:
        """Report the server's load and size."""
        return self._read("system.stats")

    @op
    def cluster(self, run_id: str | None = None) -> Reply[Cluster]:
        """Describe the cluster's nodes and shards, and tell which shard holds a run."""
        return self._read("system.cluster", _readers.cluster, run_id=run_id)

    @op
    def forget_node(self, address: str) -> Reply[int]:
        """Take a node off the cluster's list. Returns 1, or 0 if it was not there."""
        return self._write("system.forget_node", address=address)

    @op
    def forget_shard(self, shard: str) -> Reply[int]:
        """Give up a shard that has no node left, with its runs. Returns 1, or 0 if it was not there."""
        return self._write("system.forget_shard", shard=shard)

    @op
    def backup(self, name: str | None = None) -> Reply[dict[str, Any]]:
        """Copy the database into the server's backup folder, however long that takes."""
        call = self._scope.call("system.backup", {"name": name}, writes=True)
        call.wait = math.inf
        return self._send(call)
