SHELL := bash
ENV := . scripts/env.sh &&
ON_EVERY_CORE := --numprocesses auto --maxprocesses 4 --dist loadfile

.PHONY: setup demo test demo-gazebo test-gazebo demo-vda5050 test-vda5050 lint

setup:
	@scripts/setup.sh

demo: setup
	@$(ENV) python examples/demo.py out

test: setup
	@$(ENV) python -m pytest $(or $(ARGS),$(ON_EVERY_CORE))

demo-gazebo: setup
	@$(ENV) scripts/with_gazebo.sh python -m examples.gazebo_demo $(ARGS)

test-gazebo: setup
	@$(ENV) scripts/with_gazebo.sh python -m pytest -s test/gazebo $(ARGS)

demo-vda5050: setup
	@$(ENV) python examples/vda5050_demo.py $(ARGS)

test-vda5050: setup
	@$(ENV) scripts/test_vda5050.sh $(ARGS)

lint:
	@scripts/setup.sh --no-compile
	@$(ENV) python -m ruff check . scripts/nodes/*
	@$(ENV) python -m ruff format --check . scripts/nodes/*
	@$(ENV) python -m mypy
