"""Conditions, and the requests and results of actions, to and from their messages.

Any robot may send these, so every value is accepted, and every text is cut to a fixed length.
"""

import math

from geometry_msgs.msg import Point

from lsrp_msgs import msg
from lsrp_planner.limits import NAME_LENGTH
from lsrp_planner.planning.request import Pose
from lsrp_planner.protocol.actions import ActionRequest, ActionResult, ActionStatus
from lsrp_planner.protocol.conditions import Condition

_NAME = NAME_LENGTH + 1
"""One more than the longest name, so that a truncated name is never mistaken for a valid one."""

_ID = 1000
_SENTENCES = 2000
_PARAMETERS = 1 << 16
_MOST_ERRORS = 20
_OVERFULL = 1.05
"""A gauge may read a little over full. A larger number is in some other unit, so it is unknown."""

_LOADS = {
    None: msg.RobotCondition.LOAD_UNKNOWN,
    False: msg.RobotCondition.EMPTY,
    True: msg.RobotCondition.LOADED,
}
_LOADED = {number: loaded for loaded, number in _LOADS.items()}
_STATUSES = {int(status): status for status in ActionStatus}


def condition_to_message(condition: Condition) -> msg.RobotCondition:
    return msg.RobotCondition(
        name=_text(condition.name, _NAME),
        battery=float(condition.battery) if math.isfinite(condition.battery) else -1.0,
        charging=bool(condition.charging),
        load=_LOADS[condition.loaded],
        mode=_text(condition.mode, _NAME),
        errors=[_text(error, _SENTENCES) for error in condition.errors[:_MOST_ERRORS]],
        action=_text(condition.action, _NAME),
        cause=_text(condition.cause, _NAME),
        message=_text(condition.message, _SENTENCES),
        is_fault=bool(condition.is_fault),
        can_drive=bool(condition.can_drive),
        stays=bool(condition.stays),
        takes_actions=bool(condition.takes_actions),
    )


def condition_from_message(message: msg.RobotCondition) -> Condition:
    return Condition(
        name=message.name[:_NAME],
        battery=min(message.battery, 1.0) if 0 <= message.battery <= _OVERFULL else math.nan,
        charging=message.charging,
        loaded=_LOADED.get(message.load),
        mode=message.mode[:_NAME],
        errors=tuple(error[:_SENTENCES] for error in message.errors[:_MOST_ERRORS]),
        action=message.action[:_NAME],
        cause=message.cause[:_NAME],
        message=message.message[:_SENTENCES],
        is_fault=message.is_fault,
        can_drive=message.can_drive,
        stays=message.stays,
        takes_actions=message.takes_actions,
    )


def action_request_to_message(request: ActionRequest) -> msg.ActionRequest:
    place = request.place
    return msg.ActionRequest(
        name=_text(request.name, _NAME),
        id=_text(request.id, _ID),
        action_type=_text(request.kind, _NAME),
        parameters=_text(request.parameters, _PARAMETERS),
        has_place=place is not None,
        place=Point() if place is None else Point(x=float(place.x), y=float(place.y)),
        only_ask=bool(request.only_ask),
        cancel=bool(request.cancel),
    )


def action_request_from_message(message: msg.ActionRequest) -> ActionRequest:
    """Convert a request. Truncated parameters are no longer JSON, so a driver refuses them."""
    return ActionRequest(
        name=message.name[:_NAME],
        id=message.id[:_ID],
        kind=message.action_type[:_NAME],
        parameters=message.parameters[:_PARAMETERS],
        place=Pose(message.place.x, message.place.y) if message.has_place else None,
        only_ask=message.only_ask,
        cancel=message.cancel,
    )


def action_result_to_message(result: ActionResult) -> msg.ActionResult:
    return msg.ActionResult(
        name=_text(result.name, _NAME),
        id=_text(result.id, _ID),
        status=int(result.status),
        message=_text(result.message, _SENTENCES),
    )


def action_result_from_message(message: msg.ActionResult) -> ActionResult:
    """A status that has no name is read as `UNKNOWN`."""
    status = _STATUSES.get(message.status, ActionStatus.UNKNOWN)
    return ActionResult(
        message.name[:_NAME], message.id[:_ID], status, message.message[:_SENTENCES]
    )


def _text(text: str, longest: int) -> str:
    """Truncate a text, and replace NULs and lone surrogates.

    JSON allows those, and ROS does not.
    """
    return text[:longest].replace("\0", "?").encode(errors="replace").decode()
