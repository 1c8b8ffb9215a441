"""The same evidence always names the same bottleneck."""

import pytest

from lsrp_planner.formats.shifts.job_totals import JobTotals, Station
from lsrp_planner.sim.sizing.bottleneck import bottleneck
from lsrp_planner.sim.sizing.evidence import ChargerNeed, Evidence, WorstSpot

EASY = {"service": 40, "service_95": 60, "wait_for_robot": 2, "job_seconds": 5000}
BACKLOG = {"service": 140, "wait_for_robot": 100, "job_seconds": 9500}
QUEUES = JobTotals(stations={"a": Station(100, 300), "b": Station(100, 20)})


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({}, "the demand"),
        ({"loads": {"a": 0.9}}, "the demand"),
        (BACKLOG, "too few robots"),
        (BACKLOG | {"loads": {"b": 0.9}}, "too few robots"),
        (BACKLOG | {"loads": {"a": 0.9}}, "the station a"),
        ({"job_seconds": 1500}, "the station a"),
        ({"traffic_seconds": 900, "spot": WorstSpot(1, 2, 0.5, "a")}, "the station a"),
        (
            {"traffic_seconds": 900, "spot": WorstSpot(1, 2, 0.5, "b")},
            "traffic at (1.0, 2.0), near b",
        ),
        ({"charging": ChargerNeed(2, 1.5, 0.3)}, "the demand"),
        ({"charging": ChargerNeed(2, 2.5, 0.3)}, "chargers"),
        ({"charging": ChargerNeed(2, 1.5, 0.0)}, "chargers"),
    ],
)
def test_the_name(change, name):
    run = Evidence(robots=10, seconds=1000, offered=100, totals=QUEUES, **EASY | change)
    assert bottleneck(run).name == name
