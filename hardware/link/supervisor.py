"""The rig's end of the link: who is obeyed, and when the valves close.

hardware/reference/hydralfd_link.c is the same state machine in C.
"""

from collections.abc import Hashable

from hardware.link.codes import HAS_CONTROLLER, IS_EMULATOR, Answer, Fault, Status, latches
from hardware.link.frames import WORD, Frame, Kind, ahead


class Supervisor:
    """Give it each frame and each tick. The valves may open only while `order` is not None.

    Attributes:
        session: changes whenever the rig is disarmed, so that no earlier frame can arm it again.
        order: the valve or set-point frame in force.
        latest: the sequence number of the owner's latest frame that was obeyed.
    """

    def __init__(self, features: int, watchdog: int, session: int, now: int = 0) -> None:
        """`watchdog` is in ticks. `session` should differ from one start to the next."""
        self.features, self.watchdog, self.session, self.now = features, watchdog, session, now
        self.status = Status.DISARMED
        self.fault: int = Fault.NONE
        self.owner: Hashable = None
        self.order: Frame | None = None
        self.latest = self._heard = self._sent = 0

    def receive(self, frame: Frame, peer: Hashable) -> Answer:
        if frame.kind == Kind.STOP:
            self.trip(Fault.EMERGENCY)
        if frame.kind in (Kind.PING, Kind.STOP):
            return Answer.OBEYED
        if (answer := self._judge(frame, peer)) != Answer.OBEYED:
            return answer
        self.status, self.fault, self.owner = Status.ARMED, Fault.NONE, peer
        self.latest, self._heard = frame.sequence, frame.tick
        self.order = frame if frame.kind in (Kind.VALVES, Kind.SETPOINT) else None
        if frame.kind == Kind.DISARM:
            self.trip(Fault.NONE)
        return Answer.OBEYED

    def tick(self) -> None:
        """The watchdog runs from the tick that the host last saw, so a late frame gains nothing."""
        self.now = (self.now + 1) % WORD
        if self.status == Status.ARMED and ahead(self.now, self._heard) >= self.watchdog:
            self.trip(Fault.WATCHDOG)

    def trip(self, fault: int) -> None:
        """Close the valves. The first fault that latches is kept."""
        if self.status == Status.STOPPED:
            return
        self.status = Status.STOPPED if latches(fault) else Status.DISARMED
        self.fault, self.order, self.session = fault, None, (self.session + 1) % WORD

    def release(self) -> None:
        """Clear a latched stop. No frame does this."""
        if self.status == Status.STOPPED:
            self.status = Status.DISARMED

    def state(self, echo: int, answer: Answer, measured: tuple[float, ...]) -> Frame:
        self._sent = (self._sent + 1) % WORD
        header = echo, answer, self.status, self.fault, self.features, self.watchdog
        return Frame(Kind.STATE, self.session, self._sent, self.now, (*header, *measured))

    def _judge(self, frame: Frame, peer: Hashable) -> Answer:
        armed = self.status == Status.ARMED
        if not armed and (frame.kind != Kind.ARM or self.status == Status.STOPPED):
            return Answer.NOT_ARMED
        if armed and peer != self.owner:
            return Answer.NOT_OWNER
        if frame.session != self.session:
            return Answer.OLD_SESSION
        if armed and ahead(frame.sequence, self.latest) <= 0:
            return Answer.REPEATED
        if frame.kind != Kind.DISARM and not 0 <= ahead(self.now, frame.tick) <= self.watchdog // 2:
            return Answer.STALE
        return Answer.OBEYED if self._can_do(frame) else Answer.REFUSED

    def _can_do(self, frame: Frame) -> bool:
        if frame.kind == Kind.VALVES:
            return all(abs(opening) <= 1 for opening in frame.body[1:])
        if frame.kind in (Kind.SETPOINT, Kind.TARE):
            return bool(self.features & HAS_CONTROLLER)
        if frame.kind == Kind.STAGE:
            return bool(self.features & IS_EMULATOR)
        return frame.kind != Kind.STATE
