"""Live work never waits for the compiler: kernels run in NumPy until another process has put them in the cache.

A thread would not do, since Numba's compiler is Python, and would hold the interpreter's lock for minutes.
"""

import importlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from uwbloc.kernels.jobs import Job, leaving_jobs_to
from uwbloc.optional import LOG, one_line

_STARTED = "the filters run in NumPy, more slowly, while they are compiled in the background for a minute or two"
_FINISHED = "the filters are now compiled"
_IDLE_S = 5.0  # after which the compiler's memory is given back


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """What has been compiled by the end stays in the cache, and the rest is taken up by the next run."""
    compiler = _Compiler()
    try:
        with leaving_jobs_to(compiler.jobs.put):
            yield
    finally:
        compiler.stop()


class _Compiler:
    """A thread that hands jobs to the other process, one at a time, and sleeps meanwhile."""

    def __init__(self) -> None:
        self.jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._process: subprocess.Popen[bytes] | None = None
        self._is_stopping = False
        self._thread = threading.Thread(target=self._work, name="compiler", daemon=True)
        self._thread.start()

    def stop(self) -> None:
        self._is_stopping = True
        self.jobs.put(None)
        while self._thread.is_alive():
            if process := self._process:
                process.kill()
            self._thread.join(0.05)

    def _work(self) -> None:
        while job := self._next_job():
            fault = None if self._is_stopping else self._compile(job)
            if fault and not self._is_stopping:
                job.kernel.give_up(fault)
            job.is_open = False
        self._end_process()

    def _next_job(self) -> Job | None:
        if self._process:
            with suppress(queue.Empty):
                return self.jobs.get(timeout=_IDLE_S)
            self._end_process()
            LOG.info(_FINISHED)
        return self.jobs.get()

    def _compile(self, job: Job) -> str | None:
        try:
            process = self._process = self._process or _started()
            assert process.stdin
            assert process.stdout
            process.stdin.write(pickle.dumps((job.kernel.name, job.signature)))
            process.stdin.flush()
            answer = process.stdout.readline()
        except OSError as error:
            self._end_process()
            return one_line(error)
        if not answer:
            self._end_process()
            return "the compiler's process died, perhaps for want of memory"
        if fault := answer.decode(errors="replace").strip():
            return fault
        return None if job.kernel.is_cached(job.signature) else "the cache cannot be written, or uwbloc was upgraded"

    def _end_process(self) -> None:
        if self._process:
            with suppress(OSError), self._process as process:
                process.kill()
        self._process = None


def _started() -> "subprocess.Popen[bytes]":
    LOG.info(_STARTED)
    return subprocess.Popen(
        [sys.executable, "-c", f"import os; os.nice(10); from {__name__} import serve; serve()"],
        env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C is for its parent
    )


def serve() -> None:
    """The other process. It answers each job with a line, which is empty or a fault, and ends when its parent does."""
    from uwbloc.kernels.dispatch import KERNELS

    with suppress(EOFError):
        while True:
            name, signature = pickle.load(sys.stdin.buffer)
            importlib.import_module(name.rpartition(".")[0])
            KERNELS[name].compile(signature)
            print(KERNELS[name].fault or "", flush=True)
