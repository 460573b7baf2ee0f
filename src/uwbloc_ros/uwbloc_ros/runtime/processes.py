"""Running a node as a process of its own without `ros2 run`, which the ROS 2 wheels lack."""

import fcntl
import json
import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

_PRIVATE_DOMAINS = range(40, 101)  # above those that people pick, and below those whose ports are ephemeral


class NodeProcess:
    """A node that writes to a log file, and that is killed at a deadline even if its parent has died."""

    def __init__(
        self,
        executable: str,
        parameters: Mapping[str, object],
        *,
        domain: int,
        log: Path,
        deadline_s: int,
        ros_arguments: Sequence[str] = (),
        prefix: Sequence[str] = (),
    ) -> None:
        """`executable` is a module of uwbloc_ros.nodes, or the dotted name of any module with a `main`."""
        self.executable = executable
        self._log = log
        module = executable if "." in executable else f"uwbloc_ros.nodes.{executable}"
        program = (
            f"import faulthandler, signal, sys; signal.alarm({deadline_s}); sys.argv[0] = {executable!r}; "
            f"faulthandler.register(signal.SIGUSR1); from {module} import main; main()"
        )
        assignments = [f"{key}:={json.dumps(value, default=str)}" for key, value in parameters.items()]
        arguments = [*ros_arguments, *(word for assignment in assignments for word in ("-p", assignment))]
        with log.open("wb") as file:
            self.process = subprocess.Popen(
                [*prefix, sys.executable, "-c", program, "--ros-args", *arguments],
                env={**os.environ, "ROS_DOMAIN_ID": str(domain), "PYTHONUNBUFFERED": "1"},
                stdin=subprocess.DEVNULL,
                stdout=file,
                stderr=subprocess.STDOUT,
                start_new_session=True,  # its parent decides when it stops, and in what order
            )

    @property
    def output(self) -> str:
        """All that it has printed and logged."""
        return self._log.read_text(errors="replace")

    @property
    def status(self) -> int | None:
        """Its exit status, or None while it runs."""
        return self.process.poll()

    def interrupt(self) -> None:
        """Press Ctrl-C."""
        self.process.send_signal(signal.SIGINT)

    def stop(self, patience_s: float = 30.0) -> int:
        """Press Ctrl-C, kill it if that does not end it, and give its exit status."""
        self.interrupt()
        try:
            return self.process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self.process.send_signal(signal.SIGUSR1)  # so that its log says where it hung
            time.sleep(1.0)
            return self.kill()

    def kill(self) -> int:
        """End it with no warning."""
        self.process.kill()
        return self.process.wait()


@contextmanager
def private_domain() -> Iterator[int]:
    """A ROS domain that no other demo or test on this machine has, for as long as the block lasts."""
    for domain in _PRIVATE_DOMAINS:
        try:
            lock = os.open(Path(tempfile.gettempdir()) / f"uwbloc-domain-{domain}.lock", os.O_CREAT | os.O_NOFOLLOW)
        except OSError:  # another user's
            continue
        try:
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                continue
            yield domain
            return
        finally:
            os.close(lock)
    raise RuntimeError("every private ROS domain is in use")
