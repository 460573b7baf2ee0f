"""`uwbloc view` as a process, and its answers."""

import json
import re
import signal
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

PATIENCE_S = 120.0  # only a failing test waits this long
# A test run in the background inherits SIGINT as ignored.
_PROGRAM = """
import signal
signal.alarm(280)
signal.signal(signal.SIGINT, signal.default_int_handler)
from uwbloc.cli import main
main()
"""


@contextmanager
def viewing(*arguments, port=0):
    """The page's address. At the end the process must take Ctrl-C well."""
    command = [sys.executable, "-c", _PROGRAM, "view", *map(str, arguments), "--port", str(port)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = re.search(r"http://\S+", process.stdout.readline())
            assert url, process.stderr.read()
            yield url[0]
            process.send_signal(signal.SIGINT)
            said = process.communicate(timeout=PATIENCE_S)[1]
            assert process.returncode == 0, said
            assert "Traceback" not in said
        finally:
            process.kill()


def get(url, name):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{url}api/{name}", timeout=30) as answer:
        return json.load(answer)


def status_once(url, condition):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition(status := get(url, "status")):
        assert time.monotonic() < deadline_s, status
        time.sleep(0.1)
    return status


def conditions(items):
    return {each["name"]: each["condition"] for each in items}
