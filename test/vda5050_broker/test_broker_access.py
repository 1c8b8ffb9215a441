"""TLS, client certificates and passwords, against mosquitto."""

import subprocess

import pytest

from lsrp_planner.drivers.vda5050.broker import Access, Broker
from support.mqtt import free_port, start_broker
from support.ros import new_namespace, start_node, wait_until

SECRET = "correct horse"


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    """What a client needs for a broker that demands all three."""
    folder, port = tmp_path_factory.mktemp("access"), free_port()
    key, cert, users = folder / "key.pem", folder / "cert.pem", folder / "users"
    request = ["openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"]
    request += ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run([*request, "-keyout", key, "-out", cert], check=True, capture_output=True)
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "fleet", SECRET], check=True)
    (folder / "password").write_text(f"{SECRET}\r\n")
    (folder / "wrong").write_text("wrong")
    lines = [f"cafile {cert}", f"certfile {cert}", f"keyfile {key}", "require_certificate true"]
    files = {"password_file": folder / "password", "ca_file": cert}
    files |= {"cert_file": cert, "key_file": key}
    with start_broker(port, *lines, f"password_file {users}"):
        yield {"broker": f"mqtts://127.0.0.1:{port}", "username": "fleet"} | {
            name: str(path) for name, path in files.items()
        }


def test_the_node_logs_in_and_keeps_the_password_out_of_its_log(secured):
    with start_node("vda5050", new_namespace(), secured, ["--log-level", "debug"]) as bridge:
        bridge.wait_for_log("Connected to mqtts://")
        assert SECRET not in bridge.log


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: {"password_file": a["password_file"][:-8] + "wrong"}, "refuses the login"),
        (lambda a: {"ca_file": ""}, "signed certificate"),
        (lambda a: {"cert_file": "", "key_file": ""}, "certificate"),
        (lambda a: {"broker": a["broker"].replace("127.0.0.1", "localhost")}, "mismatch"),
    ],
)
def test_a_connection_that_fails_says_why(secured, change, cause):
    broker = Broker(Access(**secured | change(secured)), ["a"])
    try:
        wait_until(lambda: broker.problem != "it is connecting", "the failure")
        assert cause in broker.problem
    finally:
        broker.close()
