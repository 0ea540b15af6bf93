import time
from dataclasses import replace

import pytest

from hydralfd_gym import HydraLfDError, make_env
from hydralfd_gym.backends import Simulator, make_backend
from hydralfd_gym.control import IMPEDANCE, VALVES
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import Area, get_task
from hydralfd_gym.teleop import Cue, Phase, Session
from hydralfd_gym.teleop.phantom import SimulatedPhantom
from hydralfd_gym.teleop.recorder import Recorder


class Person:
    """A console that starts each take, and ends it with the next of `verdicts`."""

    def __init__(self, verdicts, device=SimulatedPhantom):
        self.verdicts, self.grip, self.starts = verdicts, device, []

    def attend(self, session):
        def wait(done):
            while not done() and session.phase is not Phase.CLOSED:
                time.sleep(0.002)

        for verdict, seconds in self.verdicts:
            wait(lambda: session.phase is Phase.READY)
            take = session.take
            self.starts.append(take.setup.start)
            session.cue(Cue.START)
            wait(lambda take=take, seconds=seconds: take.reading.time > seconds)
            session.cue(verdict)
        wait(lambda: False)


def run(folder, person, task=None):
    task = task or get_task("slide")
    backend = make_backend("planar", load_rig(), task.geometry)
    with Recorder(folder) as recorder:
        Session(task, backend, recorder, lambda t: recorder.keep(t.demonstration()), count=1).run(
            person
        )
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*.csv"))


def test_a_retry_repeats_the_start_a_discard_moves_on_and_only_a_kept_take_is_saved(tmp_path):
    person = Person([(Cue.RETRY, 0.02), (Cue.DISCARD, 0.02), (Cue.KEEP, 0.5)])
    assert run(tmp_path, person) == ["demo_1.csv"]
    first, retried, last = person.starts
    assert first == retried != last
    kept = read_demonstration(tmp_path / "demo_1.csv")
    assert complex(*kept.position[0]) == pytest.approx(last, abs=1e-4)
    first_seen, _ = make_env("slide", backend="planar").reset(seed=kept.env_seed)
    assert first_seen.tolist() == kept.observations[0].tolist()


def test_a_person_who_leans_too_long_may_go_on_and_is_told(tmp_path):
    class Leaning(SimulatedPhantom):
        def read(self):
            self.move(0.08 + 0j)
            return super().read()

    datum = get_task("datum")
    job = replace(datum.job, hidden={}, lean_limit=0.1)
    near = replace(datum, starts=[Area((2.24, 2.24), (1.0, 1.0))], job=job, force_limit=2e4)
    assert run(tmp_path, Person([(Cue.KEEP, 0.7)], Leaning), near) == ["demo_1.csv"]
    warnings = read_demonstration(tmp_path / "demo_1.csv").metadata["warnings"]
    assert warnings.startswith("leaned for 0.") and warnings.endswith("a skill may for 0.1 s")


def test_a_broken_limit_closes_the_valves_and_a_moment_cannot_be_kept(tmp_path, monkeypatch):
    class Waiting(Person):
        def attend(self, session):
            while session.phase is not Phase.ENDED:
                session.cue(Cue.START)
                time.sleep(0.002)
            accepted.extend(filter(session.accepts, Cue))
            causes.append(session.take.failure_cause)
            session.cue(Cue.KEEP)

    accepted, causes, modes, advance = [], [], [], Simulator.advance
    monkeypatch.setattr(
        Simulator, "advance", lambda *call: modes.append(call[1].mode) or advance(*call)
    )
    cramped = replace(get_task("slide"), workspace=Area((1.0, 2.0), (0.0, 2.0)))
    assert run(tmp_path, Waiting([]), cramped) == ["unfinished/take_1.csv"]
    assert modes == [IMPEDANCE] * 20 + [VALVES]
    assert (accepted, causes) == ([Cue.DISCARD, Cue.RETRY, Cue.QUIT], ["out of bounds"])


def test_quitting_leaves_the_take_in_progress_on_disk(tmp_path):
    assert run(tmp_path, Person([(Cue.QUIT, 0.1)])) == ["unfinished/take_1.csv"]


def test_a_failing_master_ends_the_session_with_its_error_and_no_force(tmp_path):
    class Failing(SimulatedPhantom):
        def read(self):
            if self.force:
                raise HydraLfDError("The motors are hot.")
            return super().read()

    device = Failing()
    with pytest.raises(HydraLfDError, match="hot"):
        run(tmp_path, Person([(Cue.KEEP, 5.0)], lambda: device))
    assert device.force == 0
