"""Reaching a Dask cluster, which is an optional extra, and waiting for its work."""

from collections.abc import Iterable, Iterator
from typing import Any

from vpsvm.trainer.support.errors import InputError

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60


def connect(scheduler: str) -> Any:
    """Return a client of the scheduler at this address. Use it as a context manager."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install vpsvm with its extra, dask.") from None
    try:
        return Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {scheduler}: {error}") from None


def as_finished(client: Any, futures: Iterable[Any], remedy: str) -> Iterator[Any]:
    """Yield each result as it comes. A cluster that stays without workers is an error."""
    from distributed import wait

    pending = set(futures)
    while pending:
        try:
            with client.as_current():
                done, pending = wait(pending, _CONNECT_SECONDS, "FIRST_COMPLETED")
        except TimeoutError:
            _require_worker(client, remedy)
        else:
            yield from (future.result() for future in done)


def _require_worker(client: Any, remedy: str) -> None:
    try:
        client.wait_for_workers(1, _WORKER_SECONDS)
    except TimeoutError:
        address = client.scheduler.address
        raise InputError(f"The cluster at {address} has no worker. {remedy}") from None
