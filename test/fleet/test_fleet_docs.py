from pathlib import Path

import pytest

from lsrp_msgs.msg import RobotState
from lsrp_planner.execution.orders import Activity
from lsrp_planner.ros import coordinator_settings, follower_node, simulator_node
from lsrp_planner.ros.parameters import markdown_table

PAGE = Path(__file__).parents[2] / "docs" / "running-a-fleet.md"


@pytest.mark.parametrize(
    "declared", [coordinator_settings.OWN, follower_node.PARAMETERS, simulator_node.PARAMETERS]
)
def test_the_page_has_each_nodes_parameters_as_declared(declared):
    assert markdown_table(declared) in PAGE.read_text()


def test_activities_have_the_numbers_of_the_messages_constants():
    assert [getattr(RobotState, activity.name) for activity in Activity] == list(Activity)
