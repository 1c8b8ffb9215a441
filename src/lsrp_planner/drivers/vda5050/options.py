"""The options for a broker and its vehicles, which the bridge and `lsrp serve` both take."""

from collections.abc import Mapping
from pathlib import Path

from lsrp_planner.drivers.vda5050.broker import Access
from lsrp_planner.drivers.vda5050.settings import VehicleSettings, VehiclesFile, load_vehicles
from lsrp_planner.site.fleet import Fleet
from lsrp_planner.status import RefusalError, Status


def configured_access(given: Mapping[str, str], own_id: str) -> Access:
    files = {
        name: given[name] and str(Path(given[name]).expanduser())
        for name in ("password_file", "ca_file", "cert_file", "key_file")
    }
    # The same at each start, so that the broker drops what an earlier run may still be sending.
    client_id = given["client_id"] or own_id
    return Access(broker=given["broker"], client_id=client_id, username=given["username"], **files)


def configured_prefixes(given: Mapping[str, str]) -> list[str]:
    prefixes = [prefix.strip().strip("/") for prefix in given["prefixes"].split(",")]
    if any(not prefix or set(prefix) & set("+#") for prefix in prefixes):
        message = "prefixes must be such as uagv/v2, with commas between them and no + or #."
        raise RefusalError(Status.INVALID_REQUEST, message)
    return list(dict.fromkeys(prefixes))


def configured_vehicles(given: Mapping[str, str], fleet: Fleet) -> VehiclesFile:
    default, path = VehicleSettings(map_id=given["map_id"]), given["vehicles_file"]
    return load_vehicles(Path(path).expanduser(), fleet, default) if path else VehiclesFile(default)
