"""Decides who may use the page: by the host they name, the site they come from, and their token."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import urlsplit

from agent.errors import InputError
from agent.files.text import read_text
from agent.settings.config import WebSettings

MIN_TOKEN_LENGTH = 16  # too long to guess, so tries need no limit


class Guard:
    def __init__(self, settings: WebSettings) -> None:
        self._token = read_text(Path(settings.token_file)).strip() if settings.token_file else None
        if self._token is not None and len(self._token) < MIN_TOKEN_LENGTH:
            raise InputError(
                f"{settings.token_file} must hold a token of at least {MIN_TOKEN_LENGTH} characters"
            )
        self._on_loopback = settings.on_loopback
        machine = socket.gethostname().lower()
        self._names = {"localhost", *(host.lower() for host in settings.hosts)}
        self._names |= set() if settings.on_loopback else {machine, f"{machine.partition('.')[0]}.local"}

    @property
    def cookie(self) -> str:
        """Stands for the token in a browser."""
        return hashlib.sha256(f"roomsight cookie {self._token}".encode()).hexdigest()

    def knows_host(self, header: str) -> bool:
        """Another site can point its own name at this machine, and would then count as this site."""
        try:
            host = (urlsplit(f"//{header}").hostname or "").rstrip(".")
            if host in self._names:
                return "@" not in header
            address = ipaddress.ip_address(host)
            if self._on_loopback:
                return address.is_loopback
            with socket.socket(socket.AF_INET6 if address.version == 6 else socket.AF_INET) as probe:
                probe.bind((host, 0))  # works only for one of this machine's own addresses
        except (ValueError, OSError):
            return False
        return True

    def is_cross_site(self, headers: Mapping[str, str]) -> bool:
        origin, host = headers.get("Origin"), headers.get("Host", "").lower()
        foreign = origin is not None and origin.lower() not in (f"http://{host}", f"https://{host}")
        return foreign or headers.get("Sec-Fetch-Site", "none") not in ("same-origin", "none")

    def admits(self, token: str, cookie: str = "") -> bool:
        return self._token is None or _same(token.strip(), self._token) or _same(cookie, self.cookie)


def _same(given: str, secret: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), secret.encode())
