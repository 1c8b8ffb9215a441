"""A plan as a page, a picture or an animation."""

from pathlib import Path

from lsrp_planner.fleet_plan import FleetPlan
from lsrp_planner.formats.reading.errors import PathLike, invalid
from lsrp_planner.formats.reading.files import replacing
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.viewer.backdrop import AnyMap, backdrop
from lsrp_planner.viewer.plan_page import write_page
from lsrp_planner.viewer.plan_picture import write_animation, write_picture


def write_replay(
    plan: FleetPlan, occupancy: AnyMap, output: PathLike, fleet: Fleet | None = None
) -> None:
    """Write an `.html`, `.png` or `.gif` file, as the suffix of `output` says.

    With the `fleet`, it shows the lanes and places, and the page's robots speed up and brake.
    """
    suffix = Path(output).suffix.lower()
    if suffix not in (".html", ".png", ".gif"):
        raise invalid(output, "the name must end in .html, .png or .gif.")
    if not plan.trajectories:
        problem = f"The plan has no trajectories to show. Its status is {plan.status.name}."
        raise RefusalError(Status.INVALID_REQUEST, f"{problem} {plan.message}".strip())
    scene = backdrop(occupancy, fleet)
    with replacing(output) as file:
        if suffix == ".html":
            write_page(plan, scene, fleet, file)
        else:
            (write_picture if suffix == ".png" else write_animation)(plan, scene, file)
