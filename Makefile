.PHONY: setup demo test lint pins clean

setup:
	@tools/setup

demo: setup
	tools/env python -m uwbloc_ros.demo

test: setup
	tools/env pytest --numprocesses 2 --dist worksteal tests

lint: setup
	tools/env ruff check
	tools/env ruff format --check
	tools/env mypy
	tools/env lint-imports

# Needs uv, which resolves for every supported Python at once.
pins:
	uv pip compile --quiet --universal --python-version 3.10 --no-header --no-annotate --extra all --extra dev \
		pyproject.toml tools/requirements/ros.in --output-file tools/requirements/pinned.txt

clean:
	rm -rf .venv build install log
