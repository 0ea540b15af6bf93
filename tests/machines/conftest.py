from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym.control import IMPEDANCE
from hydralfd_gym.machines import MachineSimulator, load_machine

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples/knuckle_boom.toml"


class Driven(MachineSimulator):
    """A simulator whose machines all start together and take the same commands."""

    def begin(self):
        self.rows = np.arange(len(self.machines))
        self.start(self.rows)
        self.truth, self.measured = self.readings["truth"], self.readings["measured"]
        self.target = self.commands["target"]
        self.target["position"] = self.measured["position"]
        return self

    def wait(self, seconds):
        self.run(self.rows, round(seconds / 0.002))

    def open(self, *valves):
        self.commands["valves"][:, : len(valves)] = valves

    def comply(self, stiffness=None, damping=None):
        damping = damping or self.rig.damping
        stiffness = self.rig.stiffness if stiffness is None else stiffness
        self.commands["mode"] = IMPEDANCE
        self.commands["gains"]["position"] = np.eye(3) * stiffness / damping
        self.commands["gains"]["force"] = np.eye(3) / damping


@pytest.fixture
def driven():
    return Driven


@pytest.fixture
def samples():
    return Path(__file__).with_name("samples")


@pytest.fixture
def knuckle(tmp_path):
    """Loads the manual's example with changes to its rig file, and with `edits` to its URDF."""

    def load(changes=(), edits=()):
        changes = dict(changes)
        if edits:
            text = EXAMPLE.with_suffix(".urdf").read_text()
            for old, new in edits:
                assert old in text
                text = text.replace(old, new)
            changes["model"] = tmp_path / "edited.urdf"
            changes["model"].write_text(text)
        return load_machine({"base": EXAMPLE, **changes})

    return load


@pytest.fixture
def with_pendulum():
    """Edits that hang 60 kg on a hinge 1 m below the example's tip."""
    parts = """
      <link name="hook"><inertial><origin xyz="0 0 -1"/><mass value="60"/>
        <inertia ixx="2" iyy="2" izz="2" ixy="0" ixz="0" iyz="0"/></inertial></link>
      <joint name="swing" type="continuous"><parent link="jib"/><child link="hook"/>
        <origin xyz="2 0 0"/><axis xyz="0 1 0"/><dynamics damping="5"/></joint>"""
    return [("</robot>", parts + "</robot>")]
