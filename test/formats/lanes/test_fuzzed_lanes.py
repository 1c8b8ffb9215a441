"""Whatever a lane file holds, it ends in a planner or a `RefusalError`. FUZZ_ROUNDS runs longer."""

import copy
import os
import random
import re

import pytest

from lsrp_planner.formats import load_lanes
from lsrp_planner.status import RefusalError
from support.buildings import HOTEL
from support.lanes import ARC, ROUND, SQUARE, lif, nav2, planner_on, rmf, written
from support.mutation import mutated
from support.plant_models import PLANT

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
ACTION = {"actionType": "a", "requirementType": "REQUIRED", "blockingType": "NONE"}
EDGE = {"trajectory": ARC, "maxSpeed": 1, "vehicleOrientation": 0, "actions": [ACTION]}
METADATA = {"speed_limit": 50, "penalty": 1, "abs_time_taken": 9}
SAMPLES = {
    "nav2": nav2(lanes=[*ROUND, ("1", "3", {"metadata": METADATA, "cost": 1, "overridable": 0})]),
    "rmf": rmf(lanes=[*ROUND, ("1", "3", {"mutex": "m", "door_name": "d", "speed_limit": 1})]),
    "lif": lif(SQUARE | {"1": (0, 0, {"theta": 1})}, [*ROUND, ("1", "2", EDGE)]),
    "building": HOTEL,
}
VALUES = (None, True, "", "1", "x\n", -1, 0, 1, 2, 6, 0.001, 1e-320, 900, 1e7, 1e300, [], {}, [[]])


def with_a_value_replaced(content, rng):
    content, slots = copy.deepcopy(content), []
    holders = [content]
    for holder in holders:
        for key in holder if isinstance(holder, dict) else range(len(holder)):
            slots.append((holder, key))
            holders += [holder[key]] if isinstance(holder[key], (dict, list)) else []
    for holder, key in rng.sample(slots, rng.choice((1, 1, 2))):
        holder[key] = rng.choice(VALUES)
    return content


def with_an_attribute_changed(text, rng):
    attributes = list(re.finditer(r'\w+="([^"]*)"', text))
    found = rng.choice(attributes)
    if rng.random() < 0.2:
        return text[: found.start()] + text[found.end() :]
    value = rng.choice([rng.choice(VALUES), rng.choice(attributes)[1]])
    return f"{text[: found.start(1)]}{value}{text[found.end(1) :]}"


@pytest.mark.parametrize("name", [*SAMPLES, "opentcs"])
def test_a_damaged_file_is_used_or_refused(tmp_path, name):
    rng, path, refusals = random.Random(name), tmp_path / "graph", []
    original = PLANT.encode() if name == "opentcs" else written(path, SAMPLES[name]).read_bytes()
    for turn in range(2 * ROUNDS):
        if turn % 2:
            path.write_bytes(mutated(original, rng))
        elif name == "opentcs":
            path.write_text(with_an_attribute_changed(PLANT, rng), "utf-8")
        else:
            written(path, with_a_value_replaced(SAMPLES[name], rng))
        try:
            planner = planner_on(load_lanes(path), turn_speed=1.0)
            planner.lane_findings(planner.fleet.profiles["default"])
        except RefusalError as error:
            refusals.append(error.message)
    assert 0 < len(refusals) < 2 * ROUNDS
    assert max(map(len, refusals)) < 1000
