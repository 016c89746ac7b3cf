"""What FlightGear is told."""

import math

import pytest
from fdm import decode
from hypothesis import given
from hypothesis import strategies as st

from acbf_filter.cockpit.flightgear.packet import Pose, fdm_packet
from acbf_filter.cockpit.flightgear.view import View
from acbf_filter.cockpit.scale import Scale
from acbf_filter.protocol.signals import PlantState
from acbf_filter.scenario.sections.cockpit import FlightGearSettings

NAUTICAL_MILE = 6076.1  # ft, a minute of latitude


def state(time, output=0.0, rate=0.0):
    return PlantState(0, time, (), output, rate, 0.0, False, 0, False)


def flown(seconds, bank=0.0, **settings):
    view = View(FlightGearSettings(**settings), Scale())
    for tick in range(10 * seconds + 1):
        view.show(1, state(tick / 10, bank))
        view.show(0, state(tick / 10, 0.1))
    return view.pose


def test_a_packet_has_the_places_and_the_units_of_flightgears_header():
    pose = Pose(1.1, -0.4, 10_000, 0.5, 600, 0.01, 0.2, 0.03, -0.3, -0.04)
    place = {"latitude": 1.1, "longitude": -0.4, "altitude": 3048, "agl": -9999}
    angles = {"phi": -0.3, "theta": 0.2, "psi": 0.5}
    rates = {"phidot": -0.04, "thetadot": 0.03, "psidot": 0.01}
    speeds = {"vcas": 355.4903, "v_north": 526.5496, "v_east": 287.6553, "v_body_u": 600}
    expected = {"version": 24} | place | angles | rates | speeds
    assert decode(fdm_packet(pose)) == pytest.approx(expected, rel=1e-6)


def test_each_axis_gives_its_own_angle_and_rate():
    view = View(FlightGearSettings(), Scale())
    assert view.show(0, state(0, 0.1, 0.2))
    assert (view.pose.pitch, view.pose.pitch_rate, view.pose.bank) == (0.1, 0.2, 0)
    assert view.show(1, state(0, -0.3, 0.4))
    assert (view.pose.pitch, view.pose.bank, view.pose.bank_rate) == (0.1, -0.3, 0.4)


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ((10, 20, 0), (11, 20, 0)),
        ((0, 20, 270), (0, 19, 270)),
        ((0, 179.5, 90), (0, -179.5, 90)),
        ((89.5, 20, 0), (89.5, -160, 180)),
    ],
)
def test_sixty_miles_with_level_wings_are_a_degree_of_a_great_circle(start, end):
    place = dict(zip(("latitude", "longitude", "heading"), start, strict=True))
    pose = flown(60, speed=NAUTICAL_MILE, altitude=500, **place)
    reached = [math.degrees(each) for each in (pose.latitude, pose.longitude, pose.heading)]
    assert reached == pytest.approx(end, abs=1e-3)
    assert pose.altitude == 500


@pytest.mark.parametrize("side", [1, -1])
def test_a_bank_turns_the_path_as_in_a_standard_rate_turn(side):
    """At 120 knots, 18.25 degrees of bank turn 3 degrees a second."""
    speed = 120 * NAUTICAL_MILE / 3600
    pose = flown(30, side * math.radians(18.25), speed=speed, heading=180, latitude=0, longitude=0)
    assert math.degrees(pose.heading) == pytest.approx(180 + side * 90, abs=0.2)
    radius = math.radians(speed / math.radians(3) / NAUTICAL_MILE / 60)
    assert (pose.latitude, pose.longitude) == pytest.approx((-radius, -side * radius), rel=0.01)


@pytest.mark.parametrize("bad", [math.nan, math.inf])
@pytest.mark.parametrize("field", ["time", "output", "output_rate"])
@pytest.mark.parametrize("axis", [0, 1])
def test_a_state_that_is_not_finite_changes_nothing(axis, field, bad):
    view = View(FlightGearSettings(), Scale())
    view.show(axis, state(0, 0.1, 0.2))
    before = view.pose
    assert not view.show(axis, state(1, 0.3, 0.4)._replace(**{field: bad}))
    assert view.pose == before


def test_the_path_goes_on_through_a_plants_restart_and_one_wild_time():
    view = View(FlightGearSettings(), Scale())
    for time in (500, 500.5, 0, 0.5, 1e12):
        view.show(0, state(time, 0.1))
    assert view.pose == pytest.approx(flown(2), abs=1e-9)


@given(
    st.lists(st.tuples(st.integers(0, 1), st.floats(), st.floats(), st.floats()), max_size=8),
    st.sampled_from([0, 5e-324, 600, 30_000]),
    st.sampled_from([-90, 0, 90]),
)
def test_no_states_make_a_packet_that_is_not_finite(states, speed, latitude):
    view = View(FlightGearSettings(speed=speed, latitude=latitude), Scale())
    for axis, *values in states:
        view.show(axis, state(*values))
    fields = decode(fdm_packet(view.pose))
    assert all(map(math.isfinite, fields.values()))
    assert abs(fields["latitude"]) <= math.pi / 2
