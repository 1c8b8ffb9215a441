"""Small sites for tests in metres, and a brute-force judge that shares no code with the planner."""

import itertools
import math

import numpy as np

from lsrp_planner.planning import Fleet, OccupancyMap, Options, Pose, Profile, Request, RobotGoal

CELL = 0.05
QUICK = Options(time_limit=300, improve_rounds=0)
THOROUGH = Options(time_limit=300, improve_rounds=10)


def fleet_of(*radii, margin=0.05, **rules):
    """Profiles `default`, `p1`, `p2`..., all at 1 m/s."""
    names = ["default", *(f"p{k}" for k in range(1, len(radii)))]
    profiles = {n: Profile(name=n, radius=r, speed=1.0) for n, r in zip(names, radii, strict=True)}
    return Fleet(safety_margin=margin, profiles=profiles, **rules)


def trips(*rows):
    """Rows of start, goal and optionally a profile, for robots named a, b, c..."""
    return Request(
        tuple(
            RobotGoal(chr(97 + k), Pose(*row[0]), Pose(*row[1]), profile="".join(row[2:]))
            for k, row in enumerate(rows)
        )
    )


def hall(width, height):
    return OccupancyMap(np.zeros((round(height / CELL), round(width / CELL)), np.int8), CELL)


def two_rooms(door_at=30, door_cells=20, origin=(0.0, 0.0, 0.0)):
    """8 m by 4 m, with a wall from x = 3.9 to 4.1."""
    cells = np.zeros((80, 160), np.int8)
    cells[:, 78:82] = 100
    cells[door_at : door_at + door_cells, 78:82] = 0
    return OccupancyMap(cells, CELL, origin)


def corridor(degrees, width, length=6.0):
    """Two halls with straight walls, joined by a corridor. Returns the map and its two mouths."""
    angle, side = math.radians(degrees), length + 8
    y, x = (np.mgrid[: round(side / CELL), : round(side / CELL)] + 0.5) * CELL - 2
    along, across = (
        x * math.cos(angle) + y * math.sin(angle),
        y * math.cos(angle) - x * math.sin(angle),
    )
    far = (2 + length) * np.array([math.cos(angle), math.sin(angle)])
    free = (abs(across) < width / 2) & (along > 0) & (along < length + 2)
    free |= (np.maximum(abs(x), abs(y)) < 1.5) | (
        np.maximum(abs(x - far[0]), abs(y - far[1])) < 1.5
    )
    return OccupancyMap(np.where(free, 0, 100).astype(np.int8), CELL), (2.0, 2.0), tuple(far + 2)


def cluttered(rng):
    """About 8 m by 6 m of boxes, pillars and unknown patches, at any resolution and pose."""
    cell = rng.choice([0.04, 0.05, 0.1, 0.25])
    y, x = (np.mgrid[: round(6 / cell), : round(8 / cell)] + 0.5) * cell
    cells = np.zeros(x.shape, np.int8)
    for _ in range(rng.integers(3, 9)):
        cx, cy, turn, long, wide = rng.uniform((0, 0, 0, 0.1, 0.05), (8, 6, 3, 1.5, 0.3))
        u, v = (
            (x - cx) * math.cos(turn) + (y - cy) * math.sin(turn),
            (y - cy) * math.cos(turn) - (x - cx) * math.sin(turn),
        )
        cells[(abs(u) < long) & (abs(v) < wide)] = rng.choice([100, 70, -1])
    return OccupancyMap(cells, float(cell), tuple(rng.uniform(-3, 3, 3).tolist()))


def to_world(occupancy, x, y):
    ox, oy, yaw = occupancy.origin
    return ox + x * math.cos(yaw) - y * math.sin(yaw), oy + x * math.sin(yaw) + y * math.cos(yaw)


def wall_distance(occupancy, points):
    """Metres from each point to the nearest cell that is not free, or to the map's edge."""
    ox, oy, yaw = occupancy.origin
    turn = np.array([[math.cos(yaw), -math.sin(yaw)], [math.sin(yaw), math.cos(yaw)]])
    local = (np.reshape(points, (-1, 2)) - (ox, oy)) @ turn / occupancy.resolution
    walls = np.pad((occupancy.cells < 0) | (occupancy.cells >= 50), 1, constant_values=True)
    centres = np.argwhere(walls)[:, ::-1] - 0.5
    gaps = [np.hypot(*np.maximum(abs(centres - point) - 0.5, 0).T).min() for point in local]
    return np.array(gaps) * occupancy.resolution


def points_along(trajectory, spacing=0.02):
    along = np.append(0, np.cumsum(np.hypot(np.diff(trajectory.x), np.diff(trajectory.y))))
    marks = np.union1d(along, np.arange(0, along[-1], spacing))
    return np.column_stack(
        [np.interp(marks, along, column) for column in (trajectory.x, trajectory.y)]
    )


def closest_approach(motions):
    """The exact least gap between the rims of discs that move as `(t, x, y, radius)`."""
    least = math.inf
    for one, other in itertools.combinations(motions, 2):
        t = np.union1d(one[0], other[0])
        t = np.append(t, t[-1] + 1)
        gap = np.column_stack(
            [np.interp(t, one[0], one[k]) - np.interp(t, other[0], other[k]) for k in (1, 2)]
        )
        step = np.diff(gap, axis=0)
        share = np.clip(-(gap[:-1] * step).sum(1) / np.maximum((step**2).sum(1), 1e-18), 0, 1)
        least = min(
            least, np.hypot(*(gap[:-1] + share[:, None] * step).T).min() - one[3] - other[3]
        )
    return least


def driven_with_delays(plan, rng):
    """Motions that obey the dependencies and nothing else. Fails on a deadlock."""
    robots = plan.trajectories
    arrive, leave = [[0.0] for _ in robots], [[] for _ in robots]
    while any(len(times) < len(one.t) for times, one in zip(arrive, robots, strict=True)):
        before = sum(map(len, arrive))
        for own, times, left in zip(robots, arrive, leave, strict=True):
            waits = [(other, j) for k, other, j in own.after.tolist() if k == len(times) - 1]
            if len(times) < len(own.t) and all(len(arrive[other]) > j for other, j in waits):
                left.append(
                    max([times[-1]] + [arrive[other][j] for other, j in waits])
                    + rng.choice([0, 0, 0, 9])
                )
                times.append(left[-1] + rng.uniform(0.01, 3))
        assert sum(map(len, arrive)) > before
    return [
        (
            np.column_stack([times, [*left, times[-1]]]).ravel(),
            own.x.repeat(2),
            own.y.repeat(2),
            own.radius,
        )
        for own, times, left in zip(robots, arrive, leave, strict=True)
    ]


def assert_safe(occupancy, plan, request, margin=0.05):
    """Exact ends, and margins kept to walls and to each other, on time and with delays."""
    assert plan.status.name == "OK", plan.message
    for robot, one in zip(request.robots, plan.trajectories, strict=True):
        assert (one.name, one.x[0], one.y[0]) == (robot.name, *robot.start[:2])
        assert (one.x[-1], one.y[-1]) == robot.goal[:2]
        assert one.t[0] == 0
        assert (np.diff(one.t) > 0).all()
        assert wall_distance(occupancy, points_along(one)).min() >= one.radius + margin - 1e-4
    on_time = [(one.t, one.x, one.y, one.radius) for one in plan.trajectories]
    for motions in (
        on_time,
        *(driven_with_delays(plan, np.random.default_rng(k)) for k in range(3)),
    ):
        assert closest_approach(motions) >= 2 * margin - 1e-4


def random_poses(rng, site, radii):
    poses = []
    for radius in radii:
        while True:
            point = to_world(site, *rng.uniform((0, 0), (8, 6)).tolist())
            gaps = [
                np.hypot(point[0] - p.x, point[1] - p.y) - r
                for p, r in zip(poses, radii, strict=False)
            ]
            if min([wall_distance(site, point)[0], *gaps]) >= radius:
                poses.append(Pose(*point, rng.choice([None, rng.uniform(-3, 3)])))
                break
    return poses


def random_case(seed):
    rng = np.random.default_rng(seed)
    site, margin = cluttered(rng), float(rng.choice([0, 0.05]))
    profiles = {
        name: Profile(
            name=name,
            radius=rng.uniform(0.1, 0.4),
            speed=rng.uniform(0.3, 2),
            turn_speed=rng.choice([None, 1.0]),
        )
        for name in "xyz"[: 1 + seed % 3]
    }
    kinds = rng.choice(list(profiles), rng.integers(2, 9)).tolist()
    radii = [profiles[kind].radius + margin for kind in kinds]
    ends = zip(kinds, random_poses(rng, site, radii), random_poses(rng, site, radii), strict=True)
    robots = tuple(
        RobotGoal(f"r{k}", start, goal, profile=kind) for k, (kind, start, goal) in enumerate(ends)
    )
    return site, Fleet(safety_margin=margin, profiles=profiles), Request(robots)


def rooms(across=3, side=5.0, door=1.1):
    """Square rooms, with a door that fits one robot in the middle of each inner wall."""
    size, gap = round(side / CELL), round(door / CELL)
    room = np.zeros((size, size), np.int8)
    room[:, :4] = room[:4] = 100
    middle = slice((size - gap) // 2, (size + gap) // 2)
    room[middle, :4] = room[:4, middle] = 0
    return OccupancyMap(np.tile(room, (across, across))[4:, 4:].copy(), CELL)


def crowd(occupancy, profiles, seed, apart=0.2):
    """A random trip for each of `profiles`, with `apart` metres to spare round every pose."""
    rng, size = np.random.default_rng(seed), np.array(occupancy.cells.shape[::-1]) * CELL
    points = rng.uniform(0, size, (60 * len(profiles), 2))
    room, ends = wall_distance(occupancy, points), []
    for _ in range(2):
        taken = np.zeros((0, 3))
        for profile in profiles:
            gaps = np.hypot(*(points[:, None] - taken[:, :2]).T) - taken[:, 2:]
            fits = np.minimum(room, gaps.min(axis=0, initial=9)) > profile.radius + apart
            taken = np.vstack([taken, [*points[rng.choice(np.flatnonzero(fits))], profile.radius]])
        ends.append([Pose(x, y) for x, y, _ in taken.tolist()])
    rows = enumerate(zip(*ends, profiles, strict=True))
    return Request(tuple(RobotGoal(f"r{k}", a, b, profile=p.name) for k, (a, b, p) in rows))
