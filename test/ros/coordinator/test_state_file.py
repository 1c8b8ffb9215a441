from dataclasses import replace

import pytest

from lsrp_planner.planning import Pose, RefusalError
from lsrp_planner.ros.coordinator.state_file import first_duties, load_duties, save_duties
from lsrp_planner.traffic.goals import Duty
from support.fleet_floors import FLEET, hall
from support.fleet_ros import write_site
from support.stored_files import STORED


def test_the_state_file_comes_before_the_goals_file_and_that_before_the_fleet(tmp_path):
    fleet = replace(FLEET, robots={"listed": FLEET.profiles["default"]})
    goals = str(write_site(tmp_path, hall(), fleet, {"007": ((1, 1), (2, 2))})["goals_file"])
    state = str(tmp_path / "state.json")
    assert first_duties(state, "", fleet) == {"listed": Duty()}
    assert first_duties(state, goals, fleet) == {"007": Duty(goal=Pose(2, 2))}
    duties = {
        "Förder-1": Duty(goal=Pose(0.1, 2, -1), request_id="7", serial=3, hold=True),
        "no": Duty(),
    }
    save_duties(duties, state)
    assert first_duties(state, goals, fleet) == duties


@pytest.mark.parametrize(
    "robots",
    [
        "[]",
        '{"a": 1}',
        '{"a": {"hold": 1}}',
        '{"a": {"goal": [NaN, 0, null]}}',
        '{"a": {"x": 1}}',
        "{",
    ],
)
def test_a_damaged_state_file_is_refused_by_name(tmp_path, robots):
    path = tmp_path / "state.json"
    path.write_text(f'{{"format": 1, "robots": {robots}}}')
    with pytest.raises(RefusalError, match=r"state\.json: is not a state file"):
        load_duties(str(path))


def test_a_state_file_of_format_1_keeps_its_meaning():
    assert load_duties(str(STORED / "state.json")) == {
        "a": Duty(goal=Pose(1, 1, 1.5), request_id="order-7", serial=2),
        "Förder-1": Duty(
            goal=Pose(12, 2, -1.5), request_id="charge", serial=1, hold=True, arrived=True
        ),
        "007": Duty(goal=Pose(3, 6), request_id="join", serial=3, profile="tugger", hold=True),
    }
