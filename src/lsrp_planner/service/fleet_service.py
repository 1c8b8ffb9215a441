"""The fleet service: the one loop that runs the coordinator, its store, drivers and layers.

The service works in turns. A turn first takes in every report that has come and sends the releases
that follow from them. Only then does it attend to plans and states. Planning rounds, the complete
search, building the site and writing to disk each have a thread of their own.
"""

import time
from collections.abc import Mapping
from concurrent.futures import Future

from lsrp_planner.drivers.interface import Driver
from lsrp_planner.drivers.vda5050.goals import Destination
from lsrp_planner.planning import Planner
from lsrp_planner.protocol.actions import ActionRequest
from lsrp_planner.protocol.messages import Release
from lsrp_planner.service import commands, orders
from lsrp_planner.service.desk import Desk
from lsrp_planner.service.exchange import Exchange
from lsrp_planner.service.journal import Journal
from lsrp_planner.service.layer import Layer
from lsrp_planner.service.pacing import TICK, ListeningClock, Meter, Period, Usage
from lsrp_planner.service.roster import Roster, first_duties
from lsrp_planner.service.rounds import RoundRunner
from lsrp_planner.service.site.builder import SiteBuilder
from lsrp_planner.service.site.closed_zones import ClosedZones
from lsrp_planner.service.site.editor import SiteEditor
from lsrp_planner.service.stops import StopKeeper
from lsrp_planner.service.store.store import Store
from lsrp_planner.service.threads import Threads
from lsrp_planner.traffic.coordinator import Coordinator
from lsrp_planner.traffic.goals import Answer, Change, Duty, RobotState, Settings, Stops

_REVIEW_PERIOD = 0.5
"""Seconds between checks of which robots are at rest, and which closed zones are clear."""


class FleetService:
    """Commands in, numbered events out. Use it on one thread, and call `turn` there every `TICK`.

    Other threads reach it through `threads.call_soon`, and may read `store.events`.

    Args:
        site: Its inputs must include the edits that are in the store.
        first: The robots to wait for if the store is new. By default, those of the fleet file.
        started: A number that differs for each start, and is the first epoch. By default, Unix time
            in nanoseconds.

    Attributes:
        coordinator: None until there is a map.
        desk: A layer registers the handlers of its own commands there.
    """

    def __init__(
        self,
        site: SiteBuilder,
        store: Store,
        threads: Threads,
        clock: ListeningClock,
        settings: Settings,
        first: Mapping[str, Duty] | None = None,
        started: int | None = None,
    ) -> None:
        self.site, self.store, self.threads, self.clock = site, store, threads, clock
        self.started, self._settings = started or time.time_ns(), settings
        self.coordinator: Coordinator | None = None
        self.journal, self.exchange, self.meter = Journal(store, clock), Exchange(), Meter()
        self.journal.add("started", state_was_behind=store.was_behind)
        self._layers: list[Layer] = []
        self._roster = Roster(
            store, self.journal, first_duties(site.fleet) if first is None else first
        )
        self._stops = StopKeeper(store, lambda: site.fleet, self.duties, self._use_stops)
        self._closed_zones = ClosedZones(self.journal, site.inputs.fleet)
        self.editor = SiteEditor(site, store, self.duties, self._remarks)
        self.rounds = RoundRunner(threads, self.meter, self.turn)
        self.desk = Desk(store, self.journal, self._layers)
        self._handle_commands()
        self._ticks = Period(2 * TICK, threads.is_real_time)
        self._reviews = Period(_REVIEW_PERIOD, threads.is_real_time)
        self._states: list[RobotState] | None = None
        self._last_event, self.turned = store.events.last, time.monotonic()
        site.on_change, store.on_progress = self._use_planner, self._send
        site.keeps_frame = True  # The robots' poses and goals are in the first map's frame.

    @property
    def settings(self) -> Settings:
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._settings = settings
        if self.coordinator is not None:
            self.coordinator.settings = settings

    @property
    def ready(self) -> bool:
        """Whether it knows where every robot is."""
        return self.coordinator is not None and self.coordinator.ready

    @property
    def message(self) -> str:
        """What keeps the fleet as a whole from running as it should."""
        if self.coordinator is not None:
            return self.coordinator.message
        return "Starting." if self.site.planner else self.site.absence().message

    @property
    def stops(self) -> Stops:
        return self._stops.stops

    def duties(self) -> Mapping[str, Duty]:
        """Each robot's duty. The returned mapping is never changed afterwards."""
        if self.coordinator is not None:
            self._roster.follow(self.coordinator)
        return self._roster.duties

    def states(self) -> list[RobotState]:
        """Each robot's state. Callers share the list, which is never changed afterwards."""
        if self._states is None:
            self._states = self.coordinator.states(self.clock.now) if self.coordinator else []
        return self._states

    def route_of(self, name: str) -> Release:
        """A robot's released waypoints and the rest of its route.

        It is empty for an unknown robot.
        """
        if self.coordinator is None or name not in self.duties():
            return Release(name, 0)
        return self.coordinator.route_of(name)

    def destination_of(self, name: str) -> Destination | None:
        duty = self.duties().get(name)
        return Destination(duty.goal, duty.arrived) if duty else None

    def attach(self, driver: Driver) -> None:
        self.exchange.drivers.append(driver)

    def add_layer(self, layer: Layer) -> None:
        """Add a layer, unless it has been added already."""
        if layer in self._layers:
            return
        self._layers.append(layer)
        if self.coordinator is not None:
            layer.on_planner(self.coordinator.planner)

    def submit(self, command: commands.Command | Change, by: str = "") -> Future[Answer]:
        """Carry out a command, and answer once it is stored. Its event names `by` as the caller."""
        answer = self.desk.submit(command, by)
        if not isinstance(command, Change):  # A change of goals waits for a round anyway.
            self.threads.call_soon(self._send)
        return answer

    def request_action(self, request: ActionRequest) -> None:
        """Send a request once. The caller must repeat it until a layer hears that it has ended."""
        self.exchange.outbox.append(request)

    def turn(self) -> None:
        began = time.monotonic()
        gap, self.turned = began - self.turned, began
        self.clock.advance()
        if self.coordinator is None and self.site.planner is not None:
            self._use_planner(self.site.planner)
        coordinator, now = self.coordinator, self.clock.now
        heard = self.exchange.receive(now)
        if coordinator is not None:
            for result in self.exchange.hear(heard, coordinator, now):
                for layer in self._layers:
                    layer.on_action_result(result)
            self._send()
            self.rounds.finish(coordinator, now)
            self._ticks.run(now, lambda: self._tick(coordinator), by_the_wall=True)
            self._reviews.run(now, lambda: self._review(coordinator))
        else:
            self.journal.tell(self.message, {})
        self._states = None
        for layer in self._layers:
            layer.before_planning()
        if coordinator is not None:
            self.rounds.start(coordinator, now)
        self._send()
        for layer in self._layers:
            layer.after_planning()
        self.meter.add(Usage(gap, time.monotonic() - began, gap, len(heard)))

    def stop(self) -> None:
        """Cut planning short. Turns may go on for a moment, so that the last answers go out."""
        self.site.close()
        self.rounds.stop()

    def close(self) -> None:
        self.stop()
        while self._layers:
            self._layers.pop().close()
        self.duties()
        self.store.close()
        self.threads.close()

    def _handle_commands(self) -> None:
        desk = self.desk
        desk.handle(Change, self._change)
        desk.handle(commands.SendToPlaces, self._send_to_places)
        desk.handle(commands.Stop, self._stops.stop)
        desk.handle(commands.Resume, self._stops.resume)
        desk.handle(commands.SetInService, self._stops.set_in_service)
        desk.handle(commands.Locate, self._locate)
        desk.handle(commands.SetProfile, self.editor.submit)
        desk.handle(commands.ChangeClosures, self.editor.submit)
        desk.handle(commands.ChangeSite, self.editor.submit)
        desk.handle(commands.ReloadFleet, self.editor.submit)

    def _running(self) -> Coordinator:
        """The coordinator. Raises `RefusalError` while there is no map."""
        if self.coordinator is None and self.site.planner is not None:
            self._use_planner(self.site.planner)
        if self.coordinator is None:
            raise self.site.absence()
        return self.coordinator

    def _change(self, change: Change) -> Future[Answer]:
        return orders.submit_change(change, self._running(), self.clock.now)

    def _send_to_places(self, command: commands.SendToPlaces) -> Future[Answer]:
        return self._change(orders.change_of(command, self.site.fleet, self.duties()))

    def _locate(self, command: commands.Locate) -> Answer:
        answer = orders.locate(command, coordinator := self._running(), self.clock.now)
        self._review(coordinator)
        return answer

    def _remarks(self) -> str:
        return self._closed_zones.remarks(self.coordinator) if self.coordinator else ""

    def _use_stops(self, stops: Stops) -> None:
        if self.coordinator is not None:
            self.coordinator.set_stops(stops, self.clock.now)

    def _use_planner(self, planner: Planner) -> None:
        coordinator, now = self.coordinator, self.clock.now
        if coordinator is None:
            duties, floors = self._roster.duties, self._roster.floors
            coordinator = Coordinator(planner, duties, self._settings, self.started, now)
            for name in (name for name in floors if name in duties):
                coordinator.locate(name, floors[name], now)
            coordinator.set_stops(self.stops, now)
            self.coordinator = coordinator
        elif planner is coordinator.planner:
            return
        else:
            coordinator.set_planner(planner)
        self._closed_zones.follow(planner.fleet)
        for layer in self._layers:
            layer.on_planner(planner)

    def _tick(self, coordinator: Coordinator) -> None:
        coordinator.tick(self.clock.now)
        self.journal.tell(coordinator.message, coordinator.troubles())

    def _review(self, coordinator: Coordinator) -> None:
        self._roster.keep_floors(coordinator.resting_floors(self.clock.now))
        self._closed_zones.watch(coordinator)

    def _send(self) -> None:
        """Start storing what has changed, and send the messages that need not wait for the disk."""
        coordinator, self._states = self.coordinator, None
        if coordinator is not None:
            # Arrivals go out before they are saved. So a crash can repeat one, but never lose it.
            if arrivals := coordinator.take_arrivals():
                self.journal.arrivals(arrivals)
                for layer in self._layers:
                    layer.on_arrivals(arrivals)
            self._roster.follow(coordinator)
            self._roster.hold(coordinator.take_releases())
        self.store.commit()
        if coordinator is not None:
            self.exchange.outbox += self._roster.let_go(coordinator)
            self.exchange.outbox += coordinator.take_recalls()
        self.exchange.send(self.clock.now)
        if self._last_event != self.store.events.last:
            self._last_event = self.store.events.last
            for layer in self._layers:
                layer.on_stored()
