"""The bridge's parameters."""

from lsrp_planner.drivers.vda5050.broker import PASSWORD_VARIABLE
from lsrp_planner.drivers.vda5050.master import PREFIXES
from lsrp_planner.drivers.vda5050.settings import VehicleSettings
from lsrp_planner.ros.common.declarations import Parameter

PARAMETERS = tuple(
    Parameter(name, default, description, read_only=True)
    for name, default, description in (
        ("broker", "mqtt://localhost:1883", "mqtt://HOST:PORT, or mqtts://HOST:PORT for TLS."),
        ("fleet_file", "", "The coordinator's fleet file."),
        ("map_id", VehicleSettings.map_id, "The mapId of the vehicles to serve."),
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
