"""A plan as a page, a picture or an animation."""

from pathlib import Path

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.viewer.backdrop import AnyMap, backdrop
from lsrp_planner.viewer.plan_page import write_page
from lsrp_planner.viewer.plan_picture import write_animation, write_picture

_WRITERS = {".html": write_page, ".png": write_picture, ".gif": write_animation}


def write_replay(plan: FleetPlan, occupancy: AnyMap, output: PathLike) -> None:
    """Write an `.html`, `.png` or `.gif` file, as the suffix of `output` says."""
    write = _WRITERS.get(Path(output).suffix.lower())
    if write is None:
        raise invalid(output, "the name must end in .html, .png or .gif.")
    if not plan.trajectories:
        problem = f"The plan has no trajectories to show. Its status is {plan.status.name}."
        raise RefusalError(Status.INVALID_REQUEST, f"{problem} {plan.message}".strip())
    with replacing(output) as file:
        write(plan, backdrop(occupancy), file)
