"""Measurements in, estimates out."""
