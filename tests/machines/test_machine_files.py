"""Version 2 rig files and models as users write them, and `hydralfd rig show`."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from hydralfd_gym import InputError
from hydralfd_gym.cli.main import main
from hydralfd_gym.machines import MachineRig, MachineSimulator, Solid, load_any_rig, load_machine
from hydralfd_gym.rig import Rig, load_rig

EXAMPLE = Path(__file__).parents[2] / "examples/knuckle_boom.toml"
MIMIC = ('<limit lower="-2.2"', '<mimic joint="boom_joint"/><limit lower="-2.2"')


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"axes.boom.joint": "bom"}, "axes.boom.joint: Unknown moving joint 'bom'.*boom_joint"),
        ({"axes.jib.joint": "boom_joint"}, "another axis drives"),
        ({"tool.body": "bucket"}, "tool.body: Unknown body 'bucket'.*jib"),
        ({"tool.body": "column"}, "No axis moves the tool in z"),
        ({"tool.body": "boom"}, "cannot move the tool in x, y, z independently"),
        ({"tool.coordinates": ["x", "roll"]}, "tool.coordinates"),
        ({"tool.point": [1, 2]}, r"tool.point is \[1, 2\]"),
        ({"tool.mass": 5000}, r"axes.boom cannot hold its load.*supply is 21 MPa"),
        ({"oil.supply_pressure": 210}, "oil.supply_pressure is 210.*in Pa"),
        ({"axes.boom.pins": [[0.2, 0, 0.45], [0.2, 0, 0.4]]}, "axes.boom: .*dead centre at 0.6"),
        (
            {"axes.jib.cylinder": {"closed_length": 0.9, "stroke": 0.8}},
            "axes.jib: .*0.900 to 1.700 m.*dead centre",
        ),
        ({"axes.jib.pins": [[1.2, 0, 0], [0, 0.1, 0]]}, "axes.jib.pins: .*no lever"),
        ({"axes.jib.pinion_radius": 0.1}, "axes.jib has both pins and pinion_radius"),
        ({"axes.jib.cylinder.bor": 0.1}, "'axes.jib.cylinder.bor'.*bore"),
        ({"axes.jib.cylinder.rod": 0.07}, "axes.jib.cylinder.rod"),
        ({"axes.jib.cylinder.bore": 70}, "axes.jib moves too little mass"),
        ({"axes.jib.cylinder.count": 1.5}, "whole number"),
        ({"axes.jib.valve.dead_time": 60}, "axes.jib.valve.dead_time is 60"),
        ({"axes.jib.valve.gain": "big"}, "axes.jib.valve.gain is 'big'"),
        ({"axes.jib.home": -90}, "axes.jib.home is -90.*-2.200 to -0.400"),
        ({"locked.jib_joint": -1}, r"also under \[locked\]"),
        ({"model": "nowhere.urdf"}, "Cannot read .*nowhere.urdf"),
    ],
)
def test_a_mistake_in_the_rig_file_is_refused_by_name(changes, message, knuckle):
    with pytest.raises(InputError, match=message):
        knuckle(changes)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (("</robot>", ""), "not valid XML"),
        (MIMIC, "axes.jib drives .*couples to 'boom_joint'"),
        (('<child link="jib"/>', '<child link="jab"/>'), "MuJoCo cannot load"),
        (('<mass value="90"/>', '<mass value="0"/>'), "MuJoCo cannot load.*mass"),
        (('"knuckle_boom">', '"k" xmlns:x="http://ros.org/wiki/xacro"><x:include/>'), "xacro"),
    ],
)
def test_a_mistake_in_the_model_is_refused_by_name(edit, message, knuckle):
    with pytest.raises(InputError, match=message):
        knuckle(edits=[edit])


def test_the_manual_shows_the_example_as_it_is():
    assert EXAMPLE.read_text() in (EXAMPLE.parents[1] / "docs/machines.md").read_text("utf-8")


def test_a_four_bar_that_is_the_wrong_way_round_says_so():
    with pytest.raises(InputError, match=r"axes\.boom.*works with four_bar\.flipped = true"):
        load_machine({"base": "slewing-crane", "axes.boom.four_bar.flipped": False})


def test_a_mesh_is_found_in_its_package_and_a_missing_one_is_noted(knuckle, tmp_path):
    (tmp_path / "meshes").mkdir()
    (tmp_path / "meshes/jib.obj").write_text(
        "v 0 0 0\nv 2 0 0\nv 0 .2 0\nv 0 0 .2\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    shape = (
        '<collision><geometry><mesh filename="package://crane/meshes/{}"/></geometry></collision>'
    )
    links = {"jib": "jib.obj", "boom": "boom.stl"}
    rig = knuckle(
        edits=[
            (f'<link name="{k}">', f'<link name="{k}">{shape.format(v)}') for k, v in links.items()
        ]
    )
    assert "meshes of 1 bodies" in rig.notes[0]
    assert (rig.spec().compile().nmesh, rig.tool.radius) == (1, 0)
    simulator = MachineSimulator(rig, [Solid("sphere", [0.05], rig.home)])
    with pytest.raises(InputError, match="the link 'jib' inside the scene, in its solid 0"):
        simulator.start(np.arange(1))


def test_a_point_mass_loads_and_a_column_may_stand_on_the_ground(knuckle):
    rig = knuckle(edits=[('ixx="1" iyy="30" izz="30"', 'ixx="0" iyy="0" izz="0"')])
    assert rig.inertia([0, 0, -1])[2, 2] == pytest.approx(90 * 0.9**2 + 120 * 2**2, rel=0.01)
    ground = Solid("box", (9, 9, 0.5), (0, 0, -0.5))
    assert MachineSimulator(rig, [ground]).try_start(np.arange(1)) == 0


def test_a_rack_and_a_slide_are_at_mid_stroke_in_the_middle_of_their_range():
    changes = {"axes.slew.cylinder.stroke": 0.5, "axes.slew.reversed": True}
    rig = load_machine({"base": "slewing-crane", **changes})
    travel = rig.piston_travel([[0, 0, 0, 1.118], [1, 0, 0, 2.118]])
    assert travel[:, [0, 3]] == pytest.approx(np.array([[0.25, 1.118], [0.15, 2.118]]))
    assert (rig.actuators[0].low, rig.actuators[0].high) == pytest.approx((-2.5, 2.5))


def test_a_cylinder_may_lie_at_a_slant_to_its_slide():
    pins = [[0.4, 0.0, 0.5], [0.0, 0.0, -2.5]]
    rig = load_machine({"base": "slewing-crane", "axes.telescope.pins": pins})
    assert rig.piston_travel([0, 0, 0, 1.0])[3] == pytest.approx(
        np.hypot(0.4, 4) - np.hypot(0.4, 3)
    )


def test_postures_positions_and_travels_invert_each_other():
    rig = load_machine("excavator")
    for position in rig.workspace[:20]:
        angles = rig.posture(position)
        assert rig.tool_position(angles) == pytest.approx(position, abs=1e-5)
        assert rig.angles_at(rig.piston_travel(angles)) == pytest.approx(angles, abs=1e-5)
    assert rig.posture([30, 0, 0]) is None


def test_the_bounds_hold_all_that_the_tool_reaches(knuckle):
    assert knuckle().high[:2] == pytest.approx(
        np.hypot(2.4 + 2 * np.cos(0.4), 2 * np.sin(0.4)), abs=0.01
    )


def test_a_start_that_cannot_be_made_is_refused_by_its_cause(knuckle):
    simulator = MachineSimulator(knuckle())
    simulator.setups["variation"]["payload"] = 4000
    with pytest.raises(InputError, match="loads the axis boom"):
        simulator.start(np.arange(1))
    simulator.setups["start"] = 9, 0, 0
    with pytest.raises(InputError, match="out of the machine's reach"):
        simulator.start(np.arange(1))


def test_each_version_goes_to_its_own_reader_and_a_machine_can_be_pickled():
    assert isinstance(load_any_rig("patu"), Rig)
    assert isinstance(rig := load_any_rig(EXAMPLE), MachineRig)
    assert pickle.loads(pickle.dumps(rig)).home == pytest.approx(rig.home)
    with pytest.raises(InputError, match=r"version 2 rig.*two-axis"):
        load_rig(EXAMPLE)


@pytest.mark.parametrize(
    ("rig", "figures"),
    [(str(EXAMPLE), ("endless", "-17 to 69°", "102 / 67.1 kN")), ("patu", ("lift", "0.535 m"))],
)
def test_rig_show_prints_the_axes_and_draws_the_machine(rig, figures, tmp_path, capsys):
    with pytest.raises(SystemExit) as end:
        main(["rig", "show", rig, "--out", str(tmp_path / "rig.png")])
    printed = capsys.readouterr().out
    assert not end.value.code
    assert all(figure in printed for figure in figures)
    assert len(Image.open(tmp_path / "rig.png").getcolors(10_000)) > 50
