"""The link to FlightGear, its keys, and that it is no part of the flight."""

import errno
import json
import select
import socket
from contextlib import closing

import pytest
from fdm import open_port
from processes import ROOT, needs_ros

from acbf_filter import ScenarioError, load_scenario
from acbf_filter.cockpit.flightgear.link import Link, address_of, fgfs_command
from acbf_filter.launching.crew import Crew
from acbf_filter.launching.plan import plan_flight
from acbf_filter.protocol.agreement import disagreement
from acbf_filter.protocol.graph import NODES
from acbf_filter.scenario.manifest import read_manifest, write_manifest
from acbf_filter.study.design.flights import Flight
from acbf_filter.user_io.errors import FlightError

ON = {"flightgear.enabled": True}


def test_flightgear_may_be_missing_and_come_back_and_each_is_said_once():
    said = []
    with open_port() as port, closing(Link(*port.getsockname(), said.append)) as link:
        link.send(b"first", 0)
        packet, ours = port.recvfrom(100)
        assert (packet, said) == (b"first", [])
        for outage in (1, 2):
            port.connect(port.getsockname())  # it then refuses us, and yet stays the test's own
            for tick in range(10):
                link.send(b"lost", 100 * outage + tick)
                select.select([link._socket], [], [], 0 if tick % 2 else 5)  # for the refusal
            assert len(said) == 2 * outage - 1
            assert f"nothing listens on 127.0.0.1:{port.getsockname()[1]}: start" in said[-1]
            port.connect(ours)
            for tick in range(10, 20):
                link.send(b"back", 100 * outage + tick)
                assert port.recv(100) == b"back"
            assert len(said) == 2 * outage
            assert said[-1].endswith("no longer fail")


def test_a_network_that_is_down_at_the_start_is_tried_again(monkeypatch):
    def unreachable(*_):
        raise OSError(errno.ENETUNREACH, "Network is unreachable")

    said = []
    with open_port() as port, closing(Link(*port.getsockname(), said.append)) as link:
        with monkeypatch.context() as patch:
            patch.setattr(socket.socket, "connect", unreachable)
            link.send(b"lost", 0)
        link.send(b"sent", 1)
        assert port.recv(100) == b"sent"
    (text,) = said
    assert "Network is unreachable. The flight goes on" in text


def test_a_name_that_cannot_be_found_is_named(monkeypatch):
    def unknown(_):
        raise socket.gaierror(socket.EAI_NONAME, "Name or service not known")

    monkeypatch.setattr(socket, "gethostbyname", unknown)
    with pytest.raises(FlightError, match=r"flightgear.host: cannot find viewer \(Name or service"):
        address_of("viewer")


@pytest.mark.parametrize(
    "host", ["", 5500, "5500", "127.1", "127.0.0.256", "localhost:5500", "::1", "a..b", "a" * 64]
)
def test_what_can_be_no_host_is_refused_before_the_flight(host):
    with pytest.raises(ScenarioError, match=r"flightgear\.host: expected a name or an IPv4"):
        load_scenario("case1", {"flightgear.host": host})


def test_the_command_fits_the_settings():
    keys = {"host": " Lab-PC.local", "port": 6001, "rate": 30, "latitude": 21.3187123}
    keys |= {"longitude": -157.9, "altitude": 2500, "heading": 80}
    settings = load_scenario("case1", {f"flightgear.{x}": keys[x] for x in keys}).flightgear
    assert settings.host == "lab-pc.local"
    assert {
        *("--native-fdm=socket,in,30,127.0.0.2,6001,udp", "--lat=21.3187123", "--lon=-157.9"),
        *("--altitude=2500", "--heading=80"),
    } < set(fgfs_command(settings, "127.0.0.2").split())


def test_the_manual_shows_the_command_for_the_defaults():
    settings = load_scenario().flightgear
    shown = (ROOT / "docs/cockpit.md").read_text().replace("\\\n", "")
    assert fgfs_command(settings, settings.host) in " ".join(shown.split())


@pytest.mark.parametrize("without", [[], list(NODES)])
def test_one_key_starts_the_node_and_its_failure_ends_no_flight(without):
    def planned(keys):
        scenario = load_scenario("case1", keys | {"display.enabled": True})
        return plan_flight(scenario, replace={"display": "true"}, without=without, csv=None)

    assert "flightgear" not in [each.name for each in planned({})]
    said = []
    crew = Crew(planned(ON), said.append)
    crew.ended("flightgear", 1)
    assert said == ["node flightgear ended with status 1; flying on without it"]
    assert not crew.landed
    assert not crew.stopped


@needs_ros
def test_a_studys_run_needs_every_node_but_this_one(tmp_path):
    from acbf_filter.study.running.flying import Flying

    flight = Flight(load_scenario("joystick", ON), commands={}, record={}, files={})
    processes = Flying(None, flight, by_keys=False)._processes(tmp_path / "bag", 0.0)
    assert [each.name for each in processes if not each.needed] == ["flightgear"]


def test_nodes_may_differ_in_the_view_and_only_a_flight_with_one_records_its_keys():
    plain, viewed = load_scenario("case1"), load_scenario("case1", ON | {"flightgear.port": 6001})
    assert disagreement(plain, write_manifest(viewed, node="flightgear")) == ("flightgear", None)
    assert disagreement(viewed, write_manifest(plain, node="plant")) == ("plant", None)
    assert read_manifest(write_manifest(viewed), "") == viewed
    assert not [key for key in json.loads(write_manifest(plain))["scenario"] if "flightgear" in key]
