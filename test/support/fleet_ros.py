"""A coordinator as a process, robots that arrive the moment they may, and an orchestrator."""

from dataclasses import replace

from std_msgs.msg import Header

from lsrp_msgs.msg import FleetState, Release, RobotReport, RobotState
from lsrp_msgs.srv import ChangeFleet
from lsrp_planner.formats import save_fleet, save_goals, save_map
from lsrp_planner.planning import Pose, Profile, Request, RobotGoal
from lsrp_planner.protocol.permit import Permit
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.goal_messages import robot_to_message
from lsrp_planner.ros.common.topic_names import robot_namespace
from lsrp_planner.ros.coordinator.messages import release_from_message, report_to_message
from support.fleet_floors import FLEET, two_rooms
from support.ros import Probe, new_namespace, start_node, wait_until

PLACES = {"a": (6.5, 4.0), "Förder-1": (9.5, 4.0)}
LISTED = replace(
    FLEET,
    profiles={**FLEET.profiles, "tugger": Profile(name="tugger", radius=0.4, speed=1.0)},
    robots=dict.fromkeys(PLACES, FLEET.profiles["default"]),
)


class Robot:
    def __init__(self, node, name, place):
        self.pose = Pose(*place, 0.0)
        self.permit = Permit(name, self.pose)
        self.drives = self.talks = True
        self._reports = node.create_publisher(RobotReport, "robot_reports", qos.QUEUED)
        node.create_subscription(Release, f"{robot_namespace(name)}/release", self._accept, 1)
        node.create_timer(0.1, self._report)

    def _accept(self, message):
        self.permit.accept(release_from_message(message), self.pose)
        self._report()

    def _report(self):
        while self.drives and len(self.permit.waypoints) > 1:
            self.permit.advance()
            self.pose = Pose(*self.permit.waypoints[0][:3])
        if self.talks:
            self._reports.publish(report_to_message(self.permit.report(self.pose), Header()))


class Site:
    """Two rooms or another `floor`, with a coordinator that has heard the robots at `places`."""

    def __init__(self, folder, stack, with_map=True, places=PLACES, floor=None, **parameters):
        self.files = write_site(
            folder, floor or two_rooms(), LISTED, {n: (p, p) for n, p in PLACES.items()}
        )
        del self.files["goals_file"]
        self.namespace = new_namespace()
        parameters |= self.files if with_map else {"fleet_file": self.files["fleet_file"]}
        self.node = stack.enter_context(start_node("coordinator", self.namespace, parameters))
        self.probe = stack.enter_context(Probe(self.namespace))
        self.robots = {name: Robot(self.probe.node, name, place) for name, place in places.items()}
        self.node.wait_for_log("Planning on" if with_map else "no map", patience=900)  # compiling
        self.states = self.probe.listen(FleetState, "fleet_state", qos.LATCHED)
        self.arrivals = self.probe.listen(RobotState, "arrivals")
        wait_until(lambda: self.states and self.states[-1].ready == with_map, "the roll call")

    def call(self, goals=None, **fields):
        return self.probe.call(ChangeFleet, "change_fleet", change(goals, **fields))

    def state(self, name):
        return next((robot for robot in self.states[-1].robots if robot.name == name), None)


def write_site(folder, occupancy, fleet, trips):
    """`trips` maps names to a start and a goal. Returns the files by their parameters' names."""
    files = {f"{kind}_file": folder / f"{kind}.yaml" for kind in ("map", "fleet", "goals")}
    save_map(occupancy, files["map_file"])
    save_fleet(fleet, files["fleet_file"])
    save_goals(request_for(trips), files["goals_file"])
    return files


def request_for(trips):
    return Request(tuple(RobotGoal(n, Pose(*a), Pose(*b)) for n, (a, b) in trips.items()))


def change(goals=None, **fields):
    """New goals, each from where the robot is."""
    request = ChangeFleet.Request(**fields)
    for name, goal in (goals or {}).items():
        request.goals.append(robot_to_message(RobotGoal(name, Pose(0, 0), Pose(*goal))))
        request.goals[-1].use_start = False
    return request
