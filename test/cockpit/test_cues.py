"""What the window shows of the filter, and its lamps, drawn by the real SDL."""

import math
from dataclasses import replace

import numpy as np
import pytest
from processes import ROOT

from acbf_filter import FlightError, ScenarioError, load_scenario
from acbf_filter.attention.secondary_task import onsets
from acbf_filter.cockpit import cue_view, flight_view
from acbf_filter.cockpit.canvas import Canvas
from acbf_filter.cockpit.sight import Watch
from acbf_filter.cockpit.sound import alert_tone
from acbf_filter.cockpit.sticks.buttons import Buttons, time_of_reading
from acbf_filter.cockpit.sticks.desk import Desk
from acbf_filter.cockpit.stimuli import Stimuli, StimulusWatch, events_between
from acbf_filter.cockpit.window import pygame
from acbf_filter.from_scenario.guarantee import certified_bounds
from acbf_filter.protocol.graph import ALERT, REFERENCE, STATE, STATUS
from acbf_filter.protocol.signals import Alert
from acbf_filter.sim.simulator import fly

KEYS = {"duration": 30, "step": 0.05, "pace": "realtime", "automation.mode": "frozen"}
KEYS |= {"automation.value": 1.5}
ALL = ["mode", "authority", "corridor", "sound"]
BUTTONS = {"secondary.enabled": True, "joystick.noticed_button": 1}


@pytest.fixture(scope="module")
def records():
    """Up to 17 s, by when the frozen automation is shut out."""
    return [*fly(load_scenario("case2", KEYS | {"duration": 18}))][:340]


def watched(records, cues=ALL, source="case2", topics=(REFERENCE, STATE, STATUS), **keys):
    watch = Watch(load_scenario(source, KEYS | {"display.cues": cues} | keys))
    for record in records:
        for axis, each in enumerate(record.axes):
            values = {REFERENCE: each.reference, STATE: each.state, STATUS: each.decision}
            for topic in topics:
                watch.hear(topic.on(axis), each.state.tick, values[topic])
    return watch


def picture(watch):
    surface, form = pygame.Surface((1280, 720)), watch.scenario.display.form
    flight_view.draw_flight(Canvas(surface), watch.sight(desk=False), form)
    return pygame.surfarray.array3d(surface)


def where(image, colour):
    """How far above the middle each pixel of that colour is."""
    return 360 - np.nonzero((image == colour).all(axis=2))[1]


@pytest.mark.parametrize("cue", ["none", *ALL])
def test_each_cue_shows_only_itself(records, cue):
    watch = watched(records, cue)
    colours = {"mode": cue_view.RED, "authority": cue_view.ASKED, "corridor": flight_view.GHOST}
    image = picture(watch)
    assert {name for name, x in colours.items() if where(image, x).size} == {cue} & {*colours}
    assert watch.sight(desk=False).cues.sound == (cue == "sound")


@pytest.mark.parametrize("typed", ["mode, sound", "sound mode", ["sound", "mode", "mode"]])
def test_the_cues_may_be_typed_in_any_order(typed):
    assert load_scenario("joystick", {"display.cues": typed}).display.cues == ("mode", "sound")


@pytest.mark.parametrize("form", ["pursuit", "compensatory"])
def test_the_band_is_the_certified_bound_around_the_pilots_own_flight(records, form):
    watch, last = watched(records, "corridor", **{"display.form": form}), records[-2]
    (bound,), offset = certified_bounds(watch.scenario), last.decision.output_baseline
    edges = where(picture(watch)[840:841], flight_view.GHOST) / flight_view.PER_DEGREE
    wanted = np.degrees([offset - last.state.output + side * bound for side in (-1, 1)])
    assert [edges.min(), edges.max()] == pytest.approx(wanted, abs=0.06)
    assert abs(wanted.mean()) > 0.2


def test_a_flight_without_a_bound_has_a_ghost_but_no_band(records):
    for keys in {"filter.enabled": False}, {"filter.method": "state_anchored"}:
        (ghost,) = watched(records, **keys).sight(desk=False).cues.ghosts
        assert ghost.bound is None


def test_the_bars_are_in_the_true_proportion(records):
    (shares,), last = watched(records).sight(desk=False).cues.authority, records[-2]
    passed = last.next_state.applied_assistance / last.decision.nominal
    assert shares.passed / shares.asked == pytest.approx(passed)
    assert shares.asked == pytest.approx(1.5 / 0.436)


def test_the_filters_own_word_counts_until_it_falls_silent(records):
    watch = watched(records[:-20])
    assert watch.sight(desk=False).cues.mode == Alert("shut_out", active=True)
    watch.hear(ALERT, 0, told := Alert("of_a_later_release", active=False))
    assert watch.sight(desk=False).cues.mode == told
    assert picture(watch).any()
    for record in records[-20:]:
        watch.hear(STATE, record.state.tick, record.state)
    cues = watch.sight(desk=False).cues
    assert (cues.mode.mode, cues.authority, cues.ghosts) == ("off", ((0, 0),), ())


def test_signals_in_another_order_give_the_same_cues(records):
    orders = (REFERENCE, STATE, STATUS), (STATUS, STATE, REFERENCE)
    first, second = (watched(records, topics=each).sight(desk=False).cues for each in orders)
    assert first == second


@pytest.mark.parametrize("wild", [math.nan, math.inf, -1e300])
def test_wild_figures_are_drawn(records, wild):
    figures = {"nominal": wild, "output_baseline": wild}
    odd = [
        x._replace(
            decision=replace(x.decision, **figures), state=x.state._replace(state=[wild] * 4)
        )
        for x in records[-5:]
    ]
    watch = watched([*records[:-5], *odd])
    assert where(picture(watch), flight_view.AIRCRAFT).size
    assert watch.sight(desk=False).readouts == (("speed", "- - - ft/s"),)


def test_each_axis_has_its_bars_and_its_ghost():
    source, keys = ROOT / "examples/f16_turn.yaml", {"filter.method": "pilot_anchored"}
    flown = [*fly(load_scenario(source, KEYS | keys | {"duration": 12}))]
    watch = watched(flown, source=source, **keys)
    cues = watch.sight(desk=False).cues
    for ghost, bars, last in zip(cues.ghosts, cues.authority, flown[-2].axes, strict=True):
        assert ghost.offset == last.decision.output_baseline - last.state.output
        assert bars.asked * last.decision.nominal > 0
    assert where(picture(watch), flight_view.GHOST).max() > flight_view.BANK_SCALE - 10


def test_speed_and_height_are_shown_where_they_are_states(records):
    def shown(source, **keys):
        state = records[9].state._replace(state=[-3.4, 0, 0, 0, 1234.2])
        last = records[9]._replace(state=state)
        keys |= {"filter.method": "pilot_anchored", "filter.enabled": False}
        return dict(watched([last], "none", source, **keys).sight(desk=False).readouts)

    assert shown("case1") == {"speed": "-3 ft/s"}
    names = {"plant.state_names": ["a", "Altitude"], "plant.state_units": ["rad", "m"]}
    plant = {"plant.a": [[-1, 0], [1, -1]], "plant.b": [1, 0], "plant.c": [0, 1]}
    assert shown("case1", **plant, **names, **{"plant.model": "linear"}) == {"height": "+0 m"}
    assert shown(ROOT / "examples/rate_control.yaml") == {}
    assert shown("case1", **{"display.readouts": False}) == {}
    assert shown("case1", **{"display.form": "compensatory"}) == {}


def test_the_clock_can_be_hidden(records):
    assert watched(records).sight(desk=False).remaining
    assert watched(records, **{"display.clock": False}).sight(desk=False).remaining is None


def shown_events(keys, until, presses=()):
    watch, last = StimulusWatch(load_scenario("joystick", keys)), Stimuli()
    for time in np.arange(0, until, 0.01):
        if any(0 <= time - each < 0.01 for each in presses):
            watch.hear("response", time)
        now = watch.at(time)
        yield from ((name, time) for name in events_between(last, now))
        if last.light and not now.light:
            yield "dark", time
        last = now


def test_the_light_lasts_a_second_or_until_it_is_answered_and_the_patch_flashes_with_it():
    keys = BUTTONS | {"display.photodiode": True}
    first, second, *_ = onsets(load_scenario("joystick", keys))
    names, times = zip(*shown_events(keys, second + 2, [first - 1, second + 0.4]), strict=True)
    assert names == ("stimulus", "patch_on", "patch_off", "dark") * 2
    wanted = [*(first + x for x in (0, 0, 0.1, 1)), *(second + x for x in (0, 0, 0.1, 0.4))]
    assert times == pytest.approx(wanted, abs=0.011)


def test_without_a_light_the_patch_flashes_each_second_in_the_corner(records):
    keys = {"display.photodiode": True}
    assert [x for name, x in shown_events(keys, 2.5) if name == "patch_on"] == [0, 1, 2]
    assert not [*shown_events({}, 20)]
    for count, shade in (21, 255), (30, 0):
        assert (picture(watched(records[:count], **keys))[-78:, -78:] == shade).all()


def test_a_press_counts_once_and_the_keys_stand_in_for_the_buttons():
    scenario = load_scenario("joystick", BUTTONS)
    buttons, desk = Buttons(scenario), Desk(scenario, "keys")
    for key, name in ("n", "noticed"), ("x", "response"), (" ", "disconnect"):
        desk.handle(pygame.event.Event(pygame.KEYDOWN, key=ord(key)), 100, 100)
        assert [buttons.pressed(desk.read(0.01).buttons) for _ in range(2)] == [[name], []]
        desk.handle(pygame.event.Event(pygame.KEYUP, key=ord(key)), 100, 100)
    buttons.require(3)
    with pytest.raises(ScenarioError, match="secondary_button: is 2, but the stick has only 2"):
        buttons.require(2)


def test_a_press_is_timed_by_its_stamp_only_if_that_is_of_the_wall_clock():
    assert [time_of_reading(x, 1e9) for x in (1e9 - 0.5, 12.0, 1e9 + 5)] == [1e9 - 0.5, 1e9, 1e9]


def test_the_tone_is_played_or_the_flight_is_refused(monkeypatch):
    monkeypatch.setenv("SDL_AUDIODRIVER", "none of them")
    pygame.mixer.quit()
    with pytest.raises(FlightError, match="has sound, but none can be played"):
        alert_tone()
    monkeypatch.setenv("SDL_AUDIODRIVER", "dummy")
    tone = alert_tone()
    samples = np.frombuffer(tone.get_raw(), np.int16)
    assert tone.get_length() == pytest.approx(0.6, abs=0.01)
    assert abs(np.fft.rfft(samples[:6615])).argmax() / 0.15 == pytest.approx(988, abs=7)
    pygame.mixer.quit()
