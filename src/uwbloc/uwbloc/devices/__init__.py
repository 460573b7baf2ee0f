"""Radios on serial ports."""
