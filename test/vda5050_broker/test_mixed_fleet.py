"""VDA 5050 vehicles, a Nav2 robot and a follower go back and forth through one door."""

import contextlib
from collections import defaultdict
from dataclasses import replace

import numpy as np
from nav_msgs.msg import Odometry

from lsrp_planner.sim.proximity import Proximity
from lsrp_planner.site.fleet import Fleet, Profile
from support.fleet_floors import two_rooms
from support.fleet_ros import write_site
from support.nav2_interfaces import environment
from support.nav2_robots import start_nav2
from support.pure_pursuit import shipped
from support.ros import start_node, wait_until
from support.vda_shift import Shift
from support.vda_site import SPEED_UP, VdaSite, instants

AGV = Profile(radius=0.3, speed=1.0)
AMR = Profile(name="amr", radius=0.25, speed=0.8, turn_speed=1.3, acceleration=0.8)
AMR = replace(AMR, safety_margin=0.1)
VEHICLES = {"agv_1": (5.5, 2.0), "agv_2": (10.5, 6.0)}
ROBOTS = {"nav2": (5.5, 4.5), "follower": (10.5, 3.0)}
FLEET = Fleet(
    profiles={"default": AGV, "amr": AMR},
    robots=dict.fromkeys(VEHICLES, AGV) | dict.fromkeys(ROBOTS, AMR),
)


def start_robots(stack, floor, files):
    """Returns their true tracks, in the vehicles' time."""
    tracks, space = defaultdict(list), floor.namespace

    def record(message, info):
        place, name = message.pose.pose.position, message.child_frame_id.partition("/")[0]
        tracks[name].append((info["source_timestamp"] / 1e9, place.x, place.y))

    for name in ROBOTS:
        floor.probe.node.create_subscription(Odometry, f"{name}/odom", record, 1000)
    given = {"fleet_file": files["fleet_file"], "use_sim_time": True}
    simulated = {name: files[name] for name in ("goals_file", "fleet_file")}
    enter = stack.enter_context
    enter(start_node("simulator", space, simulated | {"speed_up": SPEED_UP}))
    enter(start_node("follower", space, given | {"robot": "follower"}))
    enter(start_nav2(space, {"nav2": shipped(AMR)}))
    given |= {"robot": "nav2"}
    enter(start_node("nav2_adapter", f"{space}/nav2", given, env=environment("jazzy")))
    wait_until(lambda: len(tracks) == len(ROBOTS), "odometry")
    return tracks


def test_three_kinds_share_one_door(tmp_path):
    files = write_site(tmp_path, two_rooms(), FLEET, {n: (p, p) for n, p in ROBOTS.items()})
    with contextlib.ExitStack() as stack:
        site_files = {name: files[name] for name in ("map_file", "fleet_file")}
        floor = VdaSite(tmp_path, stack, site_files, VEHICLES)
        tracks = start_robots(stack, floor, files)
        floor.until_ready()
        shift = Shift(floor, VEHICLES | ROBOTS, lambda _, last: (16 - last[0], last[1]))
        for _ in range(2):
            shift.until_all_have_arrived()
        tracks = floor.tracks() | {name: np.array(rows[:]) for name, rows in tracks.items()}
    gaps = Proximity(two_rooms(), [FLEET.robots[name].radius for name in tracks])
    for places in instants(list(tracks.values())):
        gaps.observe(places)
    crossings = {n: int(np.diff(track[:, 1] > 8).sum()) for n, track in tracks.items()}
    print(f"\nCrossings: {crossings}. Least gap: {gaps.between_robots:.3f} m.")
    assert min(crossings[name] for name in FLEET.robots) >= 2
    assert gaps.between_robots > 0
    assert gaps.to_walls > 0
