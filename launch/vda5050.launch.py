"""The bridge to VDA 5050 vehicles, and the coordinator beside it."""

from pathlib import Path
from tempfile import TemporaryDirectory

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, RegisterEventHandler
from launch.conditions import IfCondition
from launch.event_handlers import OnShutdown
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from lsrp_planner.ros.launching import COORDINATOR_ARGUMENTS, ending_together, write_overrides

ARGUMENTS = (
    ("broker", "", "mqtt://HOST:PORT or mqtts://HOST:PORT. The default is on this machine."),
    ("fleet_file", "", "The vehicles' sizes and speeds."),
    ("map_file", "", "A Nav2 map file. Without one, the map comes on the topic `map`."),
    ("map_id", "", "The mapId of the vehicles to serve. The default is `map`."),
    ("vehicles_file", "", "Settings for single vehicles or manufacturers."),
    *COORDINATOR_ARGUMENTS,
    ("params_file", "", "A parameter file for both nodes. The other arguments override it."),
    ("namespace", "", "The namespace of the nodes and their topics."),
    ("coordinator", "true", "false if the coordinator is started elsewhere."),
)
PARAMETERS = {
    "vda5050": ("broker", "fleet_file", "map_id", "vehicles_file"),
    "coordinator": ("fleet_file", "map_file", *(name for name, *_ in COORDINATOR_ARGUMENTS)),
}


def nodes(context: LaunchContext) -> list[object]:
    """An argument that is left empty sets nothing, so that the parameter file has its say."""
    given = {
        name: str(Path(text).expanduser()) if name.endswith("_file") else text
        for name, *_ in ARGUMENTS
        if (text := context.launch_configurations[name])
    }
    files = [Path(given["params_file"])] if "params_file" in given else []
    if files and not files[0].is_file():
        raise FileNotFoundError(f"params_file: there is no file {files[0]}.")
    folder, started = TemporaryDirectory(prefix="lsrp-"), []
    both = IfCondition(LaunchConfiguration("coordinator")).evaluate(context)
    for executable in PARAMETERS if both else ["vda5050"]:
        parameters = list(files)
        if own := {name: given[name] for name in PARAMETERS[executable] if name in given}:
            parameters.append(Path(folder.name, f"{executable}.yaml"))
            write_overrides(own, files, parameters[-1])
        where = {"package": "lsrp_planner", "namespace": given.get("namespace")}
        started.append(Node(executable=executable, parameters=parameters, output="screen", **where))
    cleanup = RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: folder.cleanup()))
    return [cleanup, *ending_together(started)]


def generate_launch_description() -> LaunchDescription:
    declared = (DeclareLaunchArgument(n, default_value=v, description=d) for n, v, d in ARGUMENTS)
    return LaunchDescription([*declared, OpaqueFunction(function=nodes)])
