"""The host's end of the link."""

import select
import socket
import time
from contextlib import suppress

from hardware.errors import RigError
from hardware.link.address import Address
from hardware.link.bodies import Body, State, state_of
from hardware.link.codes import Answer
from hardware.link.frames import LONGEST_DATAGRAM, BadFrame, Frame, Kind, ahead, decode, encode
from hydralfd_gym.errors import InputError

SILENCE = 0.7  # s after which the rig counts as gone
RESEND = 0.01  # s
_TRY_AGAIN = (Answer.OLD_SESSION, Answer.REPEATED, Answer.STALE)
_IGNORE_SEND_ERROR = suppress(OSError)  # It counts as a lost datagram.


class PortTaken(RigError):
    """The host cannot bind its fixed local port."""


class Client:
    """Talks to one rig. The socket is connected, so datagrams from elsewhere never arrive.

    Attributes:
        state: the newest state that the rig has sent. A repeated or overtaken one is dropped.
        sequence: the sequence number of the latest frame sent.
        malformed: what was wrong with the latest datagram that was not a frame.
    """

    state: State

    def __init__(self, address: Address) -> None:
        self.address, self.sequence, self.malformed = address, 0, ""
        self._newest: int | None = None
        try:
            found = socket.getaddrinfo(address.host, address.port, type=socket.SOCK_DGRAM)
            family, kind, protocol, _, place = min(found)  # IPv4 first, as the emulator listens
            self._socket = socket.socket(family, kind, protocol)
            if address.local_port:
                self._bind(address.local_port)
            self._socket.connect(place)
        except (OSError, UnicodeError) as error:
            raise RigError(f"Cannot reach {address}: {error}. Check the address.") from None
        self._socket.setblocking(False)

    def _bind(self, port: int) -> None:
        try:
            self._socket.bind(("", port))
        except OSError as error:
            self.close()
            raise PortTaken(
                f"Cannot use local_port {port}: {error}. Is another host running here?"
            ) from None

    def send(self, kind: Kind, body: Body = ()) -> None:
        """Send once, stamped with the newest state's session and tick."""
        session, tick = (0, 0) if kind in (Kind.PING, Kind.STOP) else self.state[:2]
        self.sequence += 1
        try:
            datagram = encode(Frame(kind, session, self.sequence, tick, body))
        except BadFrame as error:
            raise InputError(f"The command {error}: {body}. It was not sent.") from None
        with _IGNORE_SEND_ERROR:
            self._socket.send(datagram)

    def receive(self, timeout: float = 0.0, overtaken: bool = False) -> list[State]:
        """The new states, oldest first, after waiting up to `timeout` [s] for a datagram.

        With `overtaken`, those that come out of order are returned too.
        """
        states = []
        while select.select([self._socket], [], [], timeout)[0]:
            timeout = 0.0
            try:
                frame = decode(self._socket.recv(LONGEST_DATAGRAM))
            except BadFrame as error:
                self.malformed = str(error)
                continue
            except OSError:  # Nothing listens there.
                break
            if frame.kind != Kind.STATE:
                continue
            if self._newest is None or ahead(frame.sequence, self._newest) > 0:
                self._newest, self.state = frame.sequence, state_of(frame)
                states.append(self.state)
            elif overtaken:
                states.append(state_of(frame))
        return states

    def request(self, kind: Kind, body: Body = (), patience: float = SILENCE) -> State:
        """Send until the rig answers, and return the state that holds its answer."""
        first, began, due = self.sequence + 1, time.perf_counter(), 0.0
        while (now := time.perf_counter()) < began + patience:
            if now >= due:
                self.send(kind, body)
                due = now + RESEND
            for state in self.receive(due - now):
                answers = ahead(state.echo, first) >= 0 and ahead(self.sequence, state.echo) >= 0
                if answers and state.answer not in _TRY_AGAIN:
                    return state
        raise self.silence()

    def ping(self) -> State:
        """The rig's state now, even if the rig has restarted and counts from the start again."""
        self.receive()
        self._newest = None
        return self.request(Kind.PING)

    def silence(self) -> RigError:
        """The error for a rig that has not answered."""
        if self.malformed:
            advice = f"Its last datagram {self.malformed}. Compare its code with docs/protocol.md."
        elif self._newest is not None and self.state.answer == Answer.STALE:
            advice = (
                "It finds the frames stale: a round trip must take under half its watchdog time."
            )
        else:
            advice = (
                "Check the address, the cable, and that the rig's program is running. If it sends "
                "to a fixed port, name that with ?local_port=PORT."
            )
        return RigError(f"No answer from the rig at {self.address} for {SILENCE} s. {advice}")

    def close(self) -> None:
        self._socket.close()
