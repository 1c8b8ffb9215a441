from pathlib import Path

from lsrp_msgs.msg import RobotState
from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.coordinator import parameters as coordinator_settings
from lsrp_planner.traffic.goals import Activity

PAGE = Path(__file__).parents[3] / "docs" / "running-a-fleet.md"


def test_the_page_has_the_parameters_as_declared():
    assert markdown_table(coordinator_settings.OWN) in PAGE.read_text()


def test_activities_have_the_numbers_of_the_messages_constants():
    assert [getattr(RobotState, activity.name) for activity in Activity] == list(Activity)
