"""The serial protocols of the DWM1001's stock firmware, PANS R1 and R2, with no port and no clock."""
