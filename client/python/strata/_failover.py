"""Which of a client's servers gets an exchange."""
from ._endpoint import Server
from ._engine import Engine, Plan
from ._errors import ConnectionError, Error, TimeoutError
from ._wire import Exchange


def exchange_with_any(engine: Engine, exchange: Exchange, timeout: float | None) -> Plan[None]:
    """Sends it to the first that takes a connection, and never twice."""
    endpoint = engine.endpoint
    failures: dict[Server, Error] = {}
    for server in endpoint.in_turn():
        try:
            yield engine.exchange(exchange, server, timeout)
        except Error as failure:
            if engine.closed or not (isinstance(failure, ConnectionError) or failure.retryable):
                raise
            endpoint.leave(server)
            if exchange.sent:
                raise
            failures[server] = failure
        except BaseException:
            # Callers that cancel sooner than a greeting times out would never get past a silent server.
            if not exchange.sent:
                endpoint.leave(server)
            raise
        else:
            if any(isinstance(each, Error) and each.reason == "unavailable" for each in exchange.outcomes):
                endpoint.leave(server)
            return
    raise _as_one(failures)


def _as_one(failures: dict[Server, Error]) -> Error:
    # One server that may be back soon makes another round worth while.
    best = max(failures.values(), key=lambda each: (each.retryable, not isinstance(each, TimeoutError)))
    problems = (failure.message if server.url in failure.message else f"{server.url}: {failure.message}"
                for server, failure in failures.items())
    return type(best)("no URL works: " + "; ".join(problems), best.details)
