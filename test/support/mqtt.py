"""Mosquitto on loopback, a line to it that loses messages, and a client that listens in."""

import contextlib
import json
import random
import socket
import threading

from lsrp_planner.drivers.vda5050.broker import Access, Broker
from support.ros import ROOT, Process, wait_until

_PUBLISH = 3


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def start_broker(port, *lines):
    broker = Process([ROOT / "scripts/run_broker.sh", port, *lines])
    broker.wait_for_log(" running")
    return broker


class LossyLine(contextlib.AbstractContextManager):
    """Passes connections on to the broker, and drops the share `loss` of the messages each way."""

    def __init__(self, port):
        self.loss, self.dropped = 0.0, 0
        self._port, self._rng = port, random.Random(0)
        self._server = socket.create_server(("127.0.0.1", 0))
        self.url = f"mqtt://127.0.0.1:{self._server.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, _ = self._server.accept()
                try:
                    far = socket.create_connection(("127.0.0.1", self._port))
                except OSError:
                    near.close()
                    continue
                for ends in ((near, far), (far, near)):
                    ends[1].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink):
        with contextlib.suppress(OSError, IndexError), source, source.makefile("rb") as stream:
            while True:
                head = stream.read(2)  # the kind, and a length of seven bits to the byte
                while head[-1] & 0x80:
                    head += bytes([stream.read(1)[0]])
                body = stream.read(sum((b & 0x7F) << 7 * n for n, b in enumerate(head[1:])))
                if head[0] >> 4 == _PUBLISH and self._rng.random() < self.loss:
                    self.dropped += 1
                else:
                    sink.sendall(head + body)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)

    def __exit__(self, *_):
        self._server.shutdown(socket.SHUT_RDWR)
        self._server.close()


class Listener(contextlib.AbstractContextManager):
    """`messages` grows by each message on `topic`."""

    def __init__(self, url, topic):
        self.messages = []
        self.broker = Broker(Access(broker=url), [topic])
        self._closing = threading.Event()
        threading.Thread(target=self._listen, daemon=True).start()
        wait_until(lambda: not self.broker.problem, "the broker")

    def _listen(self):
        while not self._closing.wait(0.02):
            self.messages += [json.loads(message.payload) for message in self.broker.take()]

    def __exit__(self, *_):
        self._closing.set()
        self.broker.close()
