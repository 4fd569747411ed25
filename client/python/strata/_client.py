"""The two clients. Each is a handle on one run, STRATA_RUN or `default`, that also owns the connections."""
import functools
import os
import re
from collections.abc import Sequence
from typing import Any, Self

from ._asyncio import AsyncEngine
from ._blocking import BlockingEngine
from ._endpoint import Endpoint
from ._engine import Engine
from ._handles import Run
from ._modes import Awaiting, Blocking, M, Reply, op
from ._ops.server import Runs, System
from ._scope import Scope
from ._times import timestamp_of
from ._values import Value, Version
from ._wire import Call

# The ops that work in the run `default` unless they name another.
_IN_A_RUN = re.compile(r"(substrate\.)?(kv|json|state|event|trace|vector|changes|retention|history)\..*"
                       r"|txn\.(begin|exec)|schema\.(un)?bind|run\.(describe|fork|export|import)")


class _Client(Run[M]):
    _engine_type: type[Engine]

    def __init__(self, url: str | Sequence[str] | None = None, *, token: str | None = None,
                 tls_ca: str | os.PathLike[str] | None = None, timeout: float | None = 30,
                 retries: int = 5) -> None:
        """Connects at the first call.

        url: by default STRATA_URL, or else tcp://127.0.0.1:7420. For a cluster, several: in a list, or with
            commas between them.
        token: by default STRATA_TOKEN.
        tls_ca: a PEM file of the authorities to trust. By default STRATA_TLS_CA, or else the system's.
        timeout: how many seconds the server may stay silent, beyond a call's `wait_ms`.
        retries: how often a call is sent again, where that is safe and may help.
        """
        scope = Scope(self._engine_type(Endpoint(url, token, tls_ca, timeout, retries)))
        run_id = os.environ.get("STRATA_RUN")
        super().__init__(scope.adding(run_id=run_id) if run_id else scope)

    @functools.cached_property
    def runs(self) -> Runs[M]:
        return Runs(self._scope.bare())

    @functools.cached_property
    def system(self) -> System[M]:
        return System(self._scope.bare())

    def run(self, run_id: str) -> Run[M]:
        """A handle on the run with this id or name."""
        if not isinstance(run_id, str):  # The server would take None for the run `default`.
            raise TypeError(f"run() takes a run's id or name, not {type(run_id).__name__}")
        return Run(self._scope.adding(run_id=run_id))

    @op
    def call(self, op: str, /, **params: Value | Version) -> Reply[Any]:
        """Send any op, and return its result as it came. It is taken for a write."""
        given: dict[str, Any] = params
        if "as_of" in given:
            given["as_of"] = timestamp_of(given["as_of"])
        if given.get("run_id") is None and given.get("txn") is None and _IN_A_RUN.fullmatch(op):
            given |= self._scope.params
        return self._send(Call(op, given, writes=True))


class Client(_Client[Blocking]):
    """A blocking client. Threads may share one, and a forked process may go on using its parent's."""

    _engine_type = BlockingEngine

    def close(self) -> None:
        """Closes the connections, which ends the calls under way."""
        self._scope.engine.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class AsyncClient(_Client[Awaiting]):
    """A client for asyncio. Tasks may share one, and their calls are then pipelined."""

    _engine_type = AsyncEngine

    async def close(self) -> None:
        """Closes the connections, which ends the calls under way."""
        await self._scope.engine.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
