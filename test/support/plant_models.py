"""Small plant models, as openTCS saves them."""


def element(tag, *children, **attributes):
    pairs = " ".join(f'{key}="{value}"' for key, value in attributes.items())
    return f"<{tag} {pairs}>{''.join(children)}</{tag}>\n"


def prop(name, value):
    return element("property", name=name, value=value)


def point(name, x, y, *children, **more):
    usual = {"positionX": x, "positionY": y, "vehicleOrientationAngle": "NaN"}
    return element("point", *children, name=name, **usual | {"type": "HALT_POSITION"} | more)


def path(start, end, *children, **more):
    usual = {"name": f"{start} --- {end}", "sourcePoint": start, "destinationPoint": end}
    usual |= {"length": 1, "maxVelocity": 1000, "maxReverseVelocity": 0, "locked": "false"}
    return element("path", *children, **usual | more)


def shape(kind, *controls):
    points = (element("controlPoint", x=x, y=y) for x, y in controls)
    return element("pathLayout", *points, connectionType=kind)


def block(name, *members, kind="SINGLE_VEHICLE_ONLY"):
    return element("block", *(element("member", name=one) for one in members), name=name, type=kind)


def location(name, *points, kind="Rack", **more):
    links = (element("link", point=one) for one in points)
    return element("location", *links, name=name, type=kind, **more)


def model(*elements, version="7.0.0"):
    declaration = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    return declaration + element("model", *elements, version=version, name="plant")


CORNERS = point("A", 0, 0), point("B", 6000, 0), point("C", 6000, 4000), point("D", 0, 4000)
PLANT = model(
    *CORNERS,
    point("Süd", 9000, 0, prop("vda5050:action.1", "beep"), vehicleOrientationAngle=90),
    point("P", -3000, 0, type="PARK_POSITION"),
    path("A", "B", shape("BEZIER", (40, 40), (80, 40))),
    path("B", "C", maxVelocity=500),
    path("C", "D", shape("POLYPATH", (60, -120))),
    path("D", "A"),
    path("B", "Süd", maxReverseVelocity=300),
    path("A", "P", maxReverseVelocity=300),
    element("locationType", element("allowedOperation", name="CHARGE"), name="Charger"),
    location("Charger 1", "Süd", kind="Charger"),
    location("Goods in", "C"),
    block("gate", "C --- D", "D"),
    element("visualLayout", name="drawing", scaleX=50.0, scaleY=50.0),
)
