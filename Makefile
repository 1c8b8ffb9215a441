SHELL := bash
ENV := . scripts/env.sh &&

.PHONY: setup demo test test-gazebo lint

setup:
	@scripts/setup.sh

demo: setup
	@$(ENV) python examples/demo.py out

test: setup
	@$(ENV) python -m pytest $(ARGS)

test-gazebo: setup
	@$(ENV) scripts/test_gazebo.sh

lint:
	@scripts/setup.sh --no-compile
	@$(ENV) python -m ruff check . scripts/nodes/*
	@$(ENV) python -m ruff format --check . scripts/nodes/*
	@$(ENV) python -m mypy
