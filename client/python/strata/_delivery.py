"""When a call is sent again, and what is said of one that got no answer."""
import random
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

from ._engine import Engine, Plan
from ._errors import Error, TimeoutError
from ._failover import exchange_with_any
from ._wire import STALLED, Call, Exchange

Deliver: TypeAlias = Callable[[Engine, Sequence[Call]], Plan[list[Any]]]

# Not the shared generator, whose sequence a program may have seeded.
_jitter = random.SystemRandom()
# A repeat that is refused for one of these says nothing of the attempt before it.
_TURNED_AWAY = ("overloaded", "unavailable", "disk_full", "io", "unauthenticated", "forbidden", STALLED)


def pause(failures: int, first: float = 0.05, longest: float = 2.0) -> float:
    """Doubles each time. It is partly random, so that those who failed together do not return together."""
    return min(first * 2.0 ** min(failures, 30), longest) * _jitter.uniform(0.5, 1)


def deliver(engine: Engine, calls: Sequence[Call], silence: float | None = None) -> Plan[list[Any]]:
    """A result or an Error for each call. For calls that wait, `silence` replaces the client's timeout."""
    wait = calls[0].wait if len(calls) == 1 else max([call.wait for call in calls])
    timeout = (silence or engine.endpoint.timeout) + wait if wait else None
    outcomes: list[Any] = []
    in_doubt: set[Call] = set()
    failures = 0
    while True:
        exchange = Exchange(calls[len(outcomes):])
        try:
            if engine.endpoint.has_several:
                yield from exchange_with_any(engine, exchange, timeout)
            else:
                yield engine.exchange(exchange, engine.endpoint.current, timeout)
        except Error as failure:
            unanswered = exchange.calls[len(exchange.outcomes):]
            if exchange.sent and failure.reason != STALLED:
                in_doubt.update(call for call in unanswered if call.writes)
            exchange.outcomes += [_copy(failure, call in in_doubt) for call in unanswered]
        outcomes += exchange.outcomes
        if in_doubt:
            _keep_doubts(calls, outcomes, in_doubt)
        if not isinstance(outcomes[-1], Error):
            return outcomes
        settled = _settled(calls, outcomes)
        if settled == len(calls) or failures == engine.endpoint.retries:
            return outcomes
        in_doubt.update(call for call, error in zip(calls[settled:], outcomes[settled:])
                        if error.outcome_unknown)
        del outcomes[settled:]
        yield engine.sleep(pause(failures))
        failures += 1


def request(engine: Engine, call: Call, through: Deliver = deliver) -> Plan[Any]:
    [outcome] = yield from through(engine, [call])
    if isinstance(outcome, Error):
        raise outcome
    return outcome


def _copy(failure: Error, in_doubt: bool) -> Error:
    error = type(failure)(failure.message, failure.details | ({"outcome": "unknown"} if in_doubt else {}))
    error.__cause__ = failure.__cause__
    return error


def _keep_doubts(calls: Sequence[Call], outcomes: list[Any], in_doubt: set[Call]) -> None:
    for call, outcome in zip(calls, outcomes):
        if call in in_doubt and isinstance(outcome, Error) and outcome.reason in _TURNED_AWAY:
            outcome.details["outcome"] = "unknown"


def _settled(calls: Sequence[Call], outcomes: list[Any]) -> int:
    """How many outcomes are final. Only a tail is sent again, since calls must take effect in order."""
    count = len(calls)
    while count and isinstance(last := outcomes[count - 1], Error):
        if not _may_repeat(calls[count - 1], last):
            # A write that is still on its way must not be overtaken.
            return len(calls) if last.outcome_unknown else count
        count -= 1
    return count


def _may_repeat(call: Call, error: Error) -> bool:
    # The caller's time is up; and a conflict ends its transaction.
    if isinstance(error, TimeoutError) or error.reason == "conflict":
        return False
    if error.outcome_unknown and call.params.get("idempotency_key") is None:
        return False
    return error.retryable
