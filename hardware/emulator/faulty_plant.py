"""An emulated machine that is not what its computer believes, or that has faults."""

from collections.abc import Iterable

from hardware.controller import HostController
from hardware.emulator.faults import Injection, Injector
from hardware.emulator.plant import Plant
from hardware.emulator.unmodelled import EffectFilter, UnmodelledEffects
from hardware.link.bodies import later
from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.control.command import AxisMeasurement, Command, Measurement
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.tasks import Task


class FaultyPlant(Plant):
    """Its controller runs outside the simulator, on the samples as the faults leave them.

    Attributes:
        driven: seconds for which a valve has been commanded. Faults begin by this clock.
    """

    _controller: HostController | None = None

    def __init__(
        self,
        rig: Rig,
        engine: str,
        *,
        model: Rig | None = None,
        faults: Iterable[Injection] = (),
        effects: UnmodelledEffects | None = None,
        tasks: Iterable[Task] = (),
        places: bool = False,
    ) -> None:
        self.driven, self._effects, self._model = 0.0, effects or UnmodelledEffects(), model or rig
        self._injectors = [Injector(fault, rig.sensors) for fault in faults]
        self._command, self._age = Command(), 0
        super().__init__(rig, engine, tasks=tasks, places=places)

    @property
    def model(self) -> Rig:
        return self._model

    def inject(self, fault: Injection) -> None:
        self._injectors.append(Injector(fault, self.rig.sensors))

    def restart(self, weigh: bool) -> None:
        assert self._controller is not None
        self.measured = self._controller.resume(self.measured, moved=False, weigh=weigh)
        self.obey(Command())

    def obey(self, command: Command) -> None:
        self._command, self._age = command, 0

    def tick(self) -> None:
        assert self._controller is not None
        asked = self._controller.valves(later(self._command, self._age))
        openings, self._age = [asked.lift_valve, asked.tilt_valve], self._age + 1
        self.driven += TICK * any(openings)
        for injector in self._injectors:
            injector.drive(openings, self.driven)
        self._filter.drive(openings)
        self._lift_valve[0], self._tilt_valve[0] = openings
        self._supply[0] = self._supply_pressure()
        self.simulator.run(FIRST_ROW, 1)
        self.measured = self._controller.observe(self._sensed(asked), 1)

    def _enter(self) -> None:
        self._filter, commands = EffectFilter(self._effects), self.simulator.commands
        self._lift_valve, self._tilt_valve = commands["lift_valve"], commands["tilt_valve"]
        self._supply = self.simulator.machines["rig"]["oil"]["supply_pressure"]
        self._true = self.simulator.readings["measured"]
        self.measured = self._sensed(Command())
        self._controller = self._controller or HostController(self._model, self.measured)
        self.measured = self._controller.resume(self.measured, moved=True, weigh=True)

    def _supply_pressure(self) -> float:
        faults, oil = (each.fault for each in self._injectors), self.rig.oil
        off = any(fault.target == "pump" and fault.time <= self.driven for fault in faults)
        return oil.return_pressure if off else self._filter.supply * oil.supply_pressure

    def _sensed(self, asked: Command) -> Measurement:
        *_, lift, tilt = self._true.item(0)
        values = [lift[0], lift[2], lift[3], tilt[0], tilt[2], tilt[3]]
        self._filter.sense(values)
        for injector in self._injectors:
            injector.sense(values, self.driven)
        return Measurement(
            lift=AxisMeasurement(values[0], 0.0, values[1], values[2], asked.lift_valve),
            tilt=AxisMeasurement(values[3], 0.0, values[4], values[5], asked.tilt_valve),
        )
