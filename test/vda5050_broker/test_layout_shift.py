"""Third-party vehicles keep to a LIF layout, with no map, and are sent to places by name."""

import contextlib
import itertools
import random

import numpy as np
import yaml

from lsrp_planner.formats import load_fleet
from support.lanes import both_ways, lif, written
from support.mqtt import Listener
from support.vda_shift import Shift
from support.vda_site import VdaSite, instants

RADIUS = 0.4
NOOP = {"actionType": "noop", "blockingType": "HARD", "requirementType": "REQUIRED"}
NODES = {f"{row}{n}": (4.0 * n, y) for row, y in (("N", 3.0), ("S", 0.0)) for n in range(4)}
WAYS = [(f"{row}{n}", f"{row}{n + 1}") for row in "NS" for n in range(3)]
WAYS += [("N0", "S0"), ("N3", "S3"), ("N1", "S2"), ("S1", "N2")]  # the last two cross


def run_shift(folder, layout, vehicles, goals, map_id="map"):
    """Returns every order that was sent, having checked them against the layout."""
    names, fleet_file = [f"agv_{n}" for n in range(vehicles)], folder / "fleet.yaml"
    fleet = {"lanes": str(layout), "profiles": {"default": {"radius": RADIUS, "speed": 1.5}}}
    fleet_file.write_text(yaml.safe_dump(fleet | {"robots": {name: {} for name in names}}))
    graph, rng = load_fleet(fleet_file).profiles["default"].lanes, random.Random(0)
    starts = {n: (p.x, p.y) for n, p in zip(names, rng.sample(graph.nodes, vehicles), strict=True)}
    with contextlib.ExitStack() as stack:
        floor = VdaSite(folder, stack, {"fleet_file": fleet_file}, starts, map_id=map_id)
        orders = stack.enter_context(Listener(floor.url, "uagv/v2/virtual/+/order")).messages
        floor.until_ready()
        shift = Shift(
            floor, starts, lambda _, last: rng.choice(sorted(graph.places.keys() - {last}))
        )
        shift.until(goals)
        shift.until_all_have_arrived()
        places = instants(list(floor.tracks().values()))
    pairs = itertools.combinations(range(vehicles), 2)
    gap = min(np.hypot(*(places[:, a] - places[:, b]).T).min() for a, b in pairs) - 2 * RADIUS
    print(f"\n{shift.arrivals.total()} goals in {len(orders)} messages. Least gap: {gap:.3f} m.")
    assert gap > 0
    lanes = {
        (lane.id, graph.nodes[lane.start].id, graph.nodes[lane.end].id) for lane in graph.lanes
    }
    sent = {(e["edgeId"], e["startNodeId"], e["endNodeId"]) for o in orders for e in o["edges"]}
    assert sent
    assert sent <= lanes
    return orders


def test_orders_are_made_of_the_layouts_edges_and_required_actions(tmp_path):
    nodes = NODES | {"N3": (*NODES["N3"], {"actions": [NOOP]})}
    orders = run_shift(tmp_path, written(tmp_path / "site.lif", lif(nodes, both_ways(WAYS))), 3, 10)
    driven_to = [node for order in orders for node in order["nodes"][1:] if node["released"]]
    acts = {(node["nodeId"], *(a["actionType"] for a in node["actions"])) for node in driven_to}
    assert {act for act in acts if act[0] == "N3" or act[1:]} == {("N3", "noop")}
