"""Measurement and motion models, with their Jacobians: pure functions."""
