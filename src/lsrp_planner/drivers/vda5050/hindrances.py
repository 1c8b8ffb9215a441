"""Everything that can keep a vehicle from driving, and what to do about each."""

import enum
from typing import Literal, NamedTuple

from lsrp_planner.drivers.vda5050.messages.incoming import VehicleState

Level = Literal["OK", "WARN", "ERROR", "STALE"]


@enum.unique
class Cause(enum.Enum):
    """What hinders a vehicle. Each cause has a diagnostic level, and a remedy for the operator."""

    OTHER_MAP = "WARN", "If it should be served, set its map_id in the vehicles file."
    NOT_KNOWN = "STALE", "List it in the fleet file, so that it is asked for its state."
    DISCONNECTED = "STALE", "Check that it is switched on, and can reach the broker."
    HIBERNATING = "STALE", "Send it the action stopHibernation."
    QUIET = "STALE", "Check its network. If it is well, set its state_request or instant_key."
    UNREADABLE = "STALE", "Correct what the warning about its state names."
    STARTING = "WARN", "Wait until it has started."
    EMERGENCY_STOP = "ERROR", "Release the emergency stop."
    FATAL_ERROR = "ERROR", "Clear the error at the vehicle."
    NOT_AUTOMATIC = "WARN", "Switch it to automatic mode."
    FIELD_VIOLATED = "WARN", "Clear its protective field."
    PAUSED = "WARN", "Send it the action stopPause."
    NOT_LOCALISED = "ERROR", "Localise it, at the vehicle or with the action initPosition."
    ACTION_FAILED = "ERROR", "Send it the action retry, or skipRetry to go on without the action."
    CRITICAL_ERROR = "ERROR", "It is ordered anew. If the error recurs, remove its cause."
    UNSUPPORTED_FIELD = "ERROR", "If that is the speed limit, set its max_speed to false."
    ORDER_REFUSED = "ERROR", "It is ordered anew. If that fails again, see the vehicle's own log."
    NOT_STOPPED = "WARN", "If this lasts, clear its order at the vehicle."
    UNCONFIRMED = "WARN", "Wait for its answer. If this lasts, clear its order at the vehicle."
    CHARGING = "WARN", "Give it a goal, or send it the action stopCharging."
    STILL_CHARGING = "WARN", "If it leaves a charger by itself, set its stop_charging to false."
    WRONG_LOAD = "ERROR", "Give it a goal that its load allows, or change its load."
    WORKING = "OK", "Wait until the action has ended."

    def __init__(self, level: Level, remedy: str) -> None:
        self.level, self.remedy = level, remedy

    @property
    def is_fault(self) -> bool:
        return self not in _MEANT

    @property
    def can_drive(self) -> bool:
        """Whether the vehicle is still to be released moves."""
        return self in _PASSING or self in _CLEARED_BY_AN_ORDER


_PASSING = frozenset((Cause.FIELD_VIOLATED, Cause.UNCONFIRMED, Cause.STILL_CHARGING, Cause.WORKING))
"""These causes mostly end within seconds, so waiting costs less than rerouting the fleet."""

_CLEARED_BY_AN_ORDER = frozenset(
    (
        Cause.CRITICAL_ERROR,
        Cause.UNSUPPORTED_FIELD,
        Cause.ORDER_REFUSED,
        Cause.NOT_STOPPED,
        Cause.CHARGING,
        Cause.WRONG_LOAD,
    )
)
"""These causes last until the vehicle has another order or goal, so it must be able to get one."""

_MEANT = _PASSING | {
    Cause.HIBERNATING,
    Cause.STARTING,
    Cause.NOT_AUTOMATIC,
    Cause.PAUSED,
    Cause.CHARGING,
}
"""These causes are part of normal work, and are not faults."""


class Hindrance(NamedTuple):
    """`text` is a clause about the vehicle, such as "it is paused"."""

    cause: Cause
    text: str


def hindrance_in(state: VehicleState) -> Hindrance | None:
    """Why a vehicle in this state can take no order at all, or None if it can."""
    if state.starting:
        return Hindrance(Cause.STARTING, "it is starting up")
    if state.emergency_stop != "NONE":
        return Hindrance(Cause.EMERGENCY_STOP, f"its emergency stop is on ({state.emergency_stop})")
    if fatal := state.error_of("FATAL"):
        return Hindrance(Cause.FATAL_ERROR, f"it has a FATAL error ({fatal})")
    if not state.automatic:
        return Hindrance(Cause.NOT_AUTOMATIC, f"it is in mode {state.mode}")
    if state.field_violation:
        return Hindrance(Cause.FIELD_VIOLATED, "its protective field is violated")
    return Hindrance(Cause.PAUSED, "it is paused") if state.paused else None


def critical_error_in(state: VehicleState) -> Hindrance | None:
    """A CRITICAL error ends the order, but the vehicle can take another, which often clears it."""
    error = state.error_of("CRITICAL")
    if error is None:
        return None
    if error.is_about_a_field:
        text = f"it does not support a field of its order ({error.details})"
        return Hindrance(Cause.UNSUPPORTED_FIELD, text)
    return Hindrance(Cause.CRITICAL_ERROR, f"it has a CRITICAL error ({error})")
