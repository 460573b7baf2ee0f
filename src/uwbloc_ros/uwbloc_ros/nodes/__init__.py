"""One module per executable, each with a `main`."""

import os

# Before NumPy loads. The matrices are small, and threads that wait for each other on a busy robot take much longer.
os.environ.setdefault("OMP_NUM_THREADS", "1")
