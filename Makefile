PYTHON ?= python3
VENV ?= .venv
NEWER_PYTHON ?= python3.14

BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
RUNTIME := $(shell find cam/runtime -name '*.[ch]')
TYPED := runs/demo-typed
CLIPS := runs/demo-clips

.PHONY: demo demo-typed demo-trained test test-esphome test-home-assistant lint
.PHONY: install install-esphome install-light

demo: demo-typed
	$(MAKE) demo-trained

# Typed commands need no PyTorch, so a new checkout shows them before it fetches the trainer.
demo-typed: $(if $(wildcard $(INSTALLED)),$(INSTALLED),install-light)
	$(BIN)/python -m cam.corpus.typed_demo $(TYPED)
	$(BIN)/cam compile en --words $(TYPED)/commands.txt -o $(TYPED)/typed.cam
	$(BIN)/cam recognize $(TYPED)/typed.cam $(TYPED)/said
	@echo "Now say them yourself: $(BIN)/cam listen $(TYPED)/typed.cam"

demo-trained: $(INSTALLED)
	$(BIN)/cam train data.root=$(CLIPS) out=runs/demo overwrite=true \
		stages.gradient.least_steps=1500
	$(BIN)/cam export run=runs/demo out=runs/demo.cam
	$(BIN)/cam recognize runs/demo.cam $(CLIPS)/val/*/voice004.wav

test: $(INSTALLED)
	$(BIN)/pytest --numprocesses auto --dist loadfile

# Once ESPHome is installed, `make test` runs these tests too.
test-esphome: $(INSTALLED) install-esphome
	$(BIN)/pytest tests/boards/test_esphome.py

install-esphome: $(VENV)/esphome/.installed

test-home-assistant: $(INSTALLED) $(VENV)/home-assistant/.installed
	CAM_HOME_ASSISTANT_PYTHON=$(VENV)/home-assistant/bin/python \
		$(BIN)/pytest tests/targets/test_home_assistant.py

# A program that tests drive, and that needs a newer Python, gets an environment of its own.
$(VENV)/%/.installed: tests/requirements/%.txt
	$(NEWER_PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --no-compile --requirement $<
	touch $@

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(INSTALLED)

install-light: | $(BIN)/pip
	$(BIN)/pip install --quiet ./light
	rm -f $(INSTALLED)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# Installing builds the C runtime, so a change to it installs again.
$(INSTALLED): pyproject.toml setup.py $(RUNTIME) | $(BIN)/pip
	$(BIN)/pip install --editable '.[dev,web]'
	touch $@
