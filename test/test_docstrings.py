"""The public API's docstrings, from which its reference is made, are complete and true."""

import doctest
import inspect
import re
from dataclasses import fields

import pytest
from processes import ROOT

import acbf_filter
from acbf_filter import FlightError, GeneralFilter, MultiAxisFilter, Reason, SafetyFilter
from acbf_filter.flight_data.summary import Summary
from acbf_filter.safety.general.checker import Counterexample
from acbf_filter.safety.general.filter import GeneralDecision
from acbf_filter.sim.simulator import Flight

EXPORTED = [getattr(acbf_filter, name) for name in acbf_filter.__all__]
METHODS = [
    method
    for owner in (SafetyFilter, MultiAxisFilter, GeneralFilter)
    for name, method in vars(owner).items()
    if not name.startswith("_")
]
RETURNED = [Flight, Summary, GeneralDecision, Counterexample]


def each_of(things):
    return pytest.mark.parametrize("thing", things, ids=lambda thing: thing.__qualname__)


def default_of(thing, parameter):
    if parameter.default is parameter.empty:
        return None
    if repr(parameter.default) == "<factory>":
        factories = {each.name: each.default_factory for each in fields(thing)}
        return repr(factories[parameter.name]())
    return repr(parameter.default).replace("'", '"')


@each_of([each for each in EXPORTED + METHODS + RETURNED if each not in (Reason, FlightError)])
def test_every_argument_is_described_with_its_type_and_its_true_default(thing):
    entry = r"^(\w[\w, ]*) : \S.*?(?:, default (.*))?\n    \S"
    documented = {
        name: default or None
        for names, default in re.findall(entry, inspect.getdoc(thing), re.MULTILINE)
        for name in names.split(", ")
    }
    parameters = inspect.signature(thing).parameters.values()
    assert documented == {p.name: default_of(thing, p) for p in parameters if p.name != "self"}


@each_of([each for each in EXPORTED + METHODS if not each.__name__.endswith("Error")])
def test_it_says_what_it_raises(thing):
    assert re.search(
        r"^Raises\n-+\n\w+Error|never raises|raises\sValueError", inspect.getdoc(thing), re.M
    )


@each_of(EXPORTED + METHODS)
def test_it_has_an_example_that_gives_what_it_shows(thing):
    example = doctest.DocTestParser().get_doctest(thing.__doc__, {}, thing.__name__, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 1) == (0, True)


@each_of(EXPORTED + RETURNED)
def test_it_is_in_the_reference(thing):
    page = (ROOT / "docs/python.md").read_text()
    assert re.search(rf"^\.\. auto\w+:: acbf_filter[\w.]*\.{thing.__name__}\b", page, re.MULTILINE)
