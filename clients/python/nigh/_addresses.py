"""The forms of a server's address, and the lookup of names."""

import os
import re
import socket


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
