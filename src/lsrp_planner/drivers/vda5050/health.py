"""How a vehicle is doing, for the coordinator, diagnostics and the log."""

import math
from typing import NamedTuple

from lsrp_planner.drivers.vda5050.hindrances import (
    Cause,
    Hindrance,
    Level,
    critical_error_in,
    hindrance_in,
)
from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState
from lsrp_planner.drivers.vda5050.vehicle import Vehicle
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.wording import quoted

REMEDY = "what to do"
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
    hindrance = hindrance_of(vehicle, now)
    if state is not None and state.errors and not (hindrance and hindrance.cause.level != "OK"):
        return Health("WARN", f"it reports {state.errors[-1]}", values)
    if hindrance is None:
        return Health("OK", "OK", values)
    values |= {"cause": hindrance.cause.name, REMEDY: hindrance.cause.remedy}
    return Health(hindrance.cause.level, hindrance.text, values)


def condition_of(vehicle: Vehicle, now: float) -> Condition:
    condition, state = Condition(vehicle.name, takes_actions=True), vehicle.link.state
    if state is not None and not state.starting:
        run = vehicle.runs.on_node
        if run:
            action = run.action.kind
        elif state.ahead:
            action = ""
        else:
            action = vehicle.runs.occupation(state)
        condition = condition._replace(
            battery=min(state.battery / 100, 1.0) if state.battery >= 0 else math.nan,
            charging=state.charging,
            loaded=state.loaded,
            mode=state.mode,
            errors=tuple(f"{error.level} {error}" for error in state.errors[-_SHOWN_ERRORS:]),
            action=action,
            stays=state.charging,
        )
    if (hindrance := hindrance_of(vehicle, now)) is None:
        return condition
    cause, text = hindrance
    return condition._replace(
        cause=cause.name,
        message=f"{text[0].upper()}{text[1:]}. {cause.remedy}",
        is_fault=cause.is_fault,
        can_drive=cause.can_drive,
    )


def hindrance_of(vehicle: Vehicle, now: float) -> Hindrance | None:
    """The most important thing that keeps the vehicle from driving, if there is any."""
    link, state, keeper = vehicle.link, vehicle.link.state, vehicle.keeper
    if vehicle.elsewhere is not None:
        maps = f"{quoted(vehicle.elsewhere)}, not {quoted(link.settings.map_id)}"
        return Hindrance(Cause.OTHER_MAP, f"it is not served: its mapId is {maps}")
    if state is None or not link.alive(False, now):
        return _silence(vehicle)
    if hindrance := hindrance_in(state):
        return hindrance
    if keeper is None or vehicle.pose is None:
        return Hindrance(Cause.NOT_LOCALISED, "it is not localised")
    if hindrance := keeper.hindrance or critical_error_in(state):
        return hindrance
    if not state.ahead and (action := vehicle.runs.occupation(state)):
        return Hindrance(Cause.WORKING, f"it is sent no moves until its action {action} has ended")
    return None


def _silence(vehicle: Vehicle) -> Hindrance:
    link = vehicle.link
    if link.connection != "ONLINE":
        cause = Cause.HIBERNATING if link.hibernating else Cause.DISCONNECTED
        return Hindrance(cause, f"it is {link.connection}")
    if "state" in vehicle.faults:
        return Hindrance(Cause.UNREADABLE, "its state cannot be read")
    if not vehicle.ours:
        return Hindrance(Cause.NOT_KNOWN, "it is not listed, and has not said which map it is on")
    return Hindrance(Cause.QUIET, "it is quiet")


def _values(state: VehicleState) -> dict[str, str]:
    return {
        "mode": state.mode,
        "battery": "unknown" if math.isnan(state.battery) else f"{state.battery:.0f} %",
        "charging": str(state.charging),
        "loaded": "unknown" if state.loaded is None else str(state.loaded),
        "driving": str(state.moving),
        "paused": str(state.paused),
        "emergency stop": state.emergency_stop,
        "order": f"{state.order_id[:40]!r}, update {state.update_id}",
        "errors": "; ".join(f"{e.level} {e}" for e in state.errors[-_SHOWN_ERRORS:]),
    }
