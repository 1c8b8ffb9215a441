"""The connection to an MQTT broker, through paho-mqtt 1.x or 2.x. It reconnects by itself."""

import logging
import os
import socket
import ssl
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from lsrp_planner.drivers.vda5050.messages.document import MESSAGE_BYTES
from lsrp_planner.formats.reading.errors import invalid
from lsrp_planner.formats.reading.files import read_bytes
from lsrp_planner.status import RefusalError, Status

PASSWORD_VARIABLE = "LSRP_MQTT_PASSWORD"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_KEEP_ALIVE = 5
_BACKLOG = 16
_log = logging.getLogger("lsrp_planner")


@dataclass(frozen=True, kw_only=True)
class Access:
    """How to reach a broker. It holds no secret, only the names of files that do."""

    broker: str
    client_id: str = ""
    username: str = ""
    password_file: str = ""
    ca_file: str = ""
    cert_file: str = ""
    key_file: str = ""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool


class Broker:
    """Raises `RefusalError` for bad settings. A broker that cannot be reached is only a `problem`.

    Attributes:
        problem: Why there is no connection, or nothing.
    """

    def __init__(self, access: Access, topics: Sequence[str]) -> None:
        secure, host, port = _address(access.broker)
        self.url = access.broker
        self.problem = "it is connecting"
        self._topics = topics
        self._lock = threading.Lock()
        self._inbox: dict[str, deque[tuple[int, Message]]] = {}
        self._count = 0
        self._client = client = self._new_client(access.client_id)
        if secure:
            client.tls_set_context(_tls(access))
        elif access.ca_file or access.cert_file or access.key_file:
            raise _refusal("Certificates are set, so broker must begin with mqtts://.")
        password = _password(access)
        if access.username:
            client.username_pw_set(access.username, password)
        if password and not secure and host not in ("localhost", "127.0.0.1", "::1"):
            _log.warning("The password crosses the network unencrypted. Use mqtts://.")
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_message, client.on_subscribe = self._receive, self._subscribed
        client.reconnect_delay_set(1, 2)
        client.connect_async(host, port, _KEEP_ALIVE)
        client.loop_start()

    def publish(self, topic: str, payload: bytes) -> None:
        """Send a message. It is never queued or retained, or a void order could arrive late."""
        if not self.problem:
            self._client.publish(topic, payload, qos=0, retain=False)

    def take(self) -> list[Message]:
        """The messages received since the last call, in order.

        Only the latest few of each topic are kept, so that a flood on one topic crowds out no
        other.
        """
        with self._lock:
            inbox, self._inbox = self._inbox, {}
        return [message for _, message in sorted(item for kept in inbox.values() for item in kept)]

    def close(self) -> None:
        self.problem = "it is closed"
        self._client.on_disconnect = None
        self._client.disconnect()

    def _new_client(self, client_id: str) -> Any:
        try:
            from paho.mqtt import client as paho
        except ImportError:
            raise _refusal("paho-mqtt is missing. Install python3-paho-mqtt.") from None
        self._paho: Any = paho
        versions = getattr(paho, "CallbackAPIVersion", None)
        first: Any = [versions.VERSION2] if versions else []
        client: Any = self._paho.Client(*first, client_id=client_id, clean_session=True)
        reconnect = client.reconnect

        def reconnect_or_say_why() -> Any:  # paho would hide the cause of a failure.
            try:
                return reconnect()
            except (OSError, ValueError) as error:
                self._fail(str(getattr(error, "verify_message", None) or error))
                raise OSError from error

        client.reconnect = reconnect_or_say_why
        return client

    def _connected(self, client: Any, _data: Any, _flags: Any, code: Any, *_: Any) -> None:
        if code != 0:
            reason = self._paho.connack_string(code) if isinstance(code, int) else str(code)
            self._fail(f"it refuses the login ({reason.rstrip('.')})")
            return
        client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe([(topic, 0) for topic in self._topics])
        self.problem = ""
        _log.info(f"Connected to {self.url}.")

    def _subscribed(self, _client: Any, _data: Any, _id: Any, codes: Any, *_: Any) -> None:
        for topic, code in zip(self._topics, codes, strict=False):
            if getattr(code, "value", code) >= 0x80:
                _log.warning(f"{self.url} does not allow a subscription to {topic}.")

    def _disconnected(self, *_: Any) -> None:
        if not self.problem:
            self._fail("the connection has broken. If that recurs, is client_id in use twice?")
        elif self.problem == "it is connecting":
            self._fail("it hangs up. Does it want TLS, or a client certificate?")

    def _fail(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            _log.warning(f"No connection to {self.url}: {problem}")

    def _receive(self, _client: Any, _data: Any, message: Any) -> None:
        try:
            topic = message.topic
        except UnicodeDecodeError:
            return
        kept = Message(topic, message.payload[: MESSAGE_BYTES + 1], bool(message.retain))
        room = 1 if topic.endswith("/visualization") else _BACKLOG
        with self._lock:
            self._count += 1
            self._inbox.setdefault(topic, deque(maxlen=room)).append((self._count, kept))


def _address(url: str) -> tuple[bool, str, int]:
    """Whether to use TLS, the host and the port. No error quotes `url`: it may hold a password."""
    if "@" in url:
        raise _refusal(
            "broker must hold no user or password, since anyone can read a parameter. "
            f"Set username, and password_file or {PASSWORD_VARIABLE}."
        )
    try:
        parts = urlsplit(url)
        port = _PORTS[parts.scheme] if parts.port is None else parts.port
        extra = parts.path.strip("/") or parts.query or parts.fragment
        if parts.scheme in _PORTS and parts.hostname and port and not extra:
            return parts.scheme == "mqtts", parts.hostname, port
    except (KeyError, ValueError):
        pass
    raise _refusal("broker must be mqtt://HOST:PORT or mqtts://HOST:PORT.")


def _password(access: Access) -> str | None:
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if access.password_file:
        try:
            text = read_bytes(access.password_file, 1 << 20).decode("utf-8-sig")
        except UnicodeDecodeError:
            raise invalid(access.password_file, "it must be UTF-8 text.") from None
        password = text.rstrip("\r\n")
        if not 0 < len(password) < 1 << 14:
            raise invalid(access.password_file, "it must hold the password, and nothing else.")
    if password and not access.username:
        raise _refusal("There is a password, so username must be set.")
    return password


def _tls(access: Access) -> ssl.SSLContext:
    def no_passphrase() -> str:  # Without this, OpenSSL would ask on the terminal.
        raise invalid(access.key_file or access.cert_file, "the key must have no passphrase.")

    if access.key_file and not access.cert_file:
        raise _refusal("key_file is set, so cert_file must be.")
    files = access.ca_file
    try:
        context = ssl.create_default_context(cafile=access.ca_file or None)
        if access.cert_file:
            files = " with ".join(filter(None, (access.cert_file, access.key_file)))
            context.load_cert_chain(access.cert_file, access.key_file or None, no_passphrase)
    except OSError as error:
        raise invalid(files, f"cannot be read as PEM: {error.strerror or error}.") from None
    return context


def _refusal(message: str) -> RefusalError:
    return RefusalError(Status.INVALID_REQUEST, message)
