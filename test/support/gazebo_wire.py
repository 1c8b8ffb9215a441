"""Just enough of Gazebo Classic's transport: protobuf messages in frames over TCP."""

import contextlib
import queue
import socket
import struct
import threading

HOST = "127.0.0.1"
MASTER_PORT = 11345
_RETRY = 2.0
_ATTEMPTS = 10


def encode(*fields):
    """A message of (number, value) pairs: int, float, text, or another message's bytes."""
    message = b""
    for number, value in fields:
        if isinstance(value, int):
            message += _varint(number << 3) + _varint(value)
        elif isinstance(value, float):
            message += _varint(number << 3 | 1) + struct.pack("<d", value)
        else:
            data = value.encode() if isinstance(value, str) else value
            message += _varint(number << 3 | 2) + _varint(len(data)) + data
    return message


def decode(message):
    """The (number, value) pairs of a message, one by one."""
    at = 0
    while at < len(message):
        key, at = _read_varint(message, at)
        if key & 7 == 1:
            value, at = struct.unpack_from("<d", message, at)[0], at + 8
        else:
            value, at = _read_varint(message, at)
        if key & 7 == 2:
            value, at = message[at : at + value], at + value
        yield key >> 3, value


def _varint(value):
    return bytes([value]) if value < 128 else bytes([value & 127 | 128]) + _varint(value >> 7)


def _read_varint(data, at):
    value = shift = 0
    while True:
        value |= (data[at] & 127) << shift
        at, shift = at + 1, shift + 7
        if data[at - 1] < 128:
            return value, at


class Link:
    """A connection on which each frame is eight hex digits of length, then a message."""

    def __init__(self, connection):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._connection = connection
        self._reader = connection.makefile("rb")

    def send(self, message):
        self._connection.sendall(b"%08x" % len(message) + message)

    def receive(self):
        header = self._reader.read(8)
        if len(header) < 8:
            raise ConnectionError("Gazebo closed the connection.")
        return self._reader.read(int(header, 16))

    def send_packet(self, kind, message):
        self.send(encode((1, encode((1, 0), (2, 0))), (2, kind), (3, message)))

    def receive_packet(self):
        packet = dict(decode(self.receive()))
        return packet[2].decode(), packet[3]

    def close(self):
        with contextlib.suppress(OSError):
            self._connection.shutdown(socket.SHUT_RDWR)
        self._reader.close()
        self._connection.close()


class Client:
    """Publishes and subscribes through the master of a gzserver on this host."""

    def __init__(self, timeout):
        self._timeout = timeout
        self._links = []
        self._master = self._connect(MASTER_PORT)
        self._server = socket.create_server((HOST, 0))
        self._server.settimeout(_RETRY)
        self._publishers = queue.Queue()
        threading.Thread(target=self._listen_to_master, daemon=True).start()

    def advertise(self, topic, kind):
        """Wait for Gazebo to subscribe, and return the link to publish on."""
        for _ in self._attempts("advertise", self._address(topic, kind, order=(1, 2, 3, 4))):
            with contextlib.suppress(TimeoutError):
                while True:
                    link = self._keep(self._server.accept()[0])
                    if dict(decode(link.receive_packet()[1]))[1].decode() == topic:
                        return link
        raise TimeoutError(f"Gazebo does not subscribe to {topic}.")

    def subscribe(self, topic, kind):
        """Wait for Gazebo to advertise, and return the link that its messages come on."""
        request = self._address(topic, kind, order=(1, 4, 2, 3))
        for _ in self._attempts("subscribe", request):
            with contextlib.suppress(queue.Empty):
                while (publisher := self._publishers.get(timeout=_RETRY))[1].decode() != topic:
                    pass
                link = self._connect(publisher[4])
                link.send_packet("sub", request)
                return link
        raise TimeoutError(f"Gazebo does not advertise {topic}.")

    def _attempts(self, kind, message):
        """Gazebo can miss what it is told while it starts, so say it again and again."""
        for attempt in range(_ATTEMPTS):
            self._master.send_packet(kind, message)
            yield attempt

    def close(self):
        self._server.close()
        for link in self._links:
            link.close()

    def _address(self, topic, kind, order):
        values = topic, f"gazebo.msgs.{kind}", HOST, self._server.getsockname()[1]
        return encode(*zip(order, values, strict=True))

    def _connect(self, port):
        return self._keep(socket.create_connection((HOST, port), self._timeout))

    def _keep(self, connection):
        connection.settimeout(self._timeout)
        self._links.append(Link(connection))
        return self._links[-1]

    def _listen_to_master(self):
        try:
            while True:
                kind, message = self._master.receive_packet()
                if kind in ("publisher_subscribe", "publisher_advertise"):
                    self._publishers.put(dict(decode(message)))
        except (OSError, ValueError):
            pass
