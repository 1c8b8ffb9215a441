from pathlib import Path

import pytest

from lsrp_msgs.msg import RobotState
from lsrp_planner.execution.goals.orders import Activity
from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.coordinator import parameters as coordinator_settings
from lsrp_planner.ros.follower import node as follower_node
from lsrp_planner.ros.simulator import node as simulator_node

PAGE = Path(__file__).parents[3] / "docs" / "running-a-fleet.md"


@pytest.mark.parametrize(
    "declared", [coordinator_settings.OWN, follower_node.PARAMETERS, simulator_node.PARAMETERS]
)
def test_the_page_has_each_nodes_parameters_as_declared(declared):
    assert markdown_table(declared) in PAGE.read_text()


def test_activities_have_the_numbers_of_the_messages_constants():
    assert [getattr(RobotState, activity.name) for activity in Activity] == list(Activity)
