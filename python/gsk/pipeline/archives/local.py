"""Runs the jobs on this computer."""

from concurrent.futures import Future, ThreadPoolExecutor

from ...memory import Share, free_bytes
from .job import Job, Outcome
from .workers import Workers


class LocalPool:
    """Each thread only waits for its process."""

    def __init__(self, jobs: int) -> None:
        self.share = Share(jobs, free_bytes(with_swap=True), "--jobs")
        self._workers, self._threads = Workers(), ThreadPoolExecutor(jobs)

    def slots(self) -> int:
        return self.share.jobs

    def submit(self, job: Job) -> "Future[Outcome]":
        return self._threads.submit(self._workers.flag, job)

    def outcome(self, future: "Future[Outcome]") -> Outcome:
        return future.result()

    def close(self) -> None:
        self._workers.stop()
        self._threads.shutdown(cancel_futures=True)
