"""How a vehicle is doing, for diagnostics and the log."""

import math
from typing import Literal, NamedTuple

from lsrp_planner.vda5050.messages.incoming import State
from lsrp_planner.vda5050.vehicle import Vehicle
from lsrp_planner.wording import quoted

Level = Literal["OK", "WARN", "ERROR", "STALE"]
_SHOWN_ERRORS = 10


class Health(NamedTuple):
    level: Level
    message: str
    values: dict[str, str]


def health_of(vehicle: Vehicle, now: float) -> Health:
    link, state = vehicle.link, vehicle.link.state
    values = {
        "manufacturer": link.address.manufacturer,
        "version": link.writer.version,
        "connection": link.connection,
    }
    values |= {f"ignored {topic}": fault for topic, fault in vehicle.faults.items()}
    if state is not None:
        values |= _values(state)
    level, message = _verdict(vehicle, now)
    return Health(level, message, values)


def _verdict(vehicle: Vehicle, now: float) -> tuple[Level, str]:
    link, state, driver = vehicle.link, vehicle.link.state, vehicle.driver
    if vehicle.elsewhere is not None:
        maps = f"{quoted(vehicle.elsewhere)}, not {quoted(link.writer.settings.map_id)}"
        return "WARN", f"it is not served: its mapId is {maps}"
    if state is None or not link.alive(False, now):
        if link.connection != "ONLINE":
            return "STALE", f"it is {link.connection}"
        return "STALE", "its state cannot be read" if "state" in vehicle.faults else "it is quiet"
    if state.hindrance:
        grave = any(error.level in ("FATAL", "CRITICAL") for error in state.errors)
        return "ERROR" if grave or state.emergency_stop != "NONE" else "WARN", state.hindrance
    if driver is None or vehicle.pose is None:
        return "ERROR", "it is not localised"
    if driver.refusal:
        return "ERROR", driver.refusal
    if not driver.vouched:
        return "WARN", "it is not yet known to stand with no order"
    if state.errors:
        return "WARN", f"it reports {state.errors[-1]}"
    if not state.ahead and (action := vehicle.runs.occupation(state)):
        return "OK", f"it is sent no moves until its action {action} has ended"
    return "OK", "OK"


def _values(state: State) -> dict[str, str]:
    return {
        "mode": state.mode,
        "battery": "unknown" if math.isnan(state.battery) else f"{state.battery:.0f} %",
        "charging": str(state.charging),
        "driving": str(state.moving),
        "paused": str(state.paused),
        "emergency stop": state.emergency_stop,
        "order": f"{state.order_id[:40]!r}, update {state.update_id}",
        "errors": "; ".join(f"{e.level} {e}" for e in state.errors[-_SHOWN_ERRORS:]),
    }
