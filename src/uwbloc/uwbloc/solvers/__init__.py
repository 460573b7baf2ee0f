"""Numerical methods: pure functions."""
