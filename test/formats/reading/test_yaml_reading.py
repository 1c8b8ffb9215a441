import pytest
import yaml

from lsrp_planner import limits
from lsrp_planner.formats import load_fleet, load_goals
from lsrp_planner.formats.reading import yaml_tree
from lsrp_planner.status import Status
from support.stored_files import refusal_of, written


@pytest.fixture(autouse=True, params=["as installed", "without libyaml"])
def _parser(request, monkeypatch):
    if request.param == "without libyaml":
        monkeypatch.setattr(yaml_tree, "_Loader", yaml.BaseLoader)


@pytest.mark.parametrize("name", ["007", "no", "null", "1e3", "12:30", "2024-01-01", "Förder-1"])
def test_a_name_is_never_taken_for_something_else(tmp_path, name):
    goals = f"robots:\n  - name: {name}\n    start: [0, 0]\n    goal: [1, 1]\n"
    fleet = f"robots:\n  {name}: {{radius: 1, speed: 1}}\n"
    assert load_goals(written(tmp_path / "goals.yaml", goals)).robots[0].name == name
    assert list(load_fleet(written(tmp_path / "fleet.yaml", fleet)).robots) == [name]


def test_own_keys_beat_merged_ones_and_earlier_merges_beat_later(tmp_path):
    text = """
    profiles:
      a: &a {radius: 1, speed: 1}
      b: &b {radius: 2, speed: 2, turn_speed: 2}
      c: {speed: 3, <<: [*a, *b]}
    """
    merged = load_fleet(written(tmp_path / "fleet.yaml", text)).profiles["c"]
    assert (merged.radius, merged.speed, merged.turn_speed) == (1, 3, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("robots:\n  a: {}\n  b: {}\n  a: {}", "line 4: the key 'a' is repeated from line 2"),
        ("profiles:\n\ta: {}", "line 2: the indentation has '\\t'"),
        ("format:\xa01\nprofiles: {}", "line 1: YAML does not take a no-break space"),
        ("profiles: {a: [1\nrobots: {}", "line 2: not valid YAML"),
        ("format: 1\n---\nformat: 1", "line 3: a second YAML document"),
        ("profiles: &a {b: *a}", "the alias '*a' has no finished anchor"),
        ("profiles: {<<: 3}", "merges mappings only"),
        ("[a]: 1", "a key is a list"),
        ("profiles: !!python/object:os.system {}", "has no meaning here"),
        ("format: 1\nprofiles: \x07", "line 2: YAML does not allow '\\x07'"),
        ('a: "\\U00110000"', "not valid YAML"),
        ('a: "\\UFFFFFFFF"', "not valid YAML"),
        ('a: "\\ud800"', "not valid YAML"),
        ("a: !%ed%a0%80 b", "not valid YAML"),
        ("- a", "the file is a list; it must be 'key: value' pairs"),
    ],
)
def test_faults_in_the_yaml_itself_are_located(tmp_path, text, expected):
    assert expected in refusal_of(load_fleet, written(tmp_path / "fleet.yaml", text))


def test_deep_nesting_is_refused(tmp_path):
    path = written(tmp_path / "deep.yaml", "[" * 100_000)
    assert "nesting" in refusal_of(load_fleet, path, status=Status.TOO_LARGE)


def test_aliases_cannot_multiply_a_small_file(tmp_path):
    levels = [f"a{i + 1}: &a{i + 1} [{', '.join([f'*a{i}'] * 9)}]" for i in range(20)]
    path = written(tmp_path / "laughs.yaml", "\n".join(["a0: &a0 x", *levels]))
    assert "aliases expanded" in refusal_of(load_fleet, path, status=Status.TOO_LARGE)


def test_the_aliases_are_counted(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "YAML_ALIASES", 2)
    path = written(tmp_path / "many.yaml", "[&a x, *a, *a, *a]")
    assert "over 2 aliases" in refusal_of(load_fleet, path, status=Status.TOO_LARGE)
