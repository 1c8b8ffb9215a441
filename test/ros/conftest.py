import pytest

from lsrp_planner.formats import save_map
from support.planner import FLEET, hall


@pytest.fixture(scope="module")
def hall_files(tmp_path_factory):
    """Parameters for a planner in an empty hall, with the small fleet."""
    folder = tmp_path_factory.mktemp("hall")
    save_map(hall(), folder / "hall.yaml")
    (folder / "fleet.yaml").write_text(FLEET, encoding="utf-8")
    return {"map_file": folder / "hall.yaml", "fleet_file": folder / "fleet.yaml"}
