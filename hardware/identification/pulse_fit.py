"""A rough model of the valves from tiny pulses, before any controller closes a loop round them.

A controller that is told of too little overlap cannot move the arm, and one that is told of too
little lag shakes it.
"""

import numpy as np

from hardware.commissioning.pulses import push
from hardware.errors import RigError
from hardware.host.connection import Connection
from hardware.identification.balances import flow_balance
from hardware.identification.log import AXES, Log, log_of
from hardware.identification.solver import Values, minimise
from hardware.identification.unknowns import fitted_rig, unknowns_of
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.rig.tuning import NOMINAL_LAG, loop_lags, with_lag_gains
from hydralfd_gym.teleop.take import joint_values

OVERRUN = 0.02  # of the spool's travel, by which a pulse passes the edge before a sensor answers
SPARE = 0.01  # of its travel, left unused: too much overlap would make the controller hunt
SLOWER = 0.8  # of the rig file's bandwidth. The pulses cannot tell a closer one from it.


def with_pulse_fitted_valves(connection: Connection, rig: Rig) -> Rig:
    """`rig`, with more overlap and lower gains where the valves need them."""
    log, openings = _pulses(connection, rig)
    names = [f"{axis}.valve.{key}" for axis in AXES for key in ("gain", "dead_band", "frequency")]
    start = {f"{axis}.valve.dead_band": openings[axis] - OVERRUN for axis in AXES}
    unknowns = unknowns_of(rig, [*names, "sensors.delay"])
    values = minimise(flow_balance(rig, log, AXES), unknowns, start)
    changes = {"sensors.delay": max(values["sensors.delay"], rig.sensors.delay)}
    for name in AXES:
        valve, band, speed = getattr(rig, name).valve, "valve.dead_band", "valve.frequency"
        overlap = min(values[f"{name}.{band}"], openings[name]) - SPARE
        changes[f"{name}.{band}"] = max(overlap, valve.dead_band)
        if values[f"{name}.{speed}"] < SLOWER * valve.frequency:
            changes[f"{name}.{speed}"] = values[f"{name}.{speed}"]
    fitted = fitted_rig(rig, changes)
    if max(loop_lags(fitted)) <= max(*loop_lags(rig), NOMINAL_LAG):
        return fitted
    return with_lag_gains(fitted, rig.controller.spool_boost)  # More boost needs a better model.


def _pulses(connection: Connection, rig: Rig) -> tuple[Log, Values]:
    """Their log, and the least opening at which each valve answered."""
    rows: list[tuple[float, ...]] = []
    connection.on_sample = lambda tick, seen: rows.append((tick * TICK, *joint_values(seen)))
    openings = {}
    try:
        connection.arm()
        for index, name in enumerate(AXES):
            answers = [push(connection, index, getattr(rig, name).valve, way) for way in (1, -1)]
            if not any(answers):
                raise RigError(
                    f"The {name} valve moves nothing. The valves are closed. Run "
                    "`hydralfd rig commission`."
                )
            openings[name] = min(answer.opening for answer in answers if answer)
    finally:
        connection.disarm()
    table = np.array(rows).T
    return log_of(table[0], table[1:], rig, {}), openings
