"""Simulating a policy on a Dask cluster."""

import pickle
from collections.abc import Iterator
from concurrent.futures import CancelledError

from ...base.dask_client import WORKER_WAIT_SECONDS, dask_client
from ...base.errors import InputError
from ...certify.tuning import DEFAULT_TOLERANCE
from ...lp.scenarios import Scenarios
from ...methods.protocol import Monitor
from .learned import Learned
from .simulation import Runs, batches_of, run_batches


def runs_on_cluster(
    learned: Learned, scenarios: Scenarios, seed: int, address: str
) -> Iterator[Runs]:
    """Each of its threads takes some batches. Those of a worker that dies go to another."""
    with dask_client(address) as client:
        from distributed import KilledWorker

        try:
            client.wait_for_workers(1, timeout=WORKER_WAIT_SECONDS)
        except TimeoutError:
            raise InputError(f"the scheduler at {address} has no workers") from None
        # As bytes, since Dask would take the problem apart in search of its own objects.
        job, batches = (
            pickle.dumps((learned.stated, learned.record(), scenarios, seed)),
            batches_of(len(scenarios)),
        )
        try:
            count = min(len(batches), sum(client.nthreads().values()) or 1)
            shares = [
                batches[len(batches) * k // count : len(batches) * (k + 1) // count]
                for k in range(count)
            ]
            futures = [client.submit(_run_share, job, share, pure=False) for share in shares]
            for future in futures:
                yield from future.result()
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(f"the cluster at {address} has failed: {error}") from None


def _run_share(job: bytes, batches: list[slice]) -> list[Runs]:
    problem, record, scenarios, seed = pickle.loads(job)
    learned = Learned.from_record(record, problem, "the policy")
    chain = learned.chain(Monitor(DEFAULT_TOLERANCE), threads=1)
    return list(run_batches(learned, chain, scenarios, seed, batches))
