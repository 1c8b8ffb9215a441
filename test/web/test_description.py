"""The OpenAPI file says what the server does."""

from urllib.parse import quote

import pytest

from lsrp_planner import limits
from lsrp_planner.jobs import model
from lsrp_planner.jobs.documents import job_from_json, job_to_json, status_to_json
from lsrp_planner.protocol.conditions import Condition
from lsrp_planner.traffic.goals import Activity
from lsrp_planner.web.description import PREFIX, Description
from lsrp_planner.web.front import CALLS
from lsrp_planner.web.schemas import KEYWORDS, NO_NUL
from support.served import until

DESCRIPTION = Description()
SCHEMAS = DESCRIPTION.document["components"]["schemas"]


def schemas_in(node, is_schema=False):
    if isinstance(node, list):
        for item in node:
            yield from schemas_in(item, is_schema)
    elif isinstance(node, dict) and is_schema:
        yield node
        inner = [node.get(key) for key in ("items", "oneOf", "additionalProperties")]
        yield from schemas_in([*inner, *node.get("properties", {}).values()], True)
    elif isinstance(node, dict):
        for key, value in node.items():
            inner = list(value.values()) if key == "schemas" else value
            yield from schemas_in(inner, key in ("schema", "schemas"))


def closed(node):
    """A copy in which an object may have no field that is not described."""
    if isinstance(node, list):
        return list(map(closed, node))
    if not isinstance(node, dict):
        return node
    copy = {key: closed(value) for key, value in node.items()}
    is_open = "properties" not in node or "Its other fields" in node.get("description", "")
    return copy if is_open else copy | {"additionalProperties": False}


def test_each_operation_has_its_call_and_each_call_its_operation():
    assert sorted(operation.name for operation in DESCRIPTION.operations) == sorted(CALLS)
    methods = {method for item in DESCRIPTION.document["paths"].values() for method in item}
    assert methods == {"get", "post", "delete", "parameters"}
    assert {one.role for one in DESCRIPTION.operations} == {"anyone", "viewer", "operator"}


def test_the_file_uses_no_keyword_that_the_server_would_not_check():
    schemas = list(schemas_in(DESCRIPTION.document))
    assert len(schemas) > 200
    assert {keyword for schema in schemas for keyword in schema} <= KEYWORDS
    assert {schema.get("pattern") for schema in schemas} == {None, NO_NUL}


def test_its_words_and_limits_are_the_code_s():
    new_job, robot = SCHEMAS["NewJob"], SCHEMAS["Robot"]["properties"]
    job = job_from_json(new_job["examples"][0])
    stops = new_job["properties"]["stops"]
    assert set(new_job["properties"]) == set(job_to_json(job))
    assert set(stops["items"]["properties"]) == set(job_to_json(job)["stops"][0])
    assert set(SCHEMAS["Job"]["properties"]) == set(status_to_json(model.JobStatus(job, 1, 0.0)))
    assert SCHEMAS["JobState"]["enum"] == [state.value for state in model.JobState]
    assert robot["activity"]["enum"] == [activity.name.lower() for activity in Activity]
    assert list(robot["condition"]["properties"]) == list(Condition._fields[1:])
    assert stops["maxItems"] == model.MOST_STOPS
    assert stops["items"]["properties"]["dwell"]["maximum"] == model.LONGEST_DWELL
    assert new_job["properties"]["priority"]["maximum"] == model.MOST_PRIORITY
    assert SCHEMAS["Name"]["maxLength"] == limits.NAME_LENGTH
    assert SCHEMAS["Coordinate"]["maximum"] == limits.COORDINATE


def test_each_answer_is_as_described_and_has_nothing_more(served):
    client, document = served.client, closed(served.client.get("openapi.json"))
    assert client.get("openapi.json") == DESCRIPTION.document
    zone = {"name": "z", "polygon": [[12, 1], [14, 1], [14, 2]], "speed_limit": 0.5}
    client.post("site/changes", {"zones": [zone]})
    client.post("robots/r2/goal", {"goal": {"x": 15, "y": 7}})
    client.post("jobs", {"id": "r1", "stops": [{"place": "rack", "wait": True}]}, 201)
    until(lambda: client.get("fleet")["figures"]["arrivals"])
    schemas = type(DESCRIPTION.schemas)(document["components"]["schemas"])
    for operation in (one for one in DESCRIPTION.operations if one.method == "GET"):
        reply = client.call("GET", operation.path.format(id="r1", name="r1"))
        described = document["paths"][operation.path.removeprefix(PREFIX)]["get"]["responses"]
        content = described[str(reply.status)]["content"][reply.headers.get_content_type()]
        if reply.headers.get_content_type() == "application/json":
            assert list(schemas.faults(reply.json, content["schema"])) == [], operation


@pytest.mark.parametrize("name", ["a/b", "..", ".", "%2F", "{x} <b>&", "?#+ ü😀", "a\nb", "/"])
def test_a_name_in_a_path_is_any_text(name):
    operation, names = DESCRIPTION.find("POST", f"{PREFIX}/jobs/{quote(name, safe='')}/cancel")
    assert (operation.name, names) == ("cancel_job", {"id": name})
