import shutil

import pytest

from lsrp_planner import limits
from lsrp_planner.formats import load_fleet, save_fleet
from lsrp_planner.formats.references import named_files
from lsrp_planner.site.fleet import Fleet, Profile
from lsrp_planner.status import RefusalError, Status
from support.stored_files import STORED, refusal_of, written

PROFILES = """profiles:
  default: {radius: 0.25, speed: 0.5}
  lift: {radius: 0.4, edge_duration: 3}
"""
SQUARE = "polygon: [[0, 0], [1, 0], [1, 1], [0, 1]]"


@pytest.fixture
def fleet_with(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "files")
    return lambda text: written(folder / "fleet.yaml", PROFILES + text)


def test_a_robots_speed_replaces_its_profiles_edge_duration_and_the_reverse(fleet_with):
    text = "robots:\n  a: {profile: lift, speed: '1e-1'}\n  b: {edge_duration: 2}\n  c:"
    fleet = load_fleet(fleet_with(text))
    assert fleet.safety_margin == 0.05
    assert fleet.robots == {
        "a": Profile(name="lift", radius=0.4, speed=0.1),
        "b": Profile(radius=0.25, edge_duration=2),
        "c": Profile(radius=0.25, speed=0.5),
    }


@pytest.mark.parametrize("value", ["speed.yaml", "{file: speed.yaml}"])
def test_a_speed_mask_is_in_percent_unless_it_says_otherwise(fleet_with, value):
    mask = load_fleet(fleet_with(f"speed_mask: {value}")).speed_mask
    assert (mask.base, mask.multiplier, mask.percent) == (100, -1, True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "safety_margn: 1",
            "line 4: safety_margn is not a known key. Did you mean 'safety_margin'?",
        ),
        ("safety_margin: -1", "safety_margin is -1; it must be 0 or more"),
        ("safety_margin:", "safety_margin is empty"),
        ("safety_margin: 0,05", "decimal point"),
        ("format: 2\nlifts: []", "format is 2, and this release reads format 1. Update"),
        ("format: 0", "format must be 1"),
        ("  x: {radius: 0,3, speed: 1}", "decimal point"),
        ("  x: {radius: 1}", "profiles.x has no 'speed'"),
        ("  x: {speed: 1}", "profiles.x has no 'radius'"),
        ("  x: {radius: 1, speed: 1, edge_duration: 1}", "has both"),
        ("robots:\n  a:\n    Speed: 1", "line 6: robots.a.Speed is not a known key. Did you mean"),
        ("robots: {a: {speed: .nan}}", "robots.a.speed is '.nan'"),
        ("robots: {a: {radius: 30 cm}}", "without a unit"),
        ("robots: {a: {turn_speed: }}", "robots.a.turn_speed is empty"),
        ("robots: {a: {profile: lfit}}", "not a profile. Did you mean 'lift'?"),
        ("robots: {'': {}}", "empty name"),
        ("robots: [a]", "robots is a list; it must be 'key: value' pairs"),
        ("zones: [{polygon: [[0, 0], [1, 1]], keep_out: true}]", "at least three corners"),
        (f"zones: [{{{SQUARE}}}]", "zones[0] has no rule"),
        (f"zones: [{{{SQUARE}, keepout: true}}]", "Did you mean 'keep_out'?"),
        (f"zones: [{{{SQUARE}, keep_out: maybe}}]", "true or false"),
        (f"zones: [{{{SQUARE}, one_way: true}}]", "a heading in radians"),
        (f"zones: [{{{SQUARE}, one_way: 90}}]", "radians, not degrees"),
        (f"zones: [{{{SQUARE}, speed_limit: 0}}]", "above 0"),
        (f"zones: [{{{SQUARE}, keep_out: true, profiles: [lifts]}}]", "Did you mean 'lift'?"),
        (f"zones: [{{{SQUARE}, keep_out: true, profiles: []}}]", "leave the key out"),
        ("passages: [{robot: a, from: [0, 0], seconds: 1}]", "passages[0] has no 'to'"),
        ("keepout_mask: keep_out.yaml", "Did you mean 'keepout.yaml'?"),
        ("keepout_mask: fleet.yaml", "has no 'image'"),
        ("speed_mask: {file: speed.yaml, unit: m/s}", "needs both 'base' and 'multiplier'"),
        ("speed_mask: {file: speed.yaml, unit: km/h}", "Use one of 'percent', 'm/s'"),
    ],
)
def test_a_fault_is_reported_with_its_place_and_its_cure(fleet_with, text, expected):
    path = fleet_with(text)
    message = refusal_of(load_fleet, path)
    assert message.startswith(f"{path}, line ")
    assert expected in message


def test_a_robot_needs_a_profile_where_there_is_no_default(tmp_path):
    path = written(tmp_path / "f.yaml", "profiles: {a: {radius: 1, speed: 1}}\nrobots: {b: {}}")
    assert "robots.b names no profile" in refusal_of(load_fleet, path)


def test_too_many_zones_are_refused(fleet_with):
    path = fleet_with("zones:\n" + "- {}\n" * (limits.ZONES + 1))
    assert "10,001 entries" in refusal_of(load_fleet, path, status=Status.TOO_LARGE)


def test_a_saved_fleet_comes_back_exactly_with_its_masks(tmp_path):
    fleet = load_fleet(STORED / "fleet.yaml")
    save_fleet(fleet, tmp_path / "site.yaml")
    assert repr(load_fleet(tmp_path / "site.yaml")) == repr(fleet)
    assert {tmp_path / "site.yaml", *named_files(tmp_path / "site.yaml")} == {*tmp_path.iterdir()}


def test_robots_that_need_no_profile_come_back_exactly(tmp_path):
    robots = {name: Profile(radius=0.1 + 0.2, speed=1e-7) for name in ("<<", "no", "a" * 200)}
    fleet = Fleet(profiles={}, robots=robots, safety_margin=0)
    save_fleet(fleet, tmp_path / "fleet.yaml")
    assert load_fleet(tmp_path / "fleet.yaml") == fleet


def test_acceleration_and_a_margin_of_its_own_are_read_and_written(tmp_path):
    (tmp_path / "a.yaml").write_text(
        "profiles: {default: {radius: 0.3, speed: 1, acceleration: 0.6, safety_margin: 0.2}}\n"
        "robots: {plain: {acceleration: null, safety_margin: null}, exact: {safety_margin: 0}}\n"
    )
    fleet = load_fleet(tmp_path / "a.yaml")
    profiles = [fleet.profiles["default"], *fleet.robots.values()]
    assert [profile.acceleration for profile in profiles] == [0.6, None, 0.6]
    assert [fleet.margin_of(profile) for profile in profiles] == [0.2, 0.05, 0]
    save_fleet(fleet, tmp_path / "b.yaml")
    assert load_fleet(tmp_path / "b.yaml") == fleet


@pytest.mark.parametrize("value", ["0", "-1", ".nan", ".inf", "brisk", "[1]"])
def test_a_bad_acceleration_is_refused_by_name(tmp_path, value):
    path = tmp_path / "fleet.yaml"
    path.write_text(f"profiles: {{default: {{radius: 0.3, speed: 1, acceleration: {value}}}}}")
    with pytest.raises(RefusalError, match="acceleration"):
        load_fleet(path)
