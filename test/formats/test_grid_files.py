import pytest

from lsrp_planner import limits
from lsrp_planner.formats import load_durations, load_grid, load_scenario
from lsrp_planner.planning.request import Pose, RobotGoal
from lsrp_planner.status import Status
from support.stored_files import STORED, refusal_of, written

HEADER = "type octile\nheight 2\nwidth 3\nmap\n"


def test_ground_and_swamp_are_free_whichever_size_comes_first(tmp_path):
    path = written(tmp_path / "a.map", "type octile\nWidth 7\nHeight 1\nmap\n.GS@OTW\n")
    assert load_grid(path).tolist() == [[1, 1, 1, 0, 0, 0, 0]]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (HEADER + "...\n..\n", "line 6: this row has 2 cells, and the width is 3"),
        (HEADER + "...\n", "there are 1 rows, and the height is 2"),
        (HEADER + "...\n...\n...\n", "line 7: there are more rows"),
        (HEADER + "...\n.#.\n", "line 6: '#' is no terrain"),
        (HEADER + "...\n#..\n...\n", "line 6: '#' is no terrain"),
        ("hieght 2\n", "Did you mean 'height'?"),
        ("height 2\nheight 3\n", "line 2: the height is given twice"),
        ("height 2.5\n", "a whole number"),
        ("height -1\nwidth -1\nmap\n.", "at least one"),
    ],
)
def test_a_damaged_grid_is_refused(tmp_path, text, expected):
    assert expected in refusal_of(load_grid, written(tmp_path / "a.map", text))


def test_a_grids_size_is_refused_from_its_header(tmp_path):
    path = written(tmp_path / "a.map", "height 100000\nwidth 100000\nmap\n")
    assert "the limit is" in refusal_of(load_grid, path, status=Status.TOO_LARGE)


@pytest.mark.parametrize(
    "text",
    ["version 1.0\n0 a.map 9 9 1 2 3 4 5.5", "0\tmy site #2.map\t9\t9\t1\t2\t3.0\t'4'\t5,5\t"],
)
def test_scenarios_as_other_tools_write_them(tmp_path, text):
    robots = load_scenario(written(tmp_path / "a.scen", text)).robots
    assert robots == (RobotGoal("agent1", Pose(1, 2), Pose(3, 4)),)


def test_a_count_takes_the_first_trips_and_must_be_met():
    assert [robot.name for robot in load_scenario(STORED / "grid.scen", 1).robots] == ["agent1"]
    assert "2 trips for 3 robots" in refusal_of(load_scenario, STORED / "grid.scen", 3)
    assert "at least 1" in refusal_of(load_scenario, STORED / "grid.scen", 0)


@pytest.mark.parametrize(
    ("row", "expected"),
    [("0 a.map 9 9 1 2 3 4", "has 8 columns"), ("0 a.map 9 9 1.5 2 3 4 5", "the start x is '1.5'")],
)
def test_a_damaged_trip_is_refused(tmp_path, row, expected):
    message = refusal_of(load_scenario, written(tmp_path / "a.scen", f"version 1\n\n{row}"))
    assert "line 3" in message
    assert expected in message


def test_durations_with_and_without_labels(tmp_path):
    text = "# seconds\n2.5\nagent2: '3'\n\nAgent3:1e-2  # quick\n\"agent4\" 4\n"
    assert load_durations(written(tmp_path / "d.txt", text)) == [2.5, 3, 0.01, 4]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("agent2: 1\nagent1: 2", "line 1: this line is for agent2, where agent1 is due"),
        ("1\nlift: 2", "line 2: 'lift: 2' is not a duration"),
        ("2,5", "decimal point"),
        ("1 2 3", "finite number"),
        ("1\n0", "line 2: the duration of agent2 is 0; it must be above 0"),
    ],
)
def test_doubtful_durations_are_refused(tmp_path, text, expected):
    assert expected in refusal_of(load_durations, written(tmp_path / "d.txt", text))


def test_too_many_durations_are_refused(tmp_path):
    path = written(tmp_path / "d.txt", "1\n" * (limits.ROBOTS + 1))
    assert "20,000" in refusal_of(load_durations, path, status=Status.TOO_LARGE)
