"""The bridge's parameters."""

from pathlib import Path

from lsrp_planner.drivers.vda5050.broker import PASSWORD_VARIABLE, Access
from lsrp_planner.drivers.vda5050.master import PREFIXES
from lsrp_planner.drivers.vda5050.settings import Settings, VehiclesFile, load_vehicles
from lsrp_planner.ros.common.declarations import Parameter, Parameters
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status

PARAMETERS = tuple(
    Parameter(name, default, description, read_only=True)
    for name, default, description in (
        ("broker", "mqtt://localhost:1883", "mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS."),
        ("fleet_file", "", "The coordinator's fleet file."),
        ("map_id", Settings.map_id, "The mapId of the vehicles to serve."),
        ("vehicles_file", "", "Settings for single vehicles or manufacturers."),
        ("prefixes", ",".join(PREFIXES), "What comes before the manufacturer in their topics."),
        ("client_id", "", "The MQTT client's. Empty is made from the node's full name."),
        ("username", "", "For the broker."),
        ("password_file", "", f"A file with the password. Empty is ${PASSWORD_VARIABLE}."),
        ("ca_file", "", "The authority of the broker's certificate. Empty is the system's."),
        ("cert_file", "", "A client certificate."),
        ("key_file", "", "Its key, with no passphrase."),
    )
)


def configured_access(given: Parameters, node_name: str) -> Access:
    files = {
        name: given[name] and str(Path(given[name]).expanduser())
        for name in ("password_file", "ca_file", "cert_file", "key_file")
    }
    # The same at each start, so that the broker drops what an earlier run may still be sending.
    client_id = given["client_id"] or node_name.strip("/").replace("/", "-")
    return Access(broker=given["broker"], client_id=client_id, username=given["username"], **files)


def configured_prefixes(given: Parameters) -> list[str]:
    prefixes = [prefix.strip().strip("/") for prefix in given["prefixes"].split(",")]
    if any(not prefix or set(prefix) & set("+#") for prefix in prefixes):
        message = "prefixes must be such as uagv/v2, with commas between them and no + or #."
        raise RefusalError(Status.INVALID_REQUEST, message)
    return list(dict.fromkeys(prefixes))


def configured_vehicles(given: Parameters, fleet: Fleet) -> VehiclesFile:
    default, path = Settings(map_id=given["map_id"]), given["vehicles_file"]
    return load_vehicles(Path(path).expanduser(), fleet, default) if path else VehiclesFile(default)
