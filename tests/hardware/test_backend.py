from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest

from hardware import RigError
from hardware.link.codes import HAS_CONTROLLER, Fault
from hardware.safety.limits import Limits, load_limits
from hydralfd_gym import InputError, make_env
from hydralfd_gym.backends import Setup, Simulator, factory, make_backend
from hydralfd_gym.backends.estimated import EstimatedTruth
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.control import Command
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import get_task
from hydralfd_gym.tasks.scene import geometry_of
from hydralfd_gym.teleop.scripted import scripted_demonstrations
from learning import SkillPolicy
from learning.experiment import run_experiment

CONTROLS = pytest.mark.parametrize("options", ["", "?control=host"])


def play(skill, backend, **options):
    with make_env("slide", action_mode="impedance", backend=backend, arm=True, **options) as env:
        return run_episode(env, SkillPolicy(skill), 0)


def largest_gaps(one, other):
    count = min(len(one.time), len(other.time))
    return [
        np.abs(getattr(one, n)[:count] - getattr(other, n)[:count]).max()
        for n in ("position", "force")
    ]


def as_real_rig(wire, features=HAS_CONTROLLER):
    """From now on it takes no scene from the host, and says that it is no emulator."""
    wire.rig.supervisor.features = features


def single(value):
    """A dataclass with each of its numbers rounded to 32 bits."""
    if is_dataclass(value):
        return replace(value, **{f.name: single(getattr(value, f.name)) for f in fields(value)})
    kind = {float: np.float32, complex: np.complex64}.get(type(value))
    return kind(value).item() if kind else value


class Rounded(Simulator):
    def reset(self, setup):
        reading = super().reset(replace(single(setup), variation=setup.variation))
        return replace(reading, measured=single(reading.measured))

    def advance(self, command, ticks):
        reading = super().advance(single(command), ticks)
        return replace(reading, measured=single(reading.measured))


@pytest.mark.slow
def test_in_lockstep_the_paper_s_experiment_is_the_simulator_s_but_for_rounding(wired, monkeypatch):
    linked = run_experiment(backend=wired(lockstep=True).address, arm=True)
    monkeypatch.setattr(
        factory, "Simulator", lambda *given: EstimatedTruth(Rounded(*given), given[0])
    )
    direct = run_experiment(backend="planar")
    runs = [(linked.runs[name].trace, direct.runs[name].trace) for name in ("wood", "foam")]
    for one, other in [*zip(linked.demos, direct.demos, strict=True), *runs]:
        assert np.array_equal(one.position, other.position)
        assert np.array_equal(one.force, other.force)
    assert [run.outcome for run in linked.runs.values()] == ["success", "success"]


def test_in_lockstep_neither_a_bad_network_nor_the_place_of_control_matters(wired, slide_skill):
    condition = {"offset": 0.03, "payload": 520, "sensor_delay": 0.004}
    direct = play(slide_skill, "planar", condition=condition).trace
    for options in ("", "?control=host"):
        wire = wired(lockstep=True, loss=0.1, reorder=0.2)
        linked = play(slide_skill, wire.address + options, condition=condition).trace
        path, force = largest_gaps(linked, direct)
        assert path < (5e-3 if options else 5e-4)  # Only the host's controller probes here.
        assert force < (300.0 if options else 50.0)


@pytest.mark.slow
@CONTROLS
def test_in_real_time_the_skill_survives_loss_and_jitter(wired, slide_skill, options):
    wire = wired(loss=0.02, jitter=0.004)
    episode = play(slide_skill, wire.address + options)
    assert episode.success
    assert largest_gaps(episode.trace, play(slide_skill, "planar").trace)[0] < 0.005
    truth = wire.rig.plant.simulator.readings["truth"][0]
    assert "contact_force" not in episode.info
    assert episode.info["contact_time"] == pytest.approx(truth["contact_time"], rel=0.2)
    assert episode.info["peak_force"] == pytest.approx(truth["peak_force"], rel=0.2)


def test_a_rig_with_no_controller_gets_valve_commands(wired, slide_skill):
    wire = wired()
    play(slide_skill, wire.address)
    as_real_rig(wire, features=0)
    assert play(slide_skill, wire.address).success
    with pytest.raises(RigError, match="has no controller"):
        play(slide_skill, wire.address + "?control=rig")


def test_the_host_will_not_close_its_loop_over_a_slow_link(wired, slide_skill):
    wire = wired(delay=0.01)
    with pytest.raises(RigError, match="20 ms"):
        play(slide_skill, wire.address + "?control=host")
    assert not any(wire.valves)
    assert play(slide_skill, wire.address).success


@pytest.mark.parametrize("name", ["insert", "arc", "latch"])
def test_a_reset_goes_slowly_round_the_scene(wired, name):
    wire, task = wired(), get_task(name)
    backend = make_backend(wire.address, load_rig(), task.geometry, arm=True)
    backend.reset(Setup(complex(*task.goal) + (0.002j if name == "insert" else -0.002 - 0.002j)))
    truth, speeds = wire.rig.plant.simulator.readings["truth"], []
    wire.on_tick = lambda: speeds.append(abs(truth["velocity"][0]))
    start = task.starts[0].corners[0]
    reading = backend.reset(Setup(start))
    backend.close()
    assert abs(reading.measured.position - start) < 0.005
    assert abs(reading.measured.force) < 100
    assert 0.1 < max(speeds) < 0.25
    assert truth["peak_force"][0] < (1000 if name == "insert" else 1e-9)


def test_a_reset_stops_at_an_obstacle_that_the_host_does_not_know(wired):
    wire = wired()
    staging = make_backend(wire.address, load_rig(), get_task("arc").geometry, arm=True)
    staging.reset(Setup(2.55 + 0.5j))
    as_real_rig(wire)
    backend = make_backend(wire.address, load_rig(), geometry_of(()), arm=True)
    with pytest.raises(RigError, match=r"blocked at \(2\.30"):
        backend.reset(Setup(1.55 + 0.5j))
    wire.wait(1.0)
    assert not wire.rig.armed
    assert wire.rig.plant.simulator.readings["truth"]["peak_force"][0] < 5000


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", ["?control=host", "?control=rig", "?limits={}", "?control=host&limits={}"]
)
def test_a_reset_lets_an_arm_settle_that_was_stopped_in_mid_swing(wired, tmp_path, options):
    (limits := tmp_path / "limits.toml").write_text("speed = 0.5")
    address = wired(lockstep=True).address
    with make_env("slide", backend=f"{address}?limits={limits}", arm=True) as env:
        fresh = env.reset(seed=0)[0]
        with pytest.raises(RigError, match=r"speed = 0\.5 m/s"):
            [env.step(np.array([0.0, 1.0])) for _ in range(200)]
    with make_env("slide", backend=address + options.format(limits), arm=True) as env:
        assert env.reset(seed=0)[0] == pytest.approx(fresh, abs=0.05)


def test_in_real_time_a_reset_may_follow_a_tripped_limit_at_once(wired, tmp_path):
    (limits := tmp_path / "limits.toml").write_text("speed = 0.5")
    address = wired().address + "?control=host"
    with make_env("slide", backend=f"{address}&limits={limits}", arm=True) as env:
        fresh = env.reset(seed=0)[0]
        with pytest.raises(RigError, match="speed limit"):
            [env.step(np.array([0.0, 1.0])) for _ in range(200)]
    with make_env("slide", backend=address, arm=True) as env:
        assert env.reset(seed=0)[0] == pytest.approx(fresh, abs=0.1)


def test_a_start_outside_the_workspace_names_the_limit(wired, tmp_path):
    (limits := tmp_path / "limits.toml").write_text("x_max = 2.2")
    env = make_env("slide", backend=f"{wired().address}?limits={limits}", arm=True)
    with env, pytest.raises(InputError, match=r"x_max = 2\.2 m"):
        env.reset(seed=0)


def test_the_rig_is_disarmed_while_a_scripted_take_is_saved(wired):
    wire = wired()
    for _ in scripted_demonstrations("reach", 1, backend=wire.address, arm=True):
        wire.wait(0.2)
        assert (wire.rig.armed, wire.rig.supervisor.fault) == (False, Fault.NONE)


@CONTROLS
def test_a_person_may_wait_after_a_reset(wired, options):
    wire = wired()
    backend = make_backend(wire.address + options, load_rig(), geometry_of(()), arm=True)
    backend.reset(Setup(2.0 + 1.3j))
    wire.wait(5.0)
    assert not any(wire.valves[-2400:])
    reading = backend.advance(Command(lift_valve=0.1), 100)
    assert reading.time == pytest.approx(0.2)
    assert reading.measured.position.imag > 1.32
    backend.close()
    backend.close()
    with pytest.raises(RigError, match="has been closed"):
        backend.advance(Command(), 1)


def test_nothing_moves_without_arm_or_with_the_wrong_rig_file_or_start(wired):
    wire = wired()
    as_real_rig(wire)
    with pytest.raises(InputError, match="--arm"):
        make_env("slide", backend=wire.address)
    with make_env("slide", backend=wire.address, arm=True, rig={"pivot_y": 0.95}) as env:
        with pytest.raises(RigError, match=r"disagree by 0\.100 m"):
            env.reset(seed=0)
        with pytest.raises(InputError, match="out of the arm's reach"):
            env.reset(options={"start": (4.0, 1.0)})
    assert not any(wire.valves)


@pytest.mark.parametrize(
    ("address", "complaint"),
    [
        *[(f"udp{rest}", "no default address") for rest in ("", "://", "://:5", "://127.0.0.1")],
        *[(f"udp://127.0.0.1:{port}", "1 to 65535") for port in ("0", "70000", "x", "5/path")],
        ("udp://127.0.0.1:5?contrl=host", "control, limits"),
        *[(f"udp://127.0.0.1:5?local_port={port}", "1 to 65535") for port in ("", "0", "-1", "x")],
        ("udp://127.0.0.1:5?control=both", "rig, host"),
    ],
)
def test_a_bad_address_is_explained(address, complaint):
    with pytest.raises(InputError, match=complaint):
        make_env("slide", backend=address)


def test_a_stored_limits_file_still_opens(request):
    limits = load_limits(request.path.parent / "samples/limits_v1.toml")
    assert limits == Limits(1.0, 2.8, 0.4, 2.0, speed=0.6, force=4000.0, pressure=2e7)


@pytest.mark.parametrize(
    "text", ["sped = 1", "speed = nan", "force = 0", "x_min = 9", "speed = '1'"]
)
def test_bad_limits_are_refused_by_name(tmp_path, text):
    (tmp_path / "limits.toml").write_text(text)
    with pytest.raises(InputError, match=f"limits.toml: .*{text.split()[0]}"):
        load_limits(tmp_path / "limits.toml")
