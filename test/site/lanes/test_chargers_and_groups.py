import pytest

from lsrp_planner.formats import load_fleet, load_lanes, save_fleet
from lsrp_planner.planning import Fleet, Profile, RefusalError, check_fleet
from lsrp_planner.site.lanes.names import all_chargers, find_place
from support.lanes import SQUARE, lif, rmf, written

FLEET = """profiles: {default: {radius: 0.25, speed: 0.5}}
places: {dock_1: [1, 1], dock_2: [2, 1], 007: [3, 1]}
"""


def fleet_on(path, content, **more):
    profile = Profile(radius=0.25, speed=1.0, lanes=load_lanes(written(path, content)))
    return Fleet(profiles={"default": profile}, **more)


def test_chargers_groups_and_no_stopping_are_read_and_saved(tmp_path):
    zone = "zones: [{polygon: [[0, 0], [1, 0], [1, 1]], no_stopping: true}]"
    text = f"{FLEET}chargers: [007]\ngroups: {{no: [dock_2, dock_1]}}\n{zone}"
    (tmp_path / "a.yaml").write_text(text)
    fleet = load_fleet(tmp_path / "a.yaml")
    check_fleet(fleet)
    assert (all_chargers(fleet), fleet.groups) == (["007"], {"no": ("dock_2", "dock_1")})
    assert fleet.zones[0].no_stopping
    save_fleet(fleet, tmp_path / "b.yaml")
    assert load_fleet(tmp_path / "b.yaml") == fleet


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("chargers: [dok_1]", "chargers names 'dok_1', which is not a place. Did you mean"),
        ("chargers: dock_1", "it must be a list"),
        ("chargers: [dock_1, dock_1]", "names 'dock_1' twice"),
        ("groups: {docks: [dock_1, gate]}", "The group 'docks' names 'gate', which is not a place"),
        ("groups: {a: [dock_1], b: [a]}", "names 'a', which is not a place"),
        ("groups: {dock_1: [dock_2]}", "has the name of a place"),
        ("groups: {docks: []}", "The group 'docks' is empty"),
        ("groups: [dock_1]", "'key: value' pairs"),
    ],
)
def test_a_bad_list_of_places_is_refused(tmp_path, text, expected):
    (tmp_path / "a.yaml").write_text(FLEET + text)
    with pytest.raises(RefusalError) as refusal:
        check_fleet(load_fleet(tmp_path / "a.yaml"))
    assert expected in refusal.value.message


def test_an_rmf_charger_has_a_name_even_if_the_file_gives_none(tmp_path):
    nodes = SQUARE | {
        "2": (6, 0, {"is_charger": True}),
        "3": (6, 4, {"is_charger": True, "name": ""}),
        "4": (0, 4, {"is_parking_spot": True}),
    }
    fleet = fleet_on(tmp_path / "a.yaml", rmf(nodes))
    assert all_chargers(fleet) == ["2", "L1.2"]
    assert find_place(fleet, "L1.2", None) == (6, 4, None)


def test_a_lif_charger_goes_by_its_station_and_counts_once(tmp_path):
    content = lif(SQUARE | {"2": (6, 0, {"actions": [{"actionType": "startCharging"}]})})
    content["layouts"][0]["stations"] = [{"stationId": "plug", "interactionNodeIds": ["2"]}]
    assert all_chargers(fleet_on(tmp_path / "a.json", content)) == ["plug"]
    assert all_chargers(fleet_on(tmp_path / "a.json", content, chargers=("1", "2"))) == ["1", "2"]
    elsewhere = {"plug": (0, 0, None)}
    assert all_chargers(fleet_on(tmp_path / "a.json", content, places=elsewhere)) == ["2"]
