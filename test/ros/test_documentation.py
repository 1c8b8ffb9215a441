"""The parameters' table and their commented defaults are drawn from the declarations."""

import re

import yaml

from lsrp_planner.ros.common.declarations import markdown_table
from lsrp_planner.ros.planner.parameters import PARAMETERS
from support.ros import ROOT


def test_the_page_has_the_table_of_parameters():
    table = markdown_table(PARAMETERS)
    page = (ROOT / "docs/ros.md").read_text(encoding="utf-8")
    assert f"\n\n{table}\n\n" in page, f"docs/ros.md should have this table:\n{table}"


def test_the_parameter_file_has_every_default_under_its_description():
    text = (ROOT / "config/planner.yaml").read_text(encoding="utf-8")
    sections = {key: part["ros__parameters"] for key, part in yaml.safe_load(text).items()}
    assert list(sections["/**/lsrp_planner"]) == ["improve_time"]  # all else is for both nodes
    values = sections["/**"] | sections["/**/lsrp_planner"]
    assert values == {parameter.name: parameter.default for parameter in PARAMETERS}
    comments = re.sub(r"\n *# ", " ", text)
    assert all(parameter.description in comments for parameter in PARAMETERS)
