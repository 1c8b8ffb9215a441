"""Events and the live view, for readers that keep up, fall behind, or do not read at all."""

import asyncio
import contextlib
import itertools
import socket
import time
from urllib.parse import urlsplit

import pytest

from lsrp_planner.service.store import events as event_log
from lsrp_planner.web import feed, ration, streams
from lsrp_planner.web.calls.events import PAGE_BYTES
from support.served import Served, events_of, problem, until


def add_events(served, count, size=0):
    def add():
        for _ in range(count):
            served.floor.service.journal.add("note", text="x" * size)
        return served.floor.service.store.events.next_number - 1

    last = served.do(add)
    until(lambda: served.floor.service.store.events.last >= last)
    return last


def numbers(page):
    return [event["number"] for event in page["events"]]


def test_pages_follow_on_each_other_and_are_bounded(served, client):
    last = add_events(served, 1500)
    assert numbers(client.get("events?after=0")) == list(range(1, 1001))
    assert numbers(client.get("events?after=1000")) == list(range(1001, last + 1))
    assert numbers(client.get(f"events?after={last}")) == []
    add_events(served, 5, PAGE_BYTES // 2)
    assert numbers(client.get(f"events?after={last}")) == [last + 1, last + 2]


def test_a_stream_goes_on_from_the_last_id_across_a_restart(tmp_path):
    with Served(state_file=str(tmp_path / "state"), speed_up=50) as served:
        client = served.client
        with client.stream("events") as stream:
            client.post("fleet/stop")
            stop = next(e for e in events_of(stream) if e["data"]["type"] == "command")
        served.restart()
        with client.stream("events?after=0", {"Last-Event-ID": stop["id"]}) as stream:
            event = next(events_of(stream))
        assert (event["data"]["type"], int(event["id"])) == ("started", stop["data"]["number"] + 1)


def test_a_reader_that_has_fallen_behind_is_told(served, client, monkeypatch):
    monkeypatch.setattr(event_log, "EVENTS_KEPT", 10)
    first = add_events(served, 30) - 9
    detail = problem(client.call("GET", f"events?after={first - 2}"), 410, "EVENTS_LOST")
    assert f"from {first - 1} to {first - 1} " in detail
    assert numbers(client.get(f"events?after={first - 1}")) == numbers(client.get("events"))
    with client.stream("events?after=2") as stream:
        gap, oldest = itertools.islice(events_of(stream), 2)
    assert (gap["event"], gap["data"]["code"], oldest["id"]) == ("gap", "EVENTS_LOST", str(first))


def test_a_reader_that_is_ahead_after_a_restart_with_no_store_is_told(served, client):
    last, before = add_events(served, 30), client.get("events")["started"]
    served.restart(duties={})
    problem(client.call("GET", f"events?after={last}"), 410, "EVENTS_RESTARTED")
    assert client.get("events")["started"] != before
    with client.stream("events", {"Last-Event-ID": str(last)}) as stream:
        gap, oldest = itertools.islice(events_of(stream), 2)
    assert (gap["data"]["code"], oldest["id"]) == ("EVENTS_RESTARTED", "1")


def test_frames_are_shared_and_are_built_only_while_someone_listens():
    with Served() as served, contextlib.ExitStack() as stack:
        api, client = served.server.api, served.client
        client.post("robots/r1/goal", {"goal": {"x": 15, "y": 1}})
        until(lambda: client.get("fleet/routes")["routes"])
        served.speed_up = 0
        assert api.fleet.built == api.routes.built == 0
        began = time.monotonic()
        readers = [events_of(stack.enter_context(client.stream("fleet"))) for _ in range(10)]
        for reader in readers:
            assert next(e for e in reader if e["event"] == "fleet")["data"]["robots"][0]["goal"]
            routes = next(e for e in reader if e["event"] == "routes")["data"]["routes"]
            assert (list(routes), routes["r1"][-1]) == (["r1"], [15, 1])
        assert api.fleet.built <= 1 + (time.monotonic() - began) / 0.2
        stack.close()
        until(lambda: not (api.streams.count or api.fleet.frame))


def test_frames_come_less_often_when_they_cost_more(monkeypatch):
    class Errands:
        async def read(self, work):
            return work()

    def take():
        spent[0] += 0.004
        if periods:
            finished.set()

    async def run():
        channel = feed.Channel("x", take, lambda _, period: periods.append(period), 0.01, 0.05)
        task = asyncio.create_task(channel.run(Errands(), streams.Bell()))
        await finished.wait()
        task.cancel()

    spent, periods, finished = [0.0], [], asyncio.Event()
    monkeypatch.setattr(time, "thread_time", lambda: spent[0])
    asyncio.run(run())
    assert periods == [0.01, pytest.approx(0.004 / 0.05)]


def test_large_reads_wait_once_they_have_had_their_share(monkeypatch):
    async def sleep(seconds):
        clock[0] += max(seconds, 0)

    async def read_all():
        turns = ration.Ration(lambda: spent[0])
        for _ in range(1000):
            async with turns.turn():
                starts.append(clock[0])
                spent[0] += 0.1

    clock, spent, starts = [1000.0], [0.0], []
    monkeypatch.setattr(asyncio, "sleep", sleep)
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    asyncio.run(read_all())
    assert starts[9] == starts[0]
    assert spent[0] / (starts[-1] - starts[0]) == pytest.approx(ration.READING_SHARE, 0.02)


def test_a_client_that_reads_nothing_holds_little_and_is_cut_off(served, client, monkeypatch):
    def connection():
        found = (one for one in list(served.server.connections.open) if one.idle_since is None)
        return next((one for one in found if one.transport.get_write_buffer_size()), None)

    add_events(served, 5000, 5000)
    with socket.socket() as wire:
        wire.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        wire.connect(("127.0.0.1", urlsplit(served.url).port))
        head = (
            b"GET /api/v1/events HTTP/1.1\r\nHost: localhost\r\nAccept: text/event-stream\r\n\r\n"
        )
        wire.sendall(head)
        stuck = until(connection)
        client.post("robots/r1/goal", {"goal": "rack"})
        until(lambda: client.get("robots/r1")["pose"]["x"] == 4)
        assert stuck.transport.get_write_buffer_size() < 2 * PAGE_BYTES
    until(lambda: not served.server.api.streams.count)
    monkeypatch.setattr(streams, "PATIENCE", -4.9)
    with client.stream("events"):
        until(lambda: not served.server.api.streams.count)


def test_streams_beyond_the_limit_are_refused_and_a_quiet_one_says_that_it_lives(
    client, monkeypatch
):
    monkeypatch.setattr(streams, "MOST_STREAMS", 1)
    monkeypatch.setattr(streams, "_QUIET_SECONDS", 0.01)
    with client.stream("events") as stream:
        assert b":\n" in stream
        problem(client.call("GET", "fleet", headers={"Accept": "text/event-stream"}), 429)
        client.post("fleet/stop")
