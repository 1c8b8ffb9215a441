"""Jobs as JSON."""

import json
import math

import pytest

from lsrp_planner.jobs.documents import checked, job_from_json, job_to_json, time_from_text
from lsrp_planner.jobs.model import Job, JobStop
from lsrp_planner.status import RefusalError

GOOD = {"id": "o-1", "stops": [{"place": "a"}]}


def nested(depth):
    return {"in": nested(depth - 1)} if depth else {}


def test_a_job_with_every_field_comes_back_the_same():
    stop = {"place": "Förder <b>", "dwell": 1.5, "action": "pick", "parameters": {"h": [1]}}
    job = job_from_json(
        GOOD
        | {"stops": [stop | {"wait": True}], "priority": -3, "robots": ["r"], "profiles": ["p"]}
        | {"earliest_start": "2030-01-01T01:00:00.25+01:00", "deadline": "2030-01-02t00:00:00z"}
    )
    assert (job.earliest_start, job.deadline) == (1893456000.25, 1893542400.0)
    assert job_from_json(json.loads(json.dumps(job_to_json(job)))) == job == checked(job)


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"id": None}, "`id` must be text"),
        ({"id": "x" * 201}, "`id`"),
        ({"id": "a\0b"}, "no NUL"),
        ({"id": "\ud800"}, "valid Unicode"),
        ({"stops": []}, "`stops`"),
        ({"stops": [{"place": "a"}] * 51}, "1 to 50"),
        ({"stops": ["a"]}, r"`stops\[0\]` must be an object"),
        ({"stops": [{"place": "a", "dwel": 1}]}, "Did you mean 'dwell'"),
        ({"stops": [{"place": "a", "dwell": math.nan}]}, r"stops\[0\].dwell"),
        ({"stops": [{"place": "a", "dwell": 10**400}]}, r"stops\[0\].dwell"),
        ({"stops": [{"place": "a", "dwell": True}]}, "a number"),
        ({"stops": [{"place": "a", "wait": 1}]}, "true or false"),
        ({"stops": [{"place": "a", "parameters": {"h": 1}}]}, "for an action"),
        ({"stops": [{"place": "a", "action": "x", "parameters": {"h": math.inf}}]}, "finite"),
        ({"stops": [{"place": "a", "action": "x", "parameters": nested(40)}]}, "32 deep"),
        ({"stops": [{"place": "a", "action": "x", "parameters": {"h": "x" * 9000}}]}, "8,192"),
        ({"priority": 1.5}, "whole number"),
        ({"priority": math.nan}, "whole number"),
        ({"deadline": "2030-01-01T00:00:00"}, "with its zone"),
        ({"deadline": "2030-02-30T00:00:00Z"}, "`deadline`"),
        ({"deadline": "9999-12-31T23:59:59-23:00"}, "`deadline`"),
        ({"deadline": "2030-01-01T00:00:00Z", "earliest_start": "2031-01-01T00:00:00Z"}, "before"),
        ({"robots": "r"}, "a list of names"),
        ({"prio": 1}, "no field 'prio'"),
    ],
)
def test_a_refusal_names_the_field(change, said):
    with pytest.raises(RefusalError, match=said):
        job_from_json(GOOD | change)


def test_a_job_from_python_is_held_to_the_same_rules():
    with pytest.raises(RefusalError, match="deadline"):
        checked(Job("a", (JobStop("a"),), deadline=math.inf))
    assert time_from_text("1970-01-01T00:00:01-00:30", "time") == 1801


@pytest.mark.parametrize(
    ("actions", "loads"),
    [
        (["", ""], [True, False]),
        ([""], [False]),
        (["", "drop"], [True, False]),
        (["", "pick", "", "drop", ""], [False, True, True, False, False]),
        (["pick", "pick", "drop", "drop"], [True, True, True, False]),
    ],
)
def test_when_a_job_has_its_load_on_board(actions, loads):
    job, found = Job("a", tuple(JobStop("p", action=action) for action in actions)), [False]
    for stop in range(len(actions)):
        found.append(job.is_loaded_after(stop, found[-1]))
    assert found[1:] == loads
