"""Tokens, cookies, TLS, and the checks on Host and Origin. Nothing here binds off loopback."""

import logging
import shutil
import socket
import subprocess
import time

import pytest

from lsrp_planner.status import RefusalError
from lsrp_planner.web.access import gate
from lsrp_planner.web.access.origins import Origins
from lsrp_planner.web.access.tokens import load_tokens
from lsrp_planner.web.description import Description
from lsrp_planner.web.problems import ProblemError
from lsrp_planner.web.server import WebServer
from lsrp_planner.web.settings import HttpSettings
from support.served import Client, Served, events_of, problem, raw_socket, reply_on, until

OPERATOR, VIEWER = "operators-secret-token", "the-viewers-secret-token"
TOKENS = f"# Who may use the fleet.\noperator Anna Berg {OPERATOR}\n\nviewer wall {VIEWER}\n"
OPERATIONS = Description().operations
NO_COMMANDS = {"sign_in", "sign_out", "travel_times"}
COMMANDS = [one for one in OPERATIONS if one.method != "GET" and one.name not in NO_COMMANDS]


@pytest.fixture
def tokens(tmp_path):
    (path := tmp_path / "tokens").write_text(TOKENS)
    return path


@pytest.fixture
def guarded(tokens, caplog):
    caplog.set_level(logging.DEBUG)
    with Served(http=HttpSettings(address="127.0.0.1:0", tokens_file=str(tokens))) as served:
        yield served
    assert "secret" not in "".join(map(logging.Formatter().format, caplog.get_records("call")))


def signed_in(url, token):
    client = Client(url)
    reply = client.call("POST", "session", {"token": token})
    client.headers["Cookie"] = 'other={"a b": 1; ' + reply.headers["Set-Cookie"].partition(";")[0]
    return client


def commands_of(served):
    events = Client(served.url, VIEWER).get("events")["events"]
    return [event for event in events if event["type"] in ("command", "job")]


def test_every_command_is_refused_without_an_operator_s_token(guarded):
    url = guarded.url
    callers = [(Client(url), 401), (Client(url, OPERATOR[:-1]), 401), (Client(url, "ü"), 401)]
    callers += [(Client(url, VIEWER), 403), (signed_in(url, VIEWER), 403)]
    assert len(COMMANDS) >= 17
    for command in COMMANDS:
        path = command.path.format(id="j", name="r1")
        for client, status in callers:
            problem(client.call(command.method, path), status)
    assert commands_of(guarded) == []


def test_only_the_health_check_and_the_description_can_be_read_without_a_token(guarded):
    reads = [one for one in OPERATIONS if one.method == "GET" or one.name == "travel_times"]
    replies = {one.name: guarded.client.call(one.method, one.path) for one in reads}
    assert {name for name, reply in replies.items() if reply.status != 401} == {"health", "openapi"}
    assert replies["fleet"].headers["WWW-Authenticate"] == "Bearer"
    assert Client(guarded.url, VIEWER).get("robots/r1")["name"] == "r1"


def test_each_event_names_the_token_that_gave_the_command(guarded):
    Client(guarded.url, OPERATOR).post("fleet/stop")
    job = {"id": "j", "stops": [{"place": "rack"}]}
    signed_in(guarded.url, OPERATOR).post("jobs", job, 201)
    assert [event["by"] for event in commands_of(guarded)[:2]] == ["Anna Berg"] * 2


def test_a_cookie_outlives_a_restart_and_ends_with_a_sign_out(guarded):
    problem(guarded.client.call("POST", "session", {"token": "a wrong secret"}), 401)
    cookie = guarded.client.call("POST", "session", {"token": VIEWER}).headers["Set-Cookie"]
    assert VIEWER not in cookie
    assert {"HttpOnly", "SameSite=Strict"} <= set(cookie.split("; "))
    client, other = signed_in(guarded.url, OPERATOR), signed_in(guarded.url, OPERATOR)
    guarded.restart()
    assert client.get("session") == {"name": "Anna Berg", "role": "operator", "has_tokens": True}
    with client.stream("fleet") as stream:
        next(frames := events_of(stream))
        assert "Max-Age=0" in client.call("DELETE", "session").headers["Set-Cookie"]
        list(frames)  # It ends.
    problem(client.call("GET", "session"), 401)
    assert other.get("session")["role"] == "operator"


def test_a_cookie_that_is_changed_or_old_is_refused(tokens, monkeypatch):
    door = gate.Gate(str(tokens))
    cookie = door.new_cookie(door.holder_of(OPERATOR))
    assert door.admit({"Cookie": f"lsrp_session={cookie}"}, "operator").holder.name == "Anna Berg"
    with pytest.raises(ProblemError):
        door.admit({"Cookie": f"lsrp_session=9{cookie}"}, "viewer")
    later = time.time() + gate.SESSION_SECONDS + 1
    monkeypatch.setattr(time, "time", lambda: later)
    with pytest.raises(ProblemError):
        door.admit({"Cookie": f"lsrp_session={cookie}"}, "viewer")


def test_a_token_that_leaves_the_file_is_shut_out_and_a_bad_file_changes_nothing(
    guarded, tokens, expected_errors
):
    expected_errors.append("The tokens stay as they were")
    viewer = signed_in(guarded.url, VIEWER)
    tokens.write_text(f"{OPERATOR} operator x")
    guarded.server.api.gate.reload()
    with viewer.stream("fleet") as stream:
        next(frames := events_of(stream))
        tokens.write_text(f"viewer Anna {OPERATOR}")
        list(frames)
    problem(viewer.call("GET", "fleet"), 401)
    problem(Client(guarded.url, OPERATOR).call("POST", "fleet/stop"), 403)


def test_a_token_in_a_request_that_cannot_be_parsed_is_neither_logged_nor_echoed(guarded):
    with raw_socket(guarded.url) as wire:
        wire.sendall(f"GET / HTTP/1.1\r\nAuthorization Bearer {OPERATOR}\r\n\r\n".encode())
        assert OPERATOR not in problem(reply_on(wire), 400)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "has no token"),
        (OPERATOR, "line 1: it must be viewer or operator"),
        (f"\n{OPERATOR} anna operator", "line 2: it must be viewer or operator"),
        (f"operator {OPERATOR}", "a name, and then a token"),
        (f"operator {OPERATOR} anna", "16 to 1000"),
        (f"operator anna {OPERATOR} # a-comment-of-some-length", "a line of its own"),
        (f"operator a {OPERATOR}\nviewer b {OPERATOR}", "an earlier line has this token"),
        (f"operator a {OPERATOR}é", "ASCII"),
    ],
)
def test_a_bad_tokens_file_is_refused_without_quoting_it(tokens, text, cause):
    tokens.write_text(text, "utf-8")
    with pytest.raises(RefusalError, match=cause) as refused:
        load_tokens(str(tokens))
    assert OPERATOR not in refused.value.message


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_tokens_file_may_come_from_any_editor(tokens, encoding):
    usual = load_tokens(str(tokens))
    tokens.write_bytes(TOKENS.replace("\n", " \r\n").replace("wall ", "wall\t").encode(encoding))
    assert load_tokens(str(tokens)) == usual


@pytest.mark.parametrize(
    "given",
    [
        *({"address": a} for a in ("0.0.0.0:80", "[::]:80", "192.0.2.1:80", "fleet.example:80")),
        {"address": "127.0.0.1.example:80"},
        {"address": "127.0.0.1:80", "hosts": "fleet.example"},
    ],
)
def test_it_refuses_to_start_off_loopback_without_tokens(given, monkeypatch):
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It has bound."))
    with pytest.raises(RefusalError, match="Give a tokens file"):
        WebServer(None, None, HttpSettings(**given))
    HttpSettings(**given, tokens_file="tokens").check()


@pytest.mark.parametrize(
    "address", ["8080", ":8080", "localhost", "a:99999", "http://a:1", "::1:1"]
)
def test_an_address_must_be_a_host_and_a_port(address):
    with pytest.raises(RefusalError, match="HOST:PORT"):
        HttpSettings(address=address).check()


def test_a_port_that_is_in_use_is_named(shared):
    with pytest.raises(RefusalError, match=r"Cannot listen on 127.*already in use"):
        HttpSettings(address=shared.url.removeprefix("http://")).listen()


@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "other.example"}, "WRONG_HOST"),
        ({"Host": "localhost.example", "Origin": "http://localhost.example"}, "WRONG_HOST"),
        ({"Origin": "http://other.example"}, "WRONG_ORIGIN"),
        ({"Origin": "http://127.0.0.1:1"}, "WRONG_ORIGIN"),
        ({"Origin": "null"}, "WRONG_ORIGIN"),
        ({"Sec-Fetch-Site": "same-site"}, "WRONG_ORIGIN"),
    ],
)
def test_no_other_site_s_page_can_command_the_fleet_on_loopback(shared, headers, code):
    problem(shared.client.call("POST", "fleet/stop", headers=headers), 403, code)
    reply = shared.client.call("GET", "fleet", headers={"Origin": shared.url})
    assert not reply.json["stops"]["fleet"]
    assert "Access-Control-Allow-Origin" not in reply.headers


@pytest.mark.parametrize(
    ("host", "origin", "is_allowed"),
    [
        ("192.0.2.1:8080", "http://192.0.2.1:8080", True),
        ("[2001:db8::1]:8080", "http://[2001:db8::1]:8080", True),
        ("FLEET.example:8080", "http://fleet.example:8080", True),
        ("fleet.example", "https://fleet.example", True),
        ("127.0.0.1:8080", "https://proxy.example:8443", True),
        ("127.0.0.1:8080", "https://proxy.example", False),
        ("192.0.2.1:8080", "http://192.0.2.2:8080", False),
        ("192.0.2.1:8080", "https://192.0.2.1:8080", False),
        ("other.example:8080", "http://other.example:8080", False),
        ("", "http://", False),
    ],
)
def test_the_hosts_and_origins_of_a_server_for_other_machines(host, origin, is_allowed):
    settings = HttpSettings(address="0.0.0.0:8080", hosts="fleet.example, proxy.example:8443")
    try:
        Origins(settings).check("POST", {"Host": host, "Origin": origin})
    except ProblemError:
        assert not is_allowed
    else:
        assert is_allowed


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_tls(tmp_path, tokens):
    key, cert = str(tmp_path / "key.pem"), str(tmp_path / "cert.pem")
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    request += " -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        [*request.split(), "-keyout", key, "-out", cert], check=True, capture_output=True
    )
    files = {"tokens_file": str(tokens), "cert_file": cert}
    with pytest.raises(RefusalError, match="PEM certificate and its key"):
        HttpSettings(address="127.0.0.1:0", **files).tls()
    with Served(http=HttpSettings(address="127.0.0.1:0", key_file=key, **files)) as served:
        client = Client(served.url, OPERATOR, cert)
        with pytest.raises(ConnectionError):
            Client(served.url.replace("https", "http")).call("GET", "health")
        reply = client.call("POST", "session", {"token": VIEWER}, {"Origin": served.url})
        assert reply.headers["Set-Cookie"].endswith("; Secure")
        with client.stream("fleet") as stream:
            assert next(events_of(stream))["data"]["ready"]
        until(lambda: not served.server.api.streams.count)
