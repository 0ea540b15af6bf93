PYTHON ?= python3
BIN := .venv/bin
RUN := $(BIN)/python results/scripts
INSTALL := $(BIN)/python -m pip install --quiet -c constraints.txt -e

.PHONY: bench test test-slow lint extras results results/checks.json

bench: .venv/installed
	$(BIN)/hydralfd bench --suite feel-hard-quick

test: .venv/installed-test
	$(BIN)/pytest -n 2 -m "not slow" --durations=10

test-slow: .venv/installed-test
	$(BIN)/pytest -n 2 -m slow --durations=10

lint: .venv/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

extras: .venv/installed-cluster .venv/installed-minari .venv/installed-rl .venv/installed-ros \
	.venv/installed-torch .venv/installed-lerobot

# DATA is the folder of the two public sets of recordings that docs/method.md describes.
# RELEASED is the Python of an environment that has the first release: see suite_speed.py.
# ROBOMIMIC is the Python of an environment that has robomimic: see docs/datasets.md.
results: results/checks.json .venv/installed-minari .venv/installed-lerobot .venv/installed-rl .venv/installed-torch
	$(BIN)/hydralfd speed --rounds 7 --out results/envs/speed.md
	$(BIN)/hydralfd paper --out results/paper
	$(RUN)/animation.py
	$(RUN)/blind_search.py
	$(RUN)/feel_attacks.py
	$(RUN)/crane_blind.py
	$(RUN)/crane_tasks.py
	$(RUN)/crane_speed.py
	$(RUN)/digging/soil_checks.py $(DATA)
	$(RUN)/digging/env_checks.py expert speed soak
	$(RUN)/digging/blind_search.py
	$(RUN)/digging/animation.py
	$(RUN)/env_processors.py
	$(RUN)/env_rounding.py
	$(RUN)/env_soak.py
	$(RUN)/env_success.py
	$(RUN)/operator_habits.py
	$(RUN)/random_machines.py
	$(BIN)/hydralfd rig show examples/knuckle_boom.toml --out results/machines/knuckle_boom.png
	$(if $(DATA),$(RUN)/slewing_crane.py $(DATA)/slewing_crane/step_response.csv)
	$(RUN)/rl_curves.py
	$(RUN)/datasets/replay.py
	$(RUN)/datasets/expert.py
	$(RUN)/datasets/speed.py
	$(RUN)/datasets/learners.py ppo
	$(if $(ROBOMIMIC),$(ROBOMIMIC) results/scripts/datasets/learners.py robomimic)
	$(RUN)/learner/paper.py --out results/learner
	$(RUN)/learner/latch.py --out results/learner
	$(RUN)/learner/speed.py --out results/learner/speed.md
	$(RUN)/learner/faults.py --out results/learner
	$(RUN)/graph/generality.py
	$(RUN)/graph/ablation.py
	$(RUN)/graph/limits.py
	$(RUN)/graph/sensitivity.py
	$(RUN)/graph/compensated.py
	$(RUN)/graph/example.py
	$(RUN)/graph/speed.py
	$(RUN)/graph/mouse_hand.py
	$(RUN)/graph/tutorial.py
	$(RUN)/learner/reading_containers.py --out results/reading/containers.md
	$(RUN)/learner/reading_idle.py --out results/reading/idle.md
	$(RUN)/learner/reading_joints.py --out results/reading/joints.md
	$(if $(DATA),$(RUN)/learner/recordings.py $(DATA) --out results/learner)
	$(RUN)/rig/rig_identification.py --out results/hardware/rig_identification.md
	$(RUN)/rig/rig_valves.py --out results/hardware/rig_valves.md
	$(if $(DATA),$(RUN)/rig/rig_patu.py $(DATA)/patu_crane/lift.csv --out results/hardware/rig_patu.md)
	$(RUN)/rig/rig_alarms.py --out results/hardware/rig_alarms.md
	$(RUN)/rig/rig_faults.py --out results/hardware/rig_faults.md
	$(RUN)/rig/rig_skills.py --out results/hardware/rig_skills.md
	$(RUN)/rig/rig_link.py --out results/hardware/rig_link.md
	$(RUN)/rig/rig_tick.py --out results/hardware/rig_tick.md
	$(RUN)/rig/teleop_stability.py --out results/hardware/teleop_stability.md
	xvfb-run -a $(RUN)/rig/teleop_window.py --out results/hardware/teleop_window.md
	$(RUN)/suite_scaling.py --out results/benchmark/scaling.md
	$(if $(RELEASED),$(RUN)/suite_speed.py $(RELEASED) --out results/benchmark/speed.md)
	$(RUN)/suite_takes.py
	$(RUN)/suite_results.py feel-hard feel full dig crane-3d

results/checks.json: .venv/installed-test
	$(BIN)/pytest -q tests/rig tests/control tests/backends tests/machines tests/envs/test_engines.py --figures $@

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

.venv/installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) ".[$*]"
	touch $@ .venv/installed
