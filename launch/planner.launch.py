"""The planner, and on request the coordinator beside it."""

from pathlib import Path
from tempfile import TemporaryDirectory

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.conditions import evaluate_condition_expression
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from lsrp_planner.ros.launching import (
    COORDINATOR_ARGUMENTS,
    coordinator_texts,
    ending_together,
    write_overrides,
)

ARGUMENTS = {
    "map_file": "A Nav2 map file. Without one, the map comes on the topic `map`.",
    "fleet_file": "The robots' sizes and speeds. The default is config/fleet.yaml.",
    "params_file": "A parameter file like config/planner.yaml. The other arguments override it.",
    "namespace": "One planner for each namespace, such as one for each floor.",
    "use_sim_time": "true to stamp plans with the time on /clock.",
    "coordinator": "true to start the coordinator, and keep the planner from publishing plans.",
    **{name: description for name, _, description in COORDINATOR_ARGUMENTS},
}


def generate_launch_description() -> LaunchDescription:
    arguments = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in ARGUMENTS.items()
    ]
    return LaunchDescription([*arguments, OpaqueFunction(function=nodes)])


def nodes(context: LaunchContext) -> list[object]:
    """An argument that is left empty sets nothing, so that the parameter file has its say."""
    given = {
        name: text for name in ARGUMENTS if (text := LaunchConfiguration(name).perform(context))
    }

    def is_true(name: str) -> bool:
        return name in given and evaluate_condition_expression(context, [LaunchConfiguration(name)])

    files = [Path(given["params_file"]).expanduser()] if "params_file" in given else []
    if files and not files[0].is_file():  # launch_ros would only warn, and carry on without it
        raise FileNotFoundError(f"params_file: there is no file {files[0]}.")
    overrides: dict[str, object] = {
        name: str(Path(given[name]).expanduser())
        for name in ("map_file", "fleet_file")
        if name in given
    }
    if "use_sim_time" in given:
        overrides["use_sim_time"] = is_true("use_sim_time")

    folder = TemporaryDirectory(prefix="lsrp-")

    def node(executable: str, **own: object) -> Node:
        parameters = list(files)
        if overrides or own:
            parameters.append(Path(folder.name, f"{executable}.yaml"))
            write_overrides(overrides | own, files, parameters[-1])
        return Node(
            package="lsrp_planner",
            executable=executable,
            name=f"lsrp_{executable}",
            namespace=given.get("namespace"),
            parameters=parameters,
            output="screen",
        )

    own = coordinator_texts(given)
    if is_true("coordinator"):
        started = [node("planner", publish_plans=False), node("coordinator", **own)]
    elif own:
        raise ValueError(f"{next(iter(own))} is for the coordinator. Add coordinator:=true.")
    else:
        started = [node("planner")]
    return [
        RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup())),
        # A planner that is lost later must not take the coordinator from its fleet.
        *ending_together(started, only_at_start=True),
    ]
