"""Makes an MQTT client from the settings, and explains why a connection failed."""

import os
import ssl
import threading
from pathlib import Path
from typing import Any

import paho.mqtt.client as paho
from paho.mqtt.enums import CallbackAPIVersion

from agent.config import MqttSettings
from agent.errors import InputError
from agent.text import read_text

TIMEOUT_S = 5.0
KEEPALIVE_S = 20
CREDENTIAL = "mqtt-password"  # systemd's name for it


def make_client(settings: MqttSettings) -> paho.Client:
    client = paho.Client(CallbackAPIVersion.VERSION2)
    client.connect_timeout = TIMEOUT_S
    if settings.username:
        client.username_pw_set(settings.username, _password(settings))
    if settings.uses_tls:
        try:
            context = ssl.create_default_context(cafile=settings.ca_file)
            if settings.cert_file:
                context.load_cert_chain(settings.cert_file, settings.key_file, password="")
        except OSError as error:
            raise InputError(f"in [mqtt], ca_file, cert_file or key_file cannot be loaded: {error}") from None
        client.tls_set_context(context)
    return client


def explain(problem: object, settings: MqttSettings) -> str:
    """`problem` is an error from connecting, a refusal's reason code, or None for a silent hang-up."""
    broker = "the MQTT broker at {}:{}".format(*settings.address)
    if isinstance(problem, ssl.SSLCertVerificationError):
        return f"{broker} has an untrusted certificate ({problem.verify_message}); check ca_file and the host name"
    if isinstance(problem, Exception):
        return f"cannot reach {broker}: {problem}"
    if problem is None:
        return f"{broker} hung up or did not answer; it may need mqtts:// or a client certificate"
    hint = (
        "; check the username and the password"
        if "authorized" in str(problem) or "password" in str(problem)
        else ""
    )
    return f"{broker} refused us: {problem}{hint}"


def probe(settings: MqttSettings) -> str:
    """Connects once, publishing nothing. Raises InputError if that fails."""
    client, answered, reasons = make_client(settings), threading.Event(), list[Any]()

    def on_connect(_client: Any, _data: Any, _flags: Any, reason: Any, _properties: Any) -> None:
        reasons.append(reason)
        answered.set()

    client.on_connect, client.on_disconnect = on_connect, lambda *_: answered.set()
    try:
        client.connect(*settings.address)
    except (OSError, UnicodeError) as error:
        raise InputError(explain(error, settings)) from None
    client.loop_start()
    answered.wait(TIMEOUT_S)
    client.disconnect()
    client.loop_stop()
    if not reasons or reasons[0].is_failure:
        raise InputError(explain(reasons[0] if reasons else None, settings))
    return "{}:{} lets us in".format(*settings.address)


def _password(settings: MqttSettings) -> str | None:
    credential = Path(os.environ.get("CREDENTIALS_DIRECTORY", os.devnull), CREDENTIAL)
    path = (
        Path(settings.password_file)
        if settings.password_file
        else credential
        if credential.exists()
        else None
    )
    return read_text(path).strip("\n") or None if path else None
