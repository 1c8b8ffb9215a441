"""Whatever is wrong with a request, or with the service, the answer is a problem that says so."""

import contextlib
import threading

import pytest

from lsrp_planner.web import connections, errands
from lsrp_planner.web.calls import status
from lsrp_planner.web.front import BODY_BYTES, CALLS
from support.served import problem, raw_socket, reply_on, until

POST = b"POST /api/v1/fleet/stop HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
HEALTH = b"GET /api/v1/health HTTP/1.1\r\nHost: localhost\r\n\r\n"


@pytest.mark.parametrize(
    ("call", "body", "code", "cause"),
    [
        ("GET nothing", None, 404, "openapi.json lists the calls"),
        ("GET jobs/", None, 404, "no call"),
        ("GET jobs/%ff", None, 400, "not UTF-8"),
        ("GET /../setup.py", None, 404, "no such file"),
        ("GET /viewer/..%2Fbackdrop.py", None, 404, "no such file"),
        ("PUT jobs", None, 405, "GET, POST, HEAD"),
        ("GET fleet/stop", None, 405, "takes POST"),
        ("GET jobs?limit=1001", None, 422, "at most 1,000"),
        ("GET jobs?limit=x", None, 422, "limit must be a whole number"),
        ("GET jobs?limit=1&limit=2", None, 422, "Give it once"),
        ("GET jobs?state=runing", None, 422, "Did you mean 'running'"),
        ("GET events?afer=1", None, 422, "Did you mean 'after'"),
        ("GET events?after=-1", None, 422, "at least 0"),
        ("POST fleet/stop?robots=r1", None, 422, "takes none"),
        ("POST fleet/stop", b'{"robots": ', 400, "line 1, column 12"),
        ("POST fleet/stop", b'{"zones": ["a"], "zones": ["b"]}', 400, "twice"),
        ("POST fleet/stop", b'{"zones": ["\\ud800"]}', 400, "no character"),
        ("POST fleet/stop", b"\xff\xff\xff", 400, "no character"),
        pytest.param("POST fleet/stop", b"[" * 100_000, 400, "too deeply", id="deep"),
        ("POST fleet/stop", b"null", 422, "The body must be an object"),
        ("POST fleet/stop", {"robot": ["r1"]}, 422, "Did you mean 'robots'"),
        ("POST fleet/stop", {"robots": "r1"}, 422, "robots must be a list"),
        ("POST site/closures", None, 422, "needs a JSON body"),
        ("POST robots/r1/goal", {}, 422, "has no 'goal'"),
        ("POST robots/r1/goal", {"goal": [1, 2]}, 422, "goal must be text or an object"),
        ("POST robots/r1/goal", {"goal": {"x": True, "y": 1}}, 422, "goal.x must be a number"),
        ("POST robots/r1/goal", {"goal": {"x": 1, "y": 1, "yaw": 90}}, 422, "at most 7"),
        ("POST robots/r1/goal", b'{"goal": {"x": NaN, "y": 1}}', 400, "not finite"),
        ("POST robots/r1/goal", {"goal": {"x": 10**400, "y": 1}}, 400, "not finite"),
        ("POST robots/r1/service", {"in_service": "false"}, 422, "true or false"),
        ("POST fleet/goals", {"goals": [{"robot": "a\0b", "goal": "rack"}]}, 422, "NUL"),
        ("POST fleet/goals", {"goals": [{"robot": "r1"}]}, 422, "goals[0] has no 'goal'"),
        ("POST site/changes", {"places": {"p": {"x": 1}}}, 422, "places['p'] has no 'y'"),
    ],
)
def test_a_bad_request_is_told_its_fault(shared, call, body, code, cause):
    assert cause in problem(shared.client.call(*call.split(), body), code)
    assert "command" not in {event["type"] for event in shared.client.get("events")["events"]}


@pytest.mark.parametrize(
    ("sent", "code"),
    [
        (b"nonsense\r\n\r\n", 400),
        (b"GET /" + b"a" * 9000 + b" HTTP/1.1\r\n\r\n", 400),
        (POST + b"Content-Length: many\r\n\r\n", 400),
        (POST + b"Content-Encoding: gzip\r\nContent-Length: 2\r\n\r\n{}", 415),
        (POST.replace(b"application/json", b"text/plain") + b"Content-Length: 2\r\n\r\n{}", 415),
        (POST + b"Content-Length: %d\r\n\r\n" % (BODY_BYTES + 1), 413),
        (POST + b"Transfer-Encoding: chunked\r\n\r\nfffffff\r\n" + b" " * (BODY_BYTES + 1), 413),
        (POST.replace(b"fleet/stop", b"session") + b"Content-Length: 5000\r\n\r\n", 413),
    ],
    ids=lambda value: str(value)[-40:],
)
def test_what_is_no_proper_http_or_too_large_is_refused_before_its_end(shared, sent, code):
    with raw_socket(shared.url) as wire:
        wire.sendall(sent)
        problem(reply_on(wire), code)


def test_a_client_that_asks_before_it_sends_its_body_is_told_to_go_on(served):
    with raw_socket(served.url) as wire:
        wire.sendall(POST + b"Expect: 100-continue\r\nContent-Length: 2\r\n\r\n")
        assert wire.recv(100).startswith(b"HTTP/1.1 100")
        wire.sendall(b"{}")
        assert reply_on(wire).status == 200


def test_the_page_may_load_nothing_from_elsewhere(shared):
    reply = shared.client.call("GET", "/viewer/canvas.js")
    assert reply.headers.get_content_type() == "text/javascript"
    policy = dict(
        part.split(" ", 1) for part in reply.headers["Content-Security-Policy"].split("; ")
    )
    assert (policy["default-src"], policy["frame-ancestors"]) == ("'none'", "'none'")
    assert policy["script-src"] == policy["style-src"] == policy["connect-src"] == "'self'"


def test_a_connection_that_never_ends_its_request_is_cut(served, monkeypatch):
    monkeypatch.setattr(connections, "PATIENCE", 0.1)
    with raw_socket(served.url) as wire, contextlib.suppress(ConnectionError):
        wire.sendall(POST)
        assert wire.recv(100) == b""


def test_beyond_the_limit_an_idle_connection_makes_room_and_busy_ones_do_not(served, monkeypatch):
    monkeypatch.setattr(connections, "MOST_CONNECTIONS", 2)
    with served.client.stream("events"), raw_socket(served.url) as idle:
        idle.sendall(HEALTH)
        assert reply_on(idle).status == 200
        until(lambda: served.client.call("POST", "fleet/stop").status == 200)
        assert idle.recv(100) == b""
        until(lambda: len(served.server.connections.open) == 1)
        with served.client.stream("events"):
            assert "connections" in problem(served.client.call("GET", "health"), 429)


def test_a_service_that_stands_still_is_unhealthy_and_later_does_what_it_was_told(
    served, client, monkeypatch
):
    assert client.get("health") == {"ready": True}
    assert client.call("HEAD", "health").status == 200
    served.floor.service.threads.call_soon((stall := threading.Event()).wait)
    with monkeypatch.context() as patch, contextlib.ExitStack() as stack:
        stack.callback(stall.set)
        patch.setattr(errands, "ANSWER_SECONDS", 0.1)
        patch.setattr(status, "STALLED_SECONDS", 0.0)
        assert "request_id" in problem(client.call("POST", "fleet/stop"), 504)
        problem(client.call("GET", "health"), 503, "STALLED")
        assert client.get("events")["events"]
    assert client.get("fleet")["stops"]["fleet"]


def test_a_store_that_is_behind_is_unhealthy(served, client):
    served.do(lambda: setattr(served.floor.service.store, "problem", "/a/file: The disk is full."))
    assert "/a/file" not in problem(client.call("GET", "health"), 503, "NOT_SAVING")
    assert "disk is full" in client.get("fleet")["store_problem"]


def test_a_fault_in_a_call_is_a_problem_too(client, monkeypatch, expected_errors):
    expected_errors.append("An HTTP call failed")
    monkeypatch.setitem(CALLS, "site", lambda _: 1 / 0)
    assert "ZeroDivisionError" in problem(client.call("GET", "site"), 500, "INTERNAL_ERROR")
