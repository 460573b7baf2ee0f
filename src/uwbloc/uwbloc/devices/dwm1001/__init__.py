"""The serial protocols of the DWM1001's stock firmware, PANS R1 and R2: bytes and the time in, bytes and reports out."""
