"""The tasks of feel on an emulator, which builds each hidden world, and on a rig that cannot."""

from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest

from hydralfd_gym.backends import Setup, make_backend
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.movers import is_present
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop.scripted import teleoperate

BOX = f"{Path(__file__).parents[2] / 'examples/feel_task.py'}:BOX"
EMPTY_BAY = next(seed for seed in range(99) if not is_present(0.75, 4, seed))


def backend_for(wire, task):
    return closing(make_backend(wire.address, load_rig(), task.geometry, arm=True))


def truth_of(wire):
    return wire.rig.plant.simulator.readings["truth"][0]


@pytest.mark.parametrize(("name", "told"), [("crate", "loose_travel"), ("snap", "clicks")])
def test_the_host_judges_what_truly_moved_and_the_next_world_is_new(wired, name, told):
    wire, task = wired(lockstep=True, places=False), get_task(name, 1)
    with backend_for(wire, task) as backend:
        take = teleoperate(task, backend, 0)
        assert take.success
        assert getattr(take.reading.truth, told) == pytest.approx(truth_of(wire)[told], abs=0.01)
        backend.reset(take.setup)
    assert truth_of(wire)[told] == truth_of(wire)["peak_force"] == 0


@pytest.mark.slow
def test_the_emulator_draws_the_scene_that_the_host_judges_by(wired):
    wire, task = wired(lockstep=True, places=False), get_task("midway")
    with backend_for(wire, task) as backend:
        take = teleoperate(task, backend, 0, condition="beyond")
    swept = [reading.measured.position.real for reading in take.readings]
    assert take.success and max(swept) - min(swept) > 1.25


@pytest.mark.slow
@pytest.mark.parametrize(
    ("offset", "is_emulator"), [(0.3, True), (0.0, False), (-0.3, False), (0.3, False)]
)
def test_a_reset_leaves_a_bay_that_is_empty_and_elsewhere(wired, offset, is_emulator):
    wire, task = wired(lockstep=True), get_task("bay")
    start = task.starts[0].corners[0]
    in_bay = Setup(complex(*task.goal) + offset + 0.01j, origin=offset, seed=EMPTY_BAY)
    with backend_for(wire, task) as backend:
        backend.reset(in_bay)
    wire.rig.plant.places = False
    wire.rig.supervisor.features = 0b111 if is_emulator else 0b101
    with backend_for(wire, task) as backend:
        backend.reset(replace(in_bay, start=start, origin=offset * is_emulator))
    assert abs(wire.rig.plant.tip - start) < 0.02
    assert truth_of(wire)["peak_force"] == 0


@pytest.mark.slow
def test_a_user_s_task_runs_on_the_emulator_that_was_given_it(serve, wired, tmp_path, capsys):
    def record(address):
        words = ["record", BOX, "--variant=1", "--count=1", f"--backend={address}", "--arm"]
        with pytest.raises(SystemExit) as end:
            main([*words, f"--out={tmp_path}"])
        return end.value.code

    assert record(serve("--lockstep", "--engine=planar", f"--task={BOX}")[1]) == 0
    assert read_demonstration(tmp_path / "demo_1.csv").metadata["success"] == "True"
    assert record(wired().address) == 1
    assert "--task" in capsys.readouterr().err
