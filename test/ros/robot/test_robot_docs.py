import pytest

from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.follower import node as follower
from lsrp_planner.ros.nav2_adapter import node as adapter
from lsrp_planner.ros.simulator import node as simulator
from support.ros import ROOT


@pytest.mark.parametrize(
    ("node", "page"),
    [(simulator, "gazebo"), (follower, "connecting-robots"), (adapter, "connecting-robots")],
)
def test_the_page_has_the_nodes_parameters_as_declared(node, page):
    assert markdown_table(node.PARAMETERS) in (ROOT / "docs" / f"{page}.md").read_text()
