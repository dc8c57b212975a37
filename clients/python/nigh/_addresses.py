"""The forms of a server's address, and the lookup of names."""

import os
import re
import socket

from nigh._errors import invalid

_MAX_SOCKET_PATH_BYTES = 107


def check_address(address: str) -> None:
    """Refuses an address that gRPC would misread, or fail on without saying why."""
    if address.startswith("unix:"):
        # gRPC also takes the form of a URI, unix:///path.
        if re.match("unix://(?!/)", address):
            raise invalid(f"the server {address!r} is not unix:PATH, as in unix:/run/nigh.sock")
        path = address.removeprefix("unix:").removeprefix("//")
        if not 0 < len(os.fsencode(path)) <= _MAX_SOCKET_PATH_BYTES:
            raise invalid(f"the server {address!r} needs a socket's path of 1 to "
                          f"{_MAX_SOCKET_PATH_BYTES} bytes")
    # gRPC would take the port of ::1:7447 for a part of the IP address.
    if address.count(":") > 1 and re.fullmatch("[0-9a-fA-F:.]+", address):
        raise invalid(f"the server {address!r} needs brackets around an IPv6 address, as in "
                      "[::1]:7447")


def is_loopback(address: str) -> bool:
    """A web proxy named in the environment cannot reach this machine's loopback."""
    return address.startswith(("127.", "localhost:", "[::1]:"))


def _first_variable(*names: str) -> str:
    return next((os.environ[name] for name in names if name in os.environ), "")


def _uses_proxy(host: str) -> bool:
    """Follows gRPC's own reading of the environment."""
    exempt = _first_variable("no_grpc_proxy", "no_proxy").lower().replace(",", " ").split()
    return (bool(_first_variable("grpc_proxy", "https_proxy", "http_proxy"))
            and not host.lower().endswith(tuple(exempt)))


def can_look_up(address: str) -> bool:
    """Returns whether this is NAME:PORT, and not for a web proxy, which looks names up itself."""
    host, _, port = address.partition(":")
    return (bool(re.fullmatch(r"[\w.-]*[A-Za-z][\w.-]*", host)) and port.isdigit()
            and host not in ("unix", "unix-abstract")
            and (is_loopback(address) or not _uses_proxy(host)))


def look_up(address: str) -> list[str]:
    """Returns a gRPC target for each IP address of NAME:PORT, or none if the lookup fails."""
    host, _, port = address.partition(":")
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        return []

    def target(ip: object, _port: object = 0, _flow: object = 0, zone: object = 0) -> str:
        if ":" not in str(ip):
            return f"ipv4:{ip}:{port}"
        # A target is a URI, so the % before a zone must be escaped.
        return f"ipv6:[{ip}%25{zone}]:{port}" if zone else f"ipv6:[{ip}]:{port}"

    return list(dict.fromkeys(target(*one[4]) for one in found))
