"""`udp://HOST:PORT`, with its options."""

from dataclasses import dataclass
from urllib.parse import unquote, urlsplit

from hydralfd_gym.errors import InputError, unknown_name

CONTROLS = ("rig", "host")
OPTIONS = ("control", "limits")


@dataclass(frozen=True)
class Address:
    """`control` says where the controller runs. `limits` is the path of the host's limits."""

    host: str
    port: int
    control: str | None = None
    limits: str | None = None

    def __str__(self) -> str:
        return (
            f"udp://[{self.host}]:{self.port}"
            if ":" in self.host
            else f"udp://{self.host}:{self.port}"
        )


def parse_address(text: str) -> Address:
    try:
        parts = urlsplit(text.strip())
        host, port = parts.hostname, parts.port
    except ValueError:
        host = port = None
    if not (host and port and parts.scheme == "udp" and parts.path in ("", "/")):
        raise InputError(
            f"{text!r} is not a rig's address. Write udp://HOST:PORT, with a port from 1 to "
            "65535. There is no default address."
        )
    options: dict[str, str] = {}
    for option in filter(None, parts.query.split("&")):
        name, _, value = option.partition("=")
        if name not in OPTIONS:
            raise unknown_name("option of a rig's address", name, OPTIONS)
        options[name] = unquote(value)
    if options.get("control", "rig") not in CONTROLS:
        raise unknown_name("place of control", options["control"], CONTROLS)
    return Address(host, port, **options)
