"""The fixes of a kit that averages its solutions, turned back into those solutions. Start at `solutions.py`."""
