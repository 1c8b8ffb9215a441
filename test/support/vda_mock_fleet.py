"""Mock vehicles on a real broker, as a process of their own. Each is named after its oddity."""

import json
import signal
import sys
import time
from pathlib import Path

from lsrp_planner.drivers.vda5050.broker import Access, Broker
from support.ros import ROOT, Process
from support.vda_floor import STEP
from support.vda_oddities import ON_OPEN_FLOOR
from support.vda_site import SPEED_UP, VdaSite

_READY = "All vehicles are connected"


class MockSite(VdaSite):
    def _start_vehicles(self, part):
        command = ["env", f"PYTHONPATH={':'.join([str(ROOT / 'test'), *sys.path])}", sys.executable]
        process = Process(
            [*command, "-m", __name__, self.url, self._trace, json.dumps(self._starts)]
        )
        process.wait_for_log(_READY)
        return process


def main(url, trace_file, starts):
    agvs = {name: ON_OPEN_FLOOR[name](name, *place) for name, place in json.loads(starts).items()}
    topics = [
        f"{agv.topic}/{kind}" for agv in agvs.values() for kind in ("order", "instantActions")
    ]
    broker, now = Broker(Access(broker=url), topics), 0.0
    while broker.problem:
        time.sleep(STEP)
    print(_READY, flush=True)
    with Path(trace_file).open("a") as trace:
        while True:
            now += STEP
            for topic, payload, _ in broker.take():
                *_, name, kind = topic.split("/")
                agvs[name].hear(kind, json.loads(payload))
            for agv in agvs.values():
                agv.step(now)
                trace.write(f"{now} {agv.name} {agv.x} {agv.y}\n")
                for kind, message in agv.outbox:
                    broker.publish(f"{agv.topic}/{kind}", json.dumps(message).encode())
                agv.outbox.clear()
            trace.flush()
            time.sleep(STEP / SPEED_UP)


if __name__ == "__main__":
    signal.signal(signal.SIGINT, lambda *_: sys.exit())
    main(*sys.argv[1:])
