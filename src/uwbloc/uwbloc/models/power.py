"""A DW1000's received powers, and what their gap says about the line of sight.

Ridolfi et al., "Experimental Evaluation of UWB Indoor Positioning for Sport Postures", eqs. 7 and 8, after the DW1000
User Manual, section 4.7.
"""

import math
from typing import Literal

_CONSTANT_DB = {16: 113.77, 64: 121.74}  # A, by the pulse repetition frequency in MHz


def rx_power_dbm(cir_power: int, preamble_count: int, prf_mhz: Literal[16, 64] = 64) -> float:
    """RX = 10 log10(C 2^17 / N²) - A, with C from the register field CIR_PWR and N from RXPACC."""
    return 10 * math.log10(cir_power * 2**17 / preamble_count**2) - _CONSTANT_DB[prf_mhz]


def first_path_power_dbm(amplitudes: tuple[int, int, int], preamble_count: int, prf_mhz: Literal[16, 64] = 64) -> float:
    """FP = 10 log10((F1² + F2² + F3²) / N²) - A, with F1 to F3 from FP_AMPL1 to FP_AMPL3."""
    return 10 * math.log10(sum(each**2 for each in amplitudes) / preamble_count**2) - _CONSTANT_DB[prf_mhz]


def is_obstructed(rx_dbm: float | None, first_path_dbm: float | None, threshold_db: float) -> bool:
    """RX - FP > threshold: most of the energy came by a longer way. Without both powers, sight is taken as clear."""
    return rx_dbm is not None and first_path_dbm is not None and rx_dbm - first_path_dbm > threshold_db
