"""Estimates ground truth from a real rig's measurements, so that its episodes can be scored."""

import math

from hydralfd_gym.backends.protocol import Backend, Reading, Setup, Truth
from hydralfd_gym.backends.start import varied
from hydralfd_gym.control.command import AxisMeasurement, Command
from hydralfd_gym.plane import Vec2, clip, cross, dot, heading
from hydralfd_gym.rig.contact import DETENT, LOOSE, Geometry, Piece, clearance, drawn_geometry
from hydralfd_gym.rig.movers import (
    LooseBody,
    LooseRanges,
    Plunger,
    draw_detent,
    draw_loose,
    slide_loose,
    swing_loose,
)
from hydralfd_gym.rig.parameters import TICK, Oil, Rig, Valve
from hydralfd_gym.rig.valve import valve_flows

CONTACT_ESTIMATE = 600.0  # N. The default seals' friction stays under it at working speeds.
FALL_SPEED = 0.5  # m/s or rad/s at which a body that its weight moves is taken to fall [assumed]


class EstimatedTruth:
    """A backend whose `truth` is filled in from its measurements, once in each `advance`.

    The tool counts as touching while the force estimate, less the tool's own inertia, is over
    `CONTACT_ESTIMATE`. A lighter touch cannot be told from friction, and is ignored. A movable
    solid is assumed to start where the setup puts it, and to move just enough to clear the tool.
    """

    has_ground_truth = False

    def __init__(self, backend: Backend, rig: Rig, geometry: Geometry | None = None) -> None:
        self._geometry, self._scene, self._setup = geometry, geometry, Setup()
        self.backend, self.rig, self._truth = backend, rig, Truth()
        self._mass = 0.0 if rig.controller.compensated_estimate else rig.tool.mass
        self._time, self._slow_velocity = 0.0, 0j

    def reset(self, setup: Setup) -> Reading:
        reading, self._setup = self.backend.reset(setup), setup
        self._time, self._slow_velocity = reading.time, 0j
        self._scene = self._geometry and drawn_geometry(self._geometry, setup.seed)
        self._truth = Truth(reading.measured.position, reading.measured.velocity)
        return Reading(reading.time, reading.measured, self._truth)

    def advance(self, command: Command, ticks: int) -> Reading:
        reading = self.backend.advance(command, ticks)
        measured, before, rig = reading.measured, self._truth, self.rig
        dt, self._time = max(reading.time - self._time, TICK), reading.time
        touching = abs(measured.force - self._inertia(measured.velocity, dt)) > CONTACT_ESTIMATE
        force = measured.force if touching else 0j
        power = _supply_power(rig.oil, rig.lift.valve, measured.lift)
        power += _supply_power(rig.oil, rig.tilt.valve, measured.tilt)
        self._truth = Truth(
            measured.position,
            measured.velocity,
            force,
            recent_peak=abs(force),
            peak_force=max(before.peak_force, abs(force)),
            contact_time=before.contact_time + touching * dt,
            slide_distance=before.slide_distance + touching * dt * abs(measured.velocity),
            energy=before.energy + power * dt,
        )
        if self._scene is not None and self._scene.moving:
            self._follow_movers(self._scene, before, self._truth, dt)
        return Reading(reading.time, measured, self._truth)

    def close(self) -> None:
        self.backend.close()

    def _follow_movers(self, geometry: Geometry, before: Truth, truth: Truth, dt: float) -> None:
        loose, detent, plunger = geometry.loose, geometry.detent, Plunger()
        travel = before.loose_travel + FALL_SPEED * dt * self._falling(loose, before.loose_travel)
        if loose.gyration:
            travel = self._swung(geometry, travel)
        else:
            travel = self._pushed(geometry, LOOSE, loose.axis, travel)
        truth.loose_travel = clip(travel, loose.stops.low, loose.stops.high)
        if detent.teeth:
            draw_detent(detent, plunger, self._setup.seed)
            # Between clicks it springs back to its pawl, and so follows the tool both ways.
            pawl = max((before.clicks - 1) * plunger.pitch + plunger.force / detent.stiffness, 0.0)
            truth.detent_travel = self._pushed(geometry, DETENT, detent.axis, pawl)
            past = truth.detent_travel - plunger.force / detent.stiffness
            truth.clicks = min(max(math.ceil(past / plunger.pitch), before.clicks), detent.teeth)

    def _falling(self, loose: LooseRanges, travel: float) -> float:
        """The direction (±1) in which gravity alone would move the loose body, or 0 if it stays."""
        body, turn = LooseBody(travel), self._setup.turn
        draw_loose(loose, body, self._setup.seed)
        body.arm, body.jam = turn * (loose.centre - loose.hinge), 0.0 if travel else body.jam
        if loose.gyration:
            swing_loose(loose, body, 0.0, TICK)
        elif loose.axis:
            slide_loose(body, loose.stops, turn * loose.axis, 0j, TICK)
        return float(body.speed and math.copysign(1.0, body.speed))

    def _swung(self, geometry: Geometry, angle: float) -> float:
        """The hinged solid's angle [rad] once it is out of the tool's way."""
        setup, hinge = self._setup, geometry.loose.hinge
        for piece in (piece for piece in geometry.pieces if piece.mount == LOOSE and piece.chance):
            lever = ((self._truth.position - setup.origin) / setup.turn - hinge) / heading(angle)
            depth, normal = self._intrusion(geometry, piece, hinge + lever)
            angle -= depth * cross(lever, normal) / dot(lever, lever)
        return angle

    def _intrusion(self, geometry: Geometry, piece: Piece, point: Vec2) -> tuple[float, Vec2]:
        """The tool's penetration [m] of a piece, less the elastic deflection, and the normal."""
        distance, normal = clearance(geometry, piece, point)
        dent = abs(self._truth.force) / varied(self._setup.variation.stiffness, piece.stiffness)
        return max(self.rig.tool.radius - dent - distance, 0.0), normal

    def _pushed(self, geometry: Geometry, mount: int, axis: Vec2, travel: float) -> float:
        """The solid's travel [m] once it is out of the tool's way."""
        setup, truth = self._setup, self._truth
        for piece in (piece for piece in geometry.pieces if piece.mount == mount and piece.chance):
            point = (truth.position - setup.origin) / setup.turn - travel * axis
            depth, normal = self._intrusion(geometry, piece, point)
            travel -= depth * dot(normal, axis)
        return travel

    def _inertia(self, velocity: Vec2, dt: float) -> Vec2:
        """The force [N] that accelerates the tool, lagged as the estimate is."""
        share = -math.expm1(-self.rig.controller.estimate_filter * dt)
        change = share * (velocity - self._slow_velocity)
        self._slow_velocity += change
        return self._mass * change / dt


def _supply_power(oil: Oil, valve: Valve, axis: AxisMeasurement) -> float:
    flows = valve_flows(valve, oil, axis.valve, axis.cap_pressure, axis.rod_pressure)
    return oil.supply_pressure * max(flows[0 if axis.valve > 0 else 1], 0.0)
