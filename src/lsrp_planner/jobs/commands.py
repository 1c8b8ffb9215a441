"""What a client or an operator can tell a job. Give each to `FleetService.submit`."""

from dataclasses import dataclass

from lsrp_planner.service.commands import Command


@dataclass(frozen=True)
class CancelJob(Command):
    """If a load is on board, or is being put on, `unload_at` must name a place or a group."""

    id: str
    unload_at: str = ""


@dataclass(frozen=True)
class ProceedJob(Command):
    """Ends the wait at a stop. For an action that needs help, it says that the action is done."""

    id: str


@dataclass(frozen=True)
class RetryJob(Command):
    """Has a job that needs help try its stop again."""

    id: str


@dataclass(frozen=True)
class EndJob(Command):
    """Ends a job that needs help or is being cancelled. A person has seen to its load."""

    id: str
