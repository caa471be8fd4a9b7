"""Reaching a Dask scheduler."""

import logging
from importlib.util import find_spec
from typing import Any

from .errors import InputError, missing_extra

CONNECT_SECONDS, WORKER_WAIT_SECONDS = 10, 60


def dask_client(address: str) -> Any:
    if not find_spec("distributed"):
        raise missing_extra("--scheduler", "cluster")
    from distributed import Client

    for name in ("distributed", "distributed.client"):  # they would log tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        return Client(address, timeout=CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach the scheduler at {address}: {error}") from None
