import re
from dataclasses import fields
from pathlib import Path

import pytest
import yaml

from lsrp_planner.drivers.vda5050.broker import PASSWORD_VARIABLE, Access, Broker
from lsrp_planner.drivers.vda5050.settings import Origin, VehicleSettings, load_vehicles
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.status import RefusalError

PAGE = Path(__file__).parents[3] / "docs" / "connecting-robots.md"
FLEET = Fleet(profiles={"tugger": Profile(name="tugger", radius=0.6, speed=1.0)})


def load(folder, text):
    (folder / "vehicles.yaml").write_text(text)
    return load_vehicles(folder / "vehicles.yaml", FLEET, VehicleSettings())


def test_in_the_documented_file_a_vehicle_overrides_its_manufacturer(tmp_path):
    (text,) = re.findall(r"```yaml\n(default:.*?)```", PAGE.read_text(), re.DOTALL)
    file = load(tmp_path, text)
    assert file.settings("other", "agv_1") == VehicleSettings(map_id="hall_1")
    assert file.settings("acme", "0007") == VehicleSettings(
        map_id="acme_hall", origin=Origin(12.5, -3, 1.5708), profile="tugger", version="2.1.0"
    )


def test_the_page_has_every_key_and_settings_that_load_for_each_client(tmp_path):
    page = PAGE.read_text()
    keys = {field.name for field in fields(VehicleSettings)} - {"pinned"}
    assert keys <= set(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE))
    clients = re.findall(r"\| `(\{\w+: .*?\})`", page)
    assert len(clients) >= 4
    for text in clients:
        settings = load(tmp_path, f"manufacturers: {{acme: {text}}}").settings("acme", "a")
        assert settings.pinned == yaml.safe_load(text).keys()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vehicles: {a: {mapid: x}}", "line 1: vehicles.a.mapid is not a known key. Did you mean"),
        ("vehicles: {a/b: {}}", r"has /, \+ or # in its name"),
        ("default: {origin: [1, 2]}", r"must be \[x, y, yaw\]"),
        ("default: {origin: [1, 2, 90]}", "from -6.2832 to 6.2832"),
        ("default: {version: 1.1}", "such as 2.0.0"),
        ("default: {profile: tuger}", "Did you mean 'tugger'"),
        ("default: {deviation: 0}", "above 0"),
        ("default: {map_id: }", "map_id"),
        ("default: {blocking: hrad}", "Did you mean 'hard'"),
        ("default: {omit: [maxSpeed]}", r"omit\[0\] is 'maxSpeed'"),
        ("default: {pinned: [theta]}", "not a known key"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, cause):
    with pytest.raises(RefusalError, match=cause):
        load(tmp_path, text)


@pytest.mark.parametrize(
    ("deviation", "margin", "allowed"), [(None, 0.2, 0.1), (0.5, 0.2, 0.2), (None, 0.0, 0.001)]
)
def test_the_deviation_fits_the_margin_and_is_never_zero(deviation, margin, allowed):
    assert VehicleSettings(deviation=deviation).allowed_deviation(margin) == allowed


@pytest.mark.parametrize(
    ("access", "cause"),
    [
        ({"broker": "mqtt://me:secret@127.0.0.1"}, "no user or password"),
        ({"broker": "127.0.0.1:1883"}, "must be mqtt://HOST:PORT"),
        ({"broker": "mqtt://127.0.0.1:secret"}, "must be mqtt://HOST:PORT"),
        ({"broker": "mqtt://127.0.0.1", "ca_file": "ca.pem"}, "must begin with mqtts://"),
        ({"broker": "mqtts://127.0.0.1", "ca_file": "nowhere.pem"}, "nowhere.pem: cannot be read"),
        ({"broker": "mqtts://127.0.0.1", "key_file": "key.pem"}, "cert_file must be"),
        ({"broker": "mqtt://127.0.0.1"}, "username must be set"),
    ],
)
def test_bad_access_is_refused_without_a_word_of_the_secret(access, cause, monkeypatch):
    pytest.importorskip("paho.mqtt")
    monkeypatch.setenv(PASSWORD_VARIABLE, "secret")
    with pytest.raises(RefusalError, match=cause) as refusal:
        Broker(Access(**access), [])
    assert "secret" not in refusal.value.message
