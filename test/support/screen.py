"""Finding things on the replay page by their colour."""

import re

import numpy as np


def pixels(page, colour, element="stage"):
    """Where on the screen, within an element, this colour is: rows of x and y."""
    box = page.box(element)
    found = np.argwhere((np.asarray(page.screenshot()) == colour).all(axis=2))[:, ::-1] + 0.5
    inside = (found > (box["left"], box["top"])) & (found < (box["right"], box["bottom"]))
    return found[inside.all(axis=1)]


def middle(points):
    return ((points.min(axis=0) + points.max(axis=0)) / 2).tolist()


def width(points):
    return np.ptp(points[:, 0]) + 1


def place_under(page, point):
    page.mouse("Moved", *point)
    return [float(number) for number in re.findall(r"-?[\d.]+", page.text("pointer"))]
