"""Search in the solver's own process while Dask connects. Nothing is printed until the cluster has proved usable."""

from __future__ import annotations

from fzn_symm._collector import Collector
from fzn_symm._parallel.cluster import ClusterPool
from fzn_symm._search.plan import Batch
from fzn_symm._worker.turns import Turns
from fzn_symm._worker.worker import Worker

SLICE_SECONDS = 0.005
MAX_HELD_BYTES = 1 << 24


class HeadStart:
    def __init__(self, collector: Collector) -> None:
        self._collector = collector
        self._held: list[Batch] = []

    def search(self, worker: Worker | Turns, cluster: ClusterPool) -> None:
        collector = self._collector
        request = collector.request(SLICE_SECONDS)
        room, wanted = MAX_HELD_BYTES, request.solutions
        while room > 0 and wanted > 0 and not cluster.connect(seconds=0):
            batch = worker.advance(request)
            self._held.append(batch)
            if batch.found:
                request = request._replace(best=batch.found[-1].objective)
            room -= sum(len(found.text) + len(found.snapshot) + 100 for found in batch.found)
            wanted = 0 if batch.exhausted else wanted - sum(found.size for found in batch.found)
        cluster.connect()
        is_exhausted = any(batch.exhausted for batch in self._held)
        self.release()
        collector.complete = is_exhausted and not collector.satisfied

    def release(self) -> None:
        with self._collector.report.uninterrupted():
            while self._held:
                self._collector.take(self._held.pop(0))
