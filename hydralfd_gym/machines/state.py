"""The record types of a simulated machine: its setup, commands, readings and internal state."""

from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated, Protocol, TypeVar

from hydralfd_gym.backends.protocol import Variation
from hydralfd_gym.control.cylinder import CylinderControl
from hydralfd_gym.machines.parameters import MAX_AXES, MAX_DEAD_TICKS, MAX_JOINTS, Parameters
from hydralfd_gym.machines.scene import MAX_GROUPS
from hydralfd_gym.rig.hydraulics import Drive
from hydralfd_gym.rig.sensors import HISTORY, AxisSample

MAX_CONTACTS = 16
Row_co = TypeVar("Row_co", covariant=True)


class Rows(Protocol[Row_co]):
    """An array of rows, which compiled code indexes by row and column."""

    def __getitem__(self, index: tuple[int, int]) -> float: ...

    def __setitem__(self, index: tuple[int, int], value: float) -> None: ...


Vector = Annotated[MutableSequence[float], 3]
Matrix = Annotated[Rows[Vector], 3]
PerAxis = Annotated[MutableSequence[float], MAX_AXES]
PerJoint = Annotated[MutableSequence[float], MAX_JOINTS]
Jacobian = Annotated[Rows[PerJoint], 3]
JointMatrix = Annotated[Rows[PerJoint], MAX_JOINTS]


@dataclass(slots=True)
class Setup:
    """The start of an episode: at the joint `angles`, or if they are NaN with the tool at `start`.

    `origin` and `quaternion` place each group of solids in the base frame.
    """

    start: Vector
    angles: PerAxis
    origin: Annotated[Rows[Vector], MAX_GROUPS]
    quaternion: Annotated[Rows[Annotated[MutableSequence[float], 4]], MAX_GROUPS]
    seed: int
    variation: Variation


@dataclass(slots=True)
class Setpoint:
    """The desired motion χ_d of the tool, and the force F_d that it should exert."""

    position: Vector
    velocity: Vector
    acceleration: Vector
    force: Vector


@dataclass(slots=True)
class Gains:
    """Λχ = D⁻¹K [1/s] and Λf = D⁻¹ [m/s/N] of eq. 3."""

    position: Matrix
    force: Matrix


@dataclass(slots=True)
class Command:
    """A command, which holds until the next one, with the modes of `control.Command`."""

    mode: int
    target: Setpoint
    gains: Gains
    valves: PerAxis


@dataclass(slots=True)
class Measurement:
    """The sensors' values and what the controller derives from them."""

    position: Vector
    velocity: Vector
    force: Vector  # estimated; what the tool exerts on the environment
    angle: PerAxis
    rate: PerAxis
    travel: PerAxis
    cap_pressure: PerAxis
    rod_pressure: PerAxis
    valve: PerAxis


@dataclass(slots=True)
class Truth:
    """What only a simulator knows. Totals run from the reset."""

    position: Vector
    velocity: Vector
    force: Vector  # what the machine exerts on the scene
    recent_peak: float  # N, the largest force of the latest run
    peak_force: float
    contact_time: float  # s
    slide_distance: float  # m travelled in contact
    energy: float  # J drawn from the hydraulic supply
    link_force: float  # N, the latest run's largest on a link other than the tool's
    pump_flow: float  # m³/s, the latest run's largest
    touching: int  # bit i is set while solid i is touched


@dataclass(slots=True)
class Reading:
    time: float
    measured: Measurement
    truth: Truth


@dataclass(slots=True)
class Dynamics:
    """A mechanism at one posture: M(q)·q̈ + bias = τ, and where its tool is."""

    position: Vector
    jacobian: Jacobian
    mass: JointMatrix
    bias: PerJoint


@dataclass(slots=True)
class LocalModel:
    """The controller's model, linearised about `angles` and updated every few ticks."""

    angles: PerJoint
    dynamics: Dynamics
    pivot: Vector  # The point that the axes control: the tool, or the joint that it hangs from.
    jacobian: Jacobian  # of the pivot
    inverse: Jacobian  # the transpose of its weighted pseudo-inverse
    travel: PerAxis
    lever: PerAxis
    oil_stiffness: PerAxis  # at the joint
    inertia: JointMatrix  # the effective inertia at the axes, with the passive joints free
    roll_off: JointMatrix  # M + ROLL_OFF·lag²·K, factored; filters out the fast modes
    compliance: Matrix  # m/N of the tool under the inner loop


@dataclass(slots=True)
class JointControl:
    """What the controller keeps for one joint. A passive joint uses `cylinder` for its rate."""

    cylinder: CylinderControl
    torque: float  # the hydraulic torque, less gravity and friction
    smoothed: float  # `torque`, filtered as the joint's acceleration is
    prefiltered: float  # `smoothed` less the inertial torque, after one low-pass filter
    external: float  # the external torque: `prefiltered` after a second low-pass filter
    slow_external: float  # `external` after the force estimate's filter
    fed_back: float  # `external` after the impedance law's filter
    steady: float  # `external` after the pressure feedback's filter
    slow_static: float  # `torque` after the estimate's filter, which is the paper's estimate
    delivered: float  # the joint rate that the valve's flow should give by now, allowing for lag


@dataclass(slots=True)
class Controller:
    payload: float  # kg, as weighed
    hang: Vector  # from the pivot to the tool at rest
    correction: Vector  # eq. 3's feedback velocity, low-pass filtered to model the loop's lag
    joints: Annotated[MutableSequence[JointControl], MAX_JOINTS]
    model: LocalModel


@dataclass(slots=True)
class SensorState:
    """The noise generator's state, the current samples, and a ring buffer of delayed samples."""

    counter: int
    taken: int
    samples: Annotated[MutableSequence[AxisSample], MAX_JOINTS]
    history: Annotated[MutableSequence[AxisSample], HISTORY * MAX_JOINTS]


@dataclass(slots=True)
class Contact:
    pair: int  # of a machine's geom and a solid
    shear: Vector  # N held by the sticking spring


@dataclass(slots=True)
class Machine:
    """One machine's whole state. `parameters` are the true ones, not the controller's model."""

    status: int
    overloaded: int  # the index of the axis at fault, if the status is OVERLOADED
    ticks: int
    setup: Setup
    parameters: Parameters
    angles: PerJoint
    rates: PerJoint
    drives: Annotated[MutableSequence[Drive], MAX_AXES]
    pending: Annotated[Rows[PerAxis], MAX_DEAD_TICKS + 1]  # a ring of valve commands
    controller: Controller
    sensors: SensorState
    contact_count: int
    contacts: Annotated[MutableSequence[Contact], MAX_CONTACTS]
