"""Workers on many machines, through Dask distributed."""

import sys
from collections.abc import Iterator
from typing import Any

from csp_moo import __version__
from csp_moo.errors import InputError, RunError
from csp_moo.search.workers import Chunks, Task, Workers, run_chunk

_CONNECT_S = 15


def _installed_version() -> str:
    return __version__


class ClusterWorkers(Workers):
    """A scheduler's workers. Tasks carry all their data, so no file system is shared."""

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'A scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
            ) from None
        self._dask = distributed
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError):
            raise InputError(
                f"No Dask scheduler answers at {address}. Start `dask scheduler`, and give the "
                "address that it prints."
            ) from None
        try:
            self.count = self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> int:
        if not self._client.nthreads():
            print(
                "Waiting for a worker to join: `dask worker ADDRESS --nthreads 1`.", file=sys.stderr
            )
            self._client.wait_for_workers(1)
        for worker, version in self._client.run(_installed_version, on_error="return").items():
            if version != __version__:
                raise InputError(
                    f"The worker {worker} needs csp_moo {__version__}. Install it there."
                )
        return max(1, sum(self._client.nthreads().values()))

    def map(self, task: Task, context: Any, chunks: Chunks) -> Iterator[tuple[int, list[Any]]]:
        # The context travels with each task: data scattered once would die with its worker.
        futures = {
            self._client.submit(_Call(task, context, items), pure=False): index
            for index, items in enumerate(chunks)
        }
        try:
            for future in self._dask.as_completed(futures, loop=self._client.loop):
                yield futures[future], future.result()
        except InputError:
            raise
        except (self._dask.KilledWorker, self._dask.CancelledError, OSError) as error:
            raise RunError(f"The Dask cluster lost the work ({type(error).__name__}).") from None

    def close(self) -> None:
        self._client.close()


class _Call:
    """Hides a task's arguments from Dask, which would take lists and dataclasses apart."""

    def __init__(self, *arguments: Any) -> None:
        self.arguments = arguments

    def __call__(self) -> list[Any]:
        return run_chunk(*self.arguments)
