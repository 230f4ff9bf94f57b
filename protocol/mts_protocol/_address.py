"""Addresses as users type them, checked before ZeroMQ sees them."""

import ipaddress
import re

from mts_protocol._errors import WireError

DEFAULT_ADDRESS = "tcp://127.0.0.1:5555"
_MAX_PORT = 65_535
_TCP = re.compile(
    r"(?:tcp://)?(?P<host>\[[0-9a-f:.]+(?:%[\w.-]+)?\]|[\w.-]+|\*):(?P<port>[0-9]{1,5}|\*)",
    re.IGNORECASE | re.ASCII,
)


def endpoint_of(address: str) -> str:
    """`address` as ZeroMQ spells it."""
    if address.startswith("ipc://"):
        return address
    match = _TCP.fullmatch(address.strip())
    if not match or (match["port"] != "*" and int(match["port"]) > _MAX_PORT):
        raise WireError(
            f"{address!r} is not an address. Write tcp://HOST:PORT, such as {DEFAULT_ADDRESS}."
        )
    # ZeroMQ binds to numbers and interface names only.
    host = "127.0.0.1" if match["host"].lower() == "localhost" else match["host"]
    return f"tcp://{host}:{match['port']}"


def is_ipv6(endpoint: str) -> bool:
    return endpoint.startswith("tcp://[")


def is_local(endpoint: str) -> bool:
    """Whether only this machine can reach `endpoint`. A name is never taken on trust."""
    if endpoint.startswith("ipc://"):
        return True
    host = endpoint.removeprefix("tcp://").rpartition(":")[0].strip("[]")
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
