"""The planner's entry point: a request is checked, laid out, solved and verified."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lsrp_planner import on_demand
from lsrp_planner.compiled.arrays import Flags, Ids, Reals
from lsrp_planner.fleet_plan import FleetPlan, Trajectory
from lsrp_planner.planning.answer import answer
from lsrp_planner.planning.anytime.pipeline import Pipeline
from lsrp_planner.planning.places import Where, pose_rows, with_poses
from lsrp_planner.planning.profiles import named
from lsrp_planner.planning.request import Pose, Request, RobotGoal, Underway, checked_poses
from lsrp_planner.planning.site_model import SiteModel
from lsrp_planner.planning.travel_times import TravelTimes
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.site.lanes.findings import findings
from lsrp_planner.site.lanes.names import find_place
from lsrp_planner.site.maps.occupancy import MapRules, OccupancyMap
from lsrp_planner.site.placement.trips import Trips
from lsrp_planner.site.validity import check_fleet
from lsrp_planner.solver import Control, Options
from lsrp_planner.solver.budget import cores_for
from lsrp_planner.solver.warm_up import warm_up_solver
from lsrp_planner.status import RefusalError, Status
from lsrp_planner.verify.dependencies import check_dependencies
from lsrp_planner.verify.faults import METRE_SLACK, Inspection, joined


class RoadmapView(NamedTuple):
    """Where one profile can drive.

    Attributes:
        xy: The vertices, in the map's frame.
        edges: `(from, to)` pairs of vertices.
        region: Per vertex; equal for vertices that can be reached from each other.
    """

    xy: Reals
    edges: Ids
    region: Ids


class Planner:
    """Plans for one fleet on one map. It builds its roadmaps once, and threads may share it.

    A malformed map or fleet raises `RefusalError`. If all robots have lanes, the map may be None;
    `occupancy` is then an empty floor round them.

    Args:
        previous: A planner for the same map object. Whatever the new fleet does not change is
            reused, so the roadmap is repaired round a newly closed zone, and not built anew.
    """

    def __init__(
        self,
        occupancy: OccupancyMap | None,
        fleet: Fleet,
        rules: MapRules | None = None,
        *,
        previous: "Planner | None" = None,
    ) -> None:
        self.fleet, self.rules = fleet, rules or MapRules()
        self.model: SiteModel
        self._pipeline: Pipeline
        self._travel_times: TravelTimes
        if previous is not None and previous._drives_like(occupancy, fleet, self.rules):
            check_fleet(fleet)
            self.model, self._pipeline = previous.model, previous._pipeline
            self._travel_times = previous._travel_times
        else:
            earlier = previous.model.site if previous else None
            self.model = SiteModel(occupancy, fleet, self.rules, earlier)
            self._pipeline = Pipeline(self.model.networks, self.model.verifier)
            self._travel_times = TravelTimes(self.model.networks)
        self._site, self._verifier = self.model.site, self.model.verifier
        self.occupancy, self.has_map = self._site.occupancy, occupancy is not None
        warm_up_solver()

    def plan(
        self,
        request: Request,
        options: Options | None = None,
        *,
        control: Control | None = None,
        underway: Mapping[str, Underway] | None = None,
    ) -> FleetPlan:
        """A verified plan, or the reason for none. Never raises.

        Args:
            underway: The robots of a running plan, by name. Only those whose routes no longer
                serve are replanned, and `lower_bound` is then a rough one. Fixed robots are
                then mere obstacles, which may overlap walls and each other.
        """
        control = control or Control()

        def make_plan() -> FleetPlan:
            trips = self._trips(request, underway)
            return self._pipeline.plan(trips, options or Options(), control, underway)

        return answer(control, make_plan)

    def verify(self, plan: FleetPlan, request: Request | None = None) -> None:
        """Raise `RefusalError` for the first fault of a plan, which may come from anywhere."""
        inspection = Inspection(plan, joined(plan))
        inspection.check_times()
        trips = self._trips(request or Request(tuple(map(self._trip_of, plan.trajectories))), None)
        check_dependencies(
            inspection, self._verifier.check(inspection, trips, cores_for(Options()))
        )

    def profile(self, robot: RobotGoal) -> Profile:
        """The robot's own entry in the fleet, or else the profile that it names, or `default`."""
        return self.model.profiles.of(robot.name, robot.profile)

    def place(self, name: str, profile: Profile | None = None) -> Pose:
        """The pose that a name stands for; where lane graphs differ, in that of `profile`."""
        return Pose(*find_place(self.fleet, name, profile))

    def travel_times(
        self, starts: Sequence[Where], goals: Sequence[Where], profile: Profile | str | None = None
    ) -> Reals:
        """Estimated seconds for a robot that is alone, with a row for each start.

        They are infinite where there is no way, or where the robot may not start or end.

        Args:
            starts: Each is a `Pose`, an x and a y, or the name of a place. So is each goal.
            profile: One of the fleet's, or the name of a profile or a listed robot.
        """
        robot = ""
        if not isinstance(profile, Profile):
            name = profile or "default"
            robot, profile = "" if name in self.fleet.profiles else name, named(self.fleet, name)
        rows, columns = (pose_rows(places, self.fleet, profile) for places in (starts, goals))
        return self._travel_times.between(rows, columns, profile, robot)

    def roadmap(self, profile: Profile) -> RoadmapView:
        layer = self._site.layers[self._site.layer_number(profile)]
        edges = layer.edges[self._site.edge_seconds(profile) < math.inf]
        graph = on_demand.csr_matrix(
            (np.ones(len(edges)), tuple(edges.T)), shape=(len(layer.xy),) * 2
        )
        region = on_demand.connected_components(graph, connection="strong")[1]
        return RoadmapView(self._site.frame.to_metres(layer.xy).round(9), edges, region)

    def lane_findings(self, profile: Profile) -> list[str]:
        """What is wrong with its lanes: closed ones, and nodes that cannot be reached or left."""
        network = self._site.lanes(profile)
        return findings(network, self._site.edge_seconds(profile)) if network else []

    def blocked_moves(self, profile: Profile, x: ArrayLike, y: ArrayLike) -> Flags:
        """For each move along a line of points, whether the bare disc would touch a wall."""
        points = np.column_stack([x, y])
        moves = np.hstack([points[:-1], points[1:]])
        gaps = self._verifier.wall_gaps(profile, moves, np.full(len(moves), profile.radius))
        return gaps < profile.radius - METRE_SLACK

    def _drives_like(self, occupancy: OccupancyMap | None, fleet: Fleet, rules: MapRules) -> bool:
        """Whether these differ from its own in nothing but places, chargers and groups."""
        own, other = (replace(f, places={}, chargers=(), groups={}) for f in (self.fleet, fleet))
        same_map = occupancy is (self.occupancy if self.has_map else None)
        return same_map and rules == self.rules and own == other

    def _trips(self, request: Request, underway: Mapping[str, Underway] | None) -> Trips:
        own, asked = self.occupancy.frame.lstrip("/"), request.frame.lstrip("/")
        if asked and own and asked != own:
            message = (
                f"The goals are in the frame {asked}, and the map is in {own}. Transform them."
            )
            raise RefusalError(Status.INVALID_REQUEST, message)
        start, goal = checked_poses(with_poses(request, self.fleet))
        names = [robot.name for robot in request.robots]
        fixed = np.array([robot.fixed for robot in request.robots], np.bool_)
        moving = underway or {}
        ready = np.array(
            [moving[name].ready if name in moving else 0.0 for name in names], np.float64
        )
        profiles = [self.profile(robot) for robot in request.robots]
        return Trips(names, profiles, start, goal, fixed, fixed & (underway is not None), ready)

    def _trip_of(self, trajectory: Trajectory) -> RobotGoal:
        """The request that a trajectory implies. An unlisted robot's radius picks its profile."""
        start, goal = (Pose(trajectory.x[k], trajectory.y[k]) for k in (0, -1))
        alike = [name for name, p in self.fleet.profiles.items() if p.radius == trajectory.radius]
        known = trajectory.name in self.fleet.robots or "default" in alike or not alike
        return RobotGoal(trajectory.name, start, goal, profile="" if known else alike[0])
