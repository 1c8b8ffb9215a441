"""One vehicle's current settings: those from the vehicles file, and those that were learned."""

import logging
import re
from dataclasses import replace
from typing import Any

from lsrp_planner.drivers.vda5050.messages.incoming import Error, Factsheet
from lsrp_planner.drivers.vda5050.messages.outgoing import Writer
from lsrp_planner.drivers.vda5050.settings import DISPENSABLE, VehicleSettings

_log = logging.getLogger("lsrp_planner")


class Dialect:
    """A setting that the vehicles file gives is pinned, and only `insist` overrides it.

    Attributes:
        writer: Writes messages as the vehicle is now thought to want them.
    """

    def __init__(self, name: str, writer: Writer) -> None:
        self.writer = writer
        self._name = name
        self._settled = writer.settings

    @property
    def settings(self) -> VehicleSettings:
        return self.writer.settings

    def try_out(self, **values: Any) -> None:
        """Change settings on a guess. Nothing is logged until `learn` confirms it."""
        self._change(self._unpinned(values))

    def learn(self, reason: str, **values: Any) -> None:
        """Change settings, and log them as the vehicles file would state them."""
        self.insist(reason, **self._unpinned(values))

    def insist(self, reason: str, **values: Any) -> None:
        """Like `learn`, but it overrides a pinned setting too, because that has proved unsafe."""
        self._change(values)
        news = {key: value for key, value in values.items() if getattr(self._settled, key) != value}
        if news:
            self._settled = replace(self._settled, **news)
            keys = ", ".join(f"{key}: {_as_yaml(value)}" for key, value in news.items())
            _log.warning(
                f"{self._name} {reason}. It is now served as if the vehicles file had {{{keys}}}."
            )

    def hear_factsheet(self, factsheet: Factsheet) -> None:
        self.writer = replace(self.writer, least_speed=factsheet.least_speed)
        fields, says = factsheet.order_fields, "says in its factsheet that it"
        if factsheet.omnidirectional and self.writer.third:
            self.learn(f"{says} is omnidirectional", omnidirectional=True)
        if fields.get("theta") == "REQUIRED":
            self.learn(f"{says} needs a theta on every node", theta=True)
        if "allowedDeviationXy" in fields and not self.writer.third:
            self.learn(f"{says} reads allowedDeviationXy", old_deviation_key=True)
        if fields:
            # Factsheets are often incomplete, so the deviation is sent even if it is not listed.
            # Without it, some vehicles refuse the first node.
            lacking = self._sent_fields() - fields.keys() - {"allowedDeviationXY"}
            self.learn(f"{says} lacks optional fields", omit=self.settings.omit | lacking)

    def hear_error(self, error: Error) -> None:
        """Leave out an optional field that the vehicle does not support, if that is safe."""
        if error.is_about_a_field:
            named = DISPENSABLE.intersection(re.findall(r"\w+", error.details))
            self.learn(f"reports {error}", omit=self.settings.omit | named)

    def _sent_fields(self) -> frozenset[str]:
        if not self.writer.third:
            return DISPENSABLE - {"reachOrientationBeforeEntering"}
        unsent = {"rotationAllowed"}
        if not self.settings.omnidirectional:
            unsent.add("reachOrientationBeforeEntering")
        return DISPENSABLE - unsent

    def _unpinned(self, values: dict[str, Any]) -> dict[str, Any]:
        return {key: value for key, value in values.items() if key not in self.settings.pinned}

    def _change(self, values: dict[str, Any]) -> None:
        self.writer = replace(self.writer, settings=replace(self.settings, **values))


def _as_yaml(value: object) -> str:
    if isinstance(value, frozenset):
        return f"[{', '.join(sorted(value))}]"
    return str(value).lower() if isinstance(value, bool) else str(value)
