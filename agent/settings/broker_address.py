"""Reads a broker's address. The installer runs this before any package is there, so it needs none."""

from urllib.parse import urlsplit

from agent.errors import InputError

PORTS = {"mqtt": 1883, "mqtts": 8883}


def host_and_port(url: str) -> tuple[str, int]:
    if "@" in url:
        raise InputError(
            "a password must not be in the broker's address; set username and password_file under [mqtt]"
        )
    try:
        parts = urlsplit(url)
        if parts.hostname and parts.scheme in PORTS:
            return parts.hostname, parts.port or PORTS[parts.scheme]
    except ValueError:
        pass
    raise InputError("the broker's address must look like mqtt://HOST:PORT or mqtts://HOST:PORT")
