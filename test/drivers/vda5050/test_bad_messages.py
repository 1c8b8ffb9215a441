"""Whatever is published, the master raises nothing, says why once, and serves the others."""

import copy
import json
import math
import os
import random
from dataclasses import replace

import pytest

from lsrp_planner.drivers.vda5050.health import health_of
from lsrp_planner.drivers.vda5050.settings import VehicleSettings, VehiclesFile
from support.mutation import mutated
from support.vda_floor import FLEET, PROFILE, Agv, Floor

ROUNDS = int(os.environ.get("LSRP_FUZZ_ROUNDS", "1500"))
ODD = (None, True, -1, 0, 0.5, 1e308, 10**400, math.nan, "", "\ud800\0\n", "x" * 500, [], {}, [[]])
FACTSHEET = {
    "typeSpecification": {"agvKinematic": "OMNI"},
    "protocolFeatures": {
        "optionalParameters": [{"parameter": "order.edges.orientation", "support": "SUPPORTED"}],
        "agvActions": [{"actionType": "stateRequest", "blockingTypes": ["NONE"]}],
    },
    "physicalParameters": {"speedMin": 0.1, "length": 0.5, "width": 0.4},
    "protocolLimits": {
        "maxStringLens": {"msgLen": 9000, "idLen": 20},
        "maxArrayLens": {"order.nodes": 20, "order.edges": 20, "state.nodeStates": 20},
        "timing": {"minOrderInterval": 0.1, "minStateInterval": 0.1},
    },
}


def publish(floor, agv, message, kind="state", **how):
    payload = message if isinstance(message, bytes) else json.dumps(message).encode()
    floor.master.hear(f"{agv.topic}/{kind}", payload, floor.now, **how)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (b"{", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b"[]", "not a JSON object"),
        (b" " * (2 << 20), "larger than the limit of 1 MiB"),
        ({"driving": "no"}, "driving is 'no'; it must be true or false"),
        ({"nodeStates": None}, "it has no nodeStates"),
        ({"agvPosition": {"positionInitialized": True, "x": math.nan}}, "agvPosition.x is out of"),
        ({"version": "1.1.0"}, "not 2.x or 3.x"),
        ({"serialNumber": "../+/#"}, "unlike its topic's"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_state_gets_one_warning_and_disturbs_nobody(change, cause, caplog):
    floor = Floor()
    floor.release((2, 0))
    for _ in range(5):
        message = change if isinstance(change, bytes) else floor.agv.state(floor.now) | change
        publish(floor, floor.agv, message)
    (warning,) = caplog.messages
    assert "uagv/v2/acme/agv/state" in warning
    assert cause in warning
    assert cause in floor.health.values["ignored state"]
    floor.until_driven()


def test_what_is_only_shown_may_be_wrong(caplog):
    floor = Floor()
    odd = {"batteryState": {"batteryCharge": "full"}, "errors": [{"errorType": "a\nb"}]}
    publish(floor, floor.agv, floor.agv.state(floor.now) | odd)
    assert (floor.health.values["battery"], floor.health.message) == ("unknown", "it reports a?b")
    assert caplog.messages == []


def test_a_retained_state_and_an_ignored_vehicle_make_no_robot():
    floor = Floor(file=VehiclesFile(vehicles={"guest": {"ignore": True}}))
    for agv, retained in ((Agv("ghost"), True), (Agv("guest"), False)):
        publish(floor, agv, agv.state(), retained=retained)
    assert list(floor.master.vehicles) == ["agv"]


def test_a_namesake_is_named_and_cannot_move_the_first(caplog):
    floor, twin = Floor(), Agv(x=9.0, topic="uagv/v2/other/agv")
    publish(floor, twin, twin.state(100))
    floor.wait(1)
    assert floor.report.pose.x == 0
    assert "the name belongs to uagv/v2/acme/agv" in caplog.text


def test_a_version_in_the_settings_overrides_the_vehicles_own():
    floor = Floor(file=VehiclesFile(VehicleSettings(version="2.0.0")))
    publish(floor, floor.agv, floor.agv.state(floor.now) | {"version": "v2"})
    assert floor.vehicle.faults == {}


def test_a_vehicle_that_is_larger_than_its_profile_is_named(caplog):
    Floor(Agv(factsheet={"physicalParameters": {"length": 1.6, "width": 1.2}}))
    assert "agv reaches 1.00 m from its centre" in caplog.text


def test_a_slip_in_its_name_gives_a_vehicle_the_profile_that_the_coordinator_gives_it():
    fleet = replace(FLEET, robots={"tugger_1": replace(PROFILE, radius=0.9)})
    assert Floor(Agv("Tugger_1"), fleet=fleet).vehicle.build.radius == 0.9


def damaged(message, rng):
    message = part = copy.deepcopy(message)
    while True:
        key = rng.choice(list(part) if isinstance(part, dict) else range(len(part)))
        if not (isinstance(part[key], dict | list) and part[key] and rng.random() < 0.8):
            part[key] = rng.choice(ODD)
            return json.dumps(message).encode()
        part = part[key]


@pytest.mark.parametrize("version", ["2.1.0", "3.0.0"])
def test_fuzzed_messages_raise_nothing(version, caplog):
    rng = random.Random(version)
    floor = Floor(Agv(version=version))
    floor._check = lambda report: None  # a vehicle that lies cannot be kept safe
    floor.agv.hear = lambda kind, message: json.dumps(message, allow_nan=False)
    floor.release((50, 0), (100, 0))
    floor.wait(0.2)
    floor.agv.nodes = [{"nodeId": "1", "sequenceId": 2, "released": True}]
    floor.agv._error("odd", orderId="1")
    for _ in range(ROUNDS):
        floor.agv.actions = dict(list(floor.agv.actions.items())[-3:])
        state = floor.agv.state(floor.now)
        others = {"factsheet": FACTSHEET, "connection": {"connectionState": "ONLINE"}}
        kind = rng.choice(("state", "state", "visualization", *others))
        message = floor.agv.header() | others[kind] if kind in others else state
        payload = rng.choice((damaged(message, rng), mutated(json.dumps(message).encode(), rng)))
        publish(floor, floor.agv, payload, kind)
        floor.step()
        if floor.report:
            assert all(map(math.isfinite, floor.report.pose))
        _, text, values = health_of(floor.vehicle, floor.now)
        assert "".join((text, *values.values())).isprintable()
    assert all(message.isprintable() for message in caplog.messages)
