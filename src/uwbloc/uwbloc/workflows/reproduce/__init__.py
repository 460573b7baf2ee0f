"""The published experiments, rerun in simulation.

Each is a module or package here, named in `cli/reproduce.py`, with `reproduce(runs, seed) -> common.Reproduction`.
`runs` is None for the experiment's own number.
"""
