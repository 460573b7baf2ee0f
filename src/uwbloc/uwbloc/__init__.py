"""Positions from ultra-wideband radios."""
