"""A running planner with everything that a test needs round it, and small sites to give it."""

import contextlib
import dataclasses
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib.resources import files
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticArray
from lifecycle_msgs.srv import ChangeState, GetState
from nav_msgs.msg import OccupancyGrid
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter

from lsrp_msgs.srv import PlanFleet
from lsrp_planner.formats import load_goals
from lsrp_planner.planning import Control, OccupancyMap, Pose, Request, RobotGoal
from lsrp_planner.ros.client import FleetClient
from lsrp_planner.ros.common import qos
from lsrp_planner.ros.common.goal_messages import request_to_message, set_options
from lsrp_planner.ros.common.map_messages import map_to_message
from support.ros import PATIENCE, Probe, new_namespace, result_of, start_node, wait_until

EXAMPLE = Path(str(files("lsrp_planner") / "example"))
WAREHOUSE = {"map_file": EXAMPLE / "warehouse.yaml", "fleet_file": EXAMPLE / "fleet.yaml"}
CROSSING = {"a": ((1.0, 1.0), (9.0, 1.0)), "b": ((9.0, 5.0), (1.0, 5.0))}
FLEET = """
profiles:
  default: {radius: 0.25, speed: 0.5}
  wide: {radius: 0.9, speed: 0.5}
robots:
  a: {profile: default}
  b: {profile: default}
  Förder-1: {profile: default}
"""


def hall(door=None, size=(10, 6), origin=(0.0, 0.0, 0.0)):
    """A walled room. With `door`, a wall at x = 5 has a gap of 1.5 m centred on that y."""
    cells = np.full((size[1] * 20, size[0] * 20), 100, np.int8)
    cells[2:-2, 2:-2] = 0
    if door is not None:
        cells[:, 98:102] = 100
        cells[round(door * 20) - 15 : round(door * 20) + 15, 98:102] = 0
    return OccupancyMap(cells, 0.05, origin)


def crossing_height(trajectory):
    """The y at which a robot first passes x = 5 from the left."""
    k = int(np.argmax(np.asarray(trajectory.x) >= 5))
    return float(np.interp(5, trajectory.x[k - 1 : k + 1], trajectory.y[k - 1 : k + 1]))


def request_for(trips):
    return Request(tuple(RobotGoal(name, Pose(*a), Pose(*b)) for name, (a, b) in trips.items()))


def goals_for(trips, request_id="", **options):
    goals = request_to_message(trips if isinstance(trips, Request) else request_for(trips))
    goals.request_id = request_id
    set_options(goals, options)
    return goals


def warehouse_request():
    return load_goals(EXAMPLE / "goals.yaml")


@dataclasses.dataclass
class Rig:
    namespace: str
    node: object
    probe: Probe
    client: FleetClient
    _grid_publishers: dict = dataclasses.field(default_factory=dict)

    def send(self, goals, dry_run=False):
        request = PlanFleet.Request(goals=goals, dry_run=dry_run)
        return self.probe.send(PlanFleet, "plan_fleet", request)

    def call(self, goals, dry_run=False):
        return result_of(self.send(goals, dry_run)).plan

    def publish_grid(self, grid, topic="map", profile=qos.LATCHED, then="Planning on"):
        """Publish a map or mask, and wait until the node has logged `then` once more."""
        if topic not in self._grid_publishers:
            self._grid_publishers[topic] = self.probe.publisher(OccupancyGrid, topic, profile)
        message = grid if isinstance(grid, OccupancyGrid) else map_to_message(grid)
        before = self.node.log.count(then) if then else 0

        def heard():  # a volatile message is lost if the subscriber has yet to see the publisher
            self._grid_publishers[topic].publish(message)
            return not then or self.node.log.count(then) > before

        if profile is qos.LATCHED and not heard():
            self.node.wait_for_log(then, before + 1)
        elif profile is not qos.LATCHED:
            wait_until(heard, then)

    def set(self, name, value):
        change = Parameter(name, value=str(value) if isinstance(value, Path) else value)
        request = SetParameters.Request(parameters=[change.to_parameter_msg()])
        return self.probe.call(SetParameters, "lsrp_planner/set_parameters", request).results[0]

    def transition(self, label):
        request = ChangeState.Request()
        request.transition.label = label
        return self.probe.call(ChangeState, "lsrp_planner/change_state", request).success

    def state(self):
        return self.probe.call(GetState, "lsrp_planner/get_state").current_state.label

    def diagnosis(self, part, holds=lambda status, values: True):
        """The next status of that part for which `holds`, and its values."""
        name = f"{self.namespace[1:]}/lsrp_planner: {part}"
        reports = self.probe.listen(DiagnosticArray, "/diagnostics")

        def found():
            for status in (status for report in list(reports) for status in report.status):
                values = {pair.key: pair.value for pair in status.values}
                if status.name == name and holds(status, values):
                    return status, values
            return None

        return wait_until(found, f"the diagnosis of the {part}")

    @contextlib.contextmanager
    def occupied(self, until=lambda progress: True, **options):
        """The warehouse's request under way. Yields its future; leaving the block cancels it."""
        reached = threading.Event()
        control = Control(on_progress=lambda progress: until(progress) and reached.set())
        options = {"time_limit": 600, "improve_time": 600} | options
        with FleetClient(self.namespace, timeout=PATIENCE) as client, ThreadPoolExecutor() as pool:
            future = pool.submit(client.plan, warehouse_request(), control=control, **options)
            try:
                wait_until(lambda: reached.is_set() or future.done(), "feedback")
                assert reached.is_set(), future.result().message
                yield future
            finally:
                control.cancel.set()


def has_plan(progress):
    return progress.sum_of_costs is not None


@contextlib.contextmanager
def running_planner(env=None, **parameters):
    namespace = new_namespace()
    with (
        start_node("planner", namespace, parameters, env=env) as node,
        Probe(namespace) as probe,
        FleetClient(namespace, timeout=PATIENCE) as client,
    ):
        if parameters.get("autostart", True):
            node.wait_for_log("Ready for requests", patience=900)  # it may have to compile
        yield Rig(namespace, node, probe, client)
