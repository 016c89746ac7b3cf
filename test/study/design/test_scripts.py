"""A protocol's texts in any script, from the file to the window and the report."""

import pygame
import pytest
from studies import SHORT, fly_session, page_of, study_of
from study_tables import comparisons, runs_of, table_of

from acbf_filter import ScenarioError
from acbf_filter.cockpit.booth import lettering
from acbf_filter.study.results import figures, tables

PERSIAN, HEBREW = "می\u200cخواهم", "טיסה"  # noqa: RUF001
TEXTS = [
    PERSIAN,
    "操縦\u3000実験",
    "र्\u200dय",
    f"{HEBREW}\u200f (A)\u200e",
    f"\u2067{HEBREW}\u2069 1",
    "«\u202fvol\u202f» de 10\xa0s",
    "Flug\xadversuch \u2708\ufe0f \U0001fae8",
]
EVERYWHERE = """title: {0}
conditions:
  {0}: {{automation.mode: drift}}
  other: {{}}
compare:
  - - {0}
    - other
instructions: |
  {0}
words:
  rest: "{0}"
questionnaire:
  - {{name: a, text: '{0}', labels: ['{0}', b]}}
  - {{name: b, text: b, options: ['{0}', b]}}
"""


@pytest.mark.parametrize("text", TEXTS, ids=ascii)
def test_every_text_keeps_its_joiners_marks_and_spaces(tmp_path, text):
    protocol = study_of(tmp_path, base=SHORT + EVERYWHERE.format(text)).protocol
    scale, choice = protocol.questionnaire
    kept = protocol.title, protocol.instructions[0].text, protocol.say("rest"), scale.text
    assert {*kept, scale.labels[-1], choice.labels[0]} == {text}
    name = text.replace("\xa0", " ")  # as stored studies have it
    assert protocol.compare == (protocol.conditions,) == ((name, "other"),)


def test_a_no_break_space_still_indents_and_parts_words_that_a_program_reads(tmp_path):
    text = (
        f"{SHORT}  joystick.device: My Stick\nconditions:\n  a b: &x {{replace.automation: env -i}}"
    )
    pasted = study_of(tmp_path, base=text.replace(" ", "\xa0"))
    assert pasted.protocol == study_of(tmp_path, base=text).protocol


def test_a_file_and_a_state_may_have_such_a_name_but_ascii_hides_nothing(tmp_path):
    plant = f"plant: {{model: linear, num: 1, den: [1, 2, 1], state_names: [{PERSIAN}, b]}}"
    (tmp_path / PERSIAN).write_text(plant, encoding="utf-8")
    study = study_of(tmp_path, f"scenario: {PERSIAN}")
    assert study.flights["alone"].scenario.plant.state_names[0] == PERSIAN
    with pytest.raises(ScenarioError, match="nothing invisible"):
        study_of(tmp_path, "  c: {plant.unit: m\u200b}")


@pytest.mark.parametrize("form", ['title: "{}"', '  "{}": {{}}', 'instructions: "{}"'])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a\u202eb", r"U\+202E \(right-to-left override\)"),
        ("a\\eb", r"U\+001B"),
        ("a\x1bb", r"line 11: .* U\+001B"),
        ("\u200b\u200c", "expected"),
    ],
    ids=ascii,
)
def test_a_control_an_override_or_nothing_visible_is_refused(tmp_path, form, text, said):
    with pytest.raises(ScenarioError, match=said) as refusal:
        study_of(tmp_path, form.format(text))
    assert str(refusal.value).isprintable()


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("  dri\u200dft: {}", "looks the same as the name at .* line 10"),
        ("  a\u2067b: {}", r"U\+2067 .* without its partner"),
        ("questionnaire: [{name: a, text: a, options: [ab, a\u200bb]}]", "which differ"),
    ],
    ids=ascii,
)
def test_no_name_can_pass_for_another_or_turn_its_neighbours_round(tmp_path, text, said):
    with pytest.raises(ScenarioError, match=said):
        study_of(tmp_path, text)


def test_the_report_keeps_such_names_and_the_order_of_two_from_the_right(tmp_path, monkeypatch):
    monkeypatch.setattr("acbf_filter.campaigns.workers.usable_cores", lambda: 1)
    study = study_of(tmp_path, base=SHORT + EVERYWHERE.format(PERSIAN))
    page = page_of(fly_session(tmp_path / "data", study, "P01").path, monkeypatch)
    assert f"\u2068{PERSIAN}\u2069</h1>" in page
    assert f"<td>{PERSIAN}</td>" in page

    names = [PERSIAN, HEBREW, "Flug\xadversuch\u3000A"]
    table = table_of(runs_of({name: [1, 2] for name in names}), names)
    first = tables.comparison_rows(comparisons(table))[1][0]
    assert first == f"\u2068{PERSIAN}\u2069 \N{MINUS SIGN} \u2068{HEBREW}\u2069"
    assert PERSIAN in tables.as_csv(table, comparisons(table))
    drawn = [figures.shown_name(table, name) for name in names]
    assert drawn == ["(condition 1)", "(condition 2)", "Flugversuch A"]


@pytest.mark.parametrize("joins", [True, False])
def test_the_window_draws_no_box_for_what_is_invisible(monkeypatch, joins):
    def ink(text):
        lettering.Lettering().require(text)
        image = lettering.Lettering().block(text, 40, (900, 99), (9,) * 3)
        return pygame.surfarray.array_alpha(image).sum()

    if not joins:
        monkeypatch.setattr(lettering.features, "check", lambda _: False)
        basic = lettering.ImageFont.Layout.BASIC
        font = lettering.ImageFont.truetype(lettering._OUR_FONT, 40, layout_engine=basic)
        monkeypatch.setattr(lettering, "_sized", lambda *_: font)
    assert ink("\u2066o\u3000o\u2069\u200f\xado\U000e0100") == pytest.approx(ink("o o o"), rel=0.02)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("aaaa bb\xa0cc", ["aaaa", "bb\xa0cc"]),
        ("aaaa\u3000bbbb", ["aaaa", "bbbb"]),
        ("aaaa\u200bbbbb", ["aaaa\u200b", "bbbb"]),
        ("aaaa\xa0bbbb", ["aaaa", "bbbb"]),
        ("aaaaaaa\u200dbc", ["aaaaaaa\u200db", "c"]),
    ],
    ids=ascii,
)
def test_a_line_breaks_where_its_spaces_allow(text, lines):
    class Typewriter:
        getlength = len

    assert [*lettering._wrapped(text, Typewriter, 7)] == lines
