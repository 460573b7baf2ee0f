"""Runs that are judged against the truth: the published experiments in simulation, and the sweep of a setting.

Each experiment is named in `cli/reproduce.py`, and has `reproduce(runs, seed) -> results.Reproduction`. `runs` is None
for the experiment's own number.
"""
