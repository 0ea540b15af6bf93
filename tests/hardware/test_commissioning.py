import pytest

from hardware.commissioning.wiring import swap_at_rest
from hardware.emulator.faults import parse_fault
from hardware.emulator.unmodelled import TYPICAL
from hardware.safety.limits import Limits
from hydralfd_gym.cli.main import main
from hydralfd_gym.rig import load_rig

WEAR = {"seal.coulomb": 4000.0, "seal.static": 5200.0, "valve.dead_band": 0.15}
WORN = {f"{axis}.{key}": value for axis in ("lift", "tilt") for key, value in WEAR.items()}


def commission(wire, capsys, *options):
    """The exit status, all that was said, and how far the tool truly went."""
    plant, start, distances = wire.rig.plant, wire.rig.plant.tip, [0.0]
    wire.on_tick = lambda: distances.append(abs(plant.tip - start))
    with pytest.raises(SystemExit) as end:
        main(["rig", "commission", wire.address, *options])
    wire.wait(0.3)
    assert not wire.rig.armed
    return end.value.code, "".join(capsys.readouterr()), max(distances)


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("reversed:lift_valve", "lift valve is reversed"),
        ("reversed:tilt_angle", "tilt_angle is reversed"),
        ("swapped:lift_pressures", "lift_cap_pressure and lift_rod_pressure are swapped"),
        ("swapped:rod_pressures", "swapped between the axes: the lift cylinder feeds tilt_rod"),
        ("swapped:angles", "lift_angle and tilt_angle are swapped"),
        ("swapped:valves", "valves are swapped"),
        ("stuck:lift_angle", "lift_angle does not move"),
        ("stuck:tilt_angle", "tilt_angle does not move"),
        ("stuck:lift_rod_pressure", "lift_rod_pressure does not answer"),
        ("off:pump", "The pump is off"),
    ],
)
def test_each_fault_is_named_before_the_tool_has_moved_2_cm(wired, capsys, fault, words):
    wire = wired(flaws={"faults": [parse_fault(fault)]})
    status, said, distance = commission(wire, capsys, "--arm")
    assert (status, distance < 0.02) == (1, True)
    assert words in said


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("reversed:tilt_valve", "tilt valve is reversed"),
        ("swapped:lift_pressures", "lift_cap_pressure and lift_rod_pressure are swapped"),
        ("swapped:tilt_pressures", "tilt_cap_pressure and tilt_rod_pressure are swapped"),
        ("swapped:valves", "valves are swapped"),
        ("off:pump", "The pump is off"),
    ],
)
def test_a_rig_s_own_checks_do_not_hide_the_fault(wired, capsys, fault, words):
    wire = wired(limits=Limits(), flaws={"faults": [parse_fault(fault)]})
    assert words in commission(wire, capsys, "--arm")[1]


def test_check_tells_swapped_transducers_from_a_light_tool(wired):
    wire = wired(flaws={"faults": [parse_fault("swapped:tilt_pressures")]})
    assert "tilt_rod_pressure are swapped" in swap_at_rest(load_rig(), wire.rig.plant.measured)
    assert not swap_at_rest(load_rig(), wired({"tool.mass": 100.0}).rig.plant.measured)


@pytest.mark.parametrize(("true", "options"), [({}, []), (WORN, []), ("patu", ["--rig=patu"])])
def test_sound_wiring_passes_on_any_machine(wired, capsys, true, options):
    wire = wired(load_rig(true), flaws={"effects": TYPICAL})
    status, said, distance = commission(wire, capsys, "--arm", *options)
    assert "The wiring is right" in said
    assert (status, 0 < distance < 0.02) == (0, True)


def test_a_force_at_rest_is_blamed_on_the_rig_file_only_if_nothing_is_touched(wired, capsys):
    status, said, _ = commission(wired({"tool.mass": 350.0}), capsys, "--arm")
    assert status == 0 and "If it touches nothing, check [tool] mass" in said


def test_without_arm_it_says_what_to_do_and_moves_nothing(wired, capsys):
    status, said, _ = commission(wire := wired(), capsys)
    assert (status, any(wire.valves)) == (1, False)
    assert "start the pump" in said
