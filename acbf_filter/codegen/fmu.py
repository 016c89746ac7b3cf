"""The generated code as an FMI 2.0 co-simulation FMU, with its sources and a library of them."""

import io
import platform
import re
import struct
import uuid
import zipfile
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from string import Template
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from acbf_filter.codegen.building import build_library
from acbf_filter.codegen.source import Sources, figures_of, fixed, in_ascii, prefixed
from acbf_filter.safety.datatypes.reasons import DISENGAGED
from acbf_filter.safety.datatypes.tick import STEP_TOLERANCE
from acbf_filter.safety.methods.method import Method

TOOL = "acbf-filter"
_SYSTEMS = {"Windows": ("win", ".dll"), "Darwin": ("darwin", ".dylib")}
_TRIAL_TICKS = 500  # FMPy doubles the step of a default experiment that has over a thousand


class _Variable(NamedTuple):
    name: str
    meaning: str
    causality: str = "input"
    kind: str = "Real"
    start: str = "0"


def build_fmu(method: Method, sources: Sources, states: Mapping[str, str]) -> bytes:
    """`states` has the unit of each by its name."""
    prefix, step, guid = sources.prefix, method.tuning.sample_time, guid_of(sources)
    outputs = ",\n        ".join(f"&out->{name}" for name in ("assistance", *figures_of(method)))
    wrapper = Template(prefixed(fixed("fmi.c"), prefix)).substitute(
        guid=guid, step=f"{step:.12g}", step_tolerance=STEP_TOLERANCE, outputs=outputs
    )
    files, units = sources.files | {f"{prefix}_fmi.c": wrapper}, (f"{prefix}.c", f"{prefix}_fmi.c")
    system, suffix = _SYSTEMS.get(platform.system(), ("linux", ".so"))
    with TemporaryDirectory() as folder:
        for name, text in (files | {"fmi2Functions.h": fixed("fmi_types.h")}).items():
            Path(folder, name).write_text(text, encoding="ascii")
        arguments = "-fvisibility=hidden", *units
        library = build_library("--fmu", Path(folder), prefix + suffix, *arguments).read_bytes()
    entries: dict[str, str | bytes] = {
        "modelDescription.xml": _description(method, prefix, guid, units, states),
        f"binaries/{system}{8 * struct.calcsize('P')}/{prefix}{suffix}": library,
        **{f"sources/{name}": text for name, text in files.items()},
    }
    with zipfile.ZipFile(whole := io.BytesIO(), "w") as archive:
        for name, data in entries.items():
            entry = zipfile.ZipInfo(
                name
            )  # which has no date, so the same design gives the same file
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return whole.getvalue()


def guid_of(sources: Sources) -> str:
    return str(uuid.UUID(sources.digest[:32]))


def our_guid(path: Path) -> str:
    """That of an FMU which this tool made. It is empty for any other file."""
    try:
        if not path.is_file():  # opening a pipe would wait
            return ""
        with zipfile.ZipFile(path) as archive, archive.open("modelDescription.xml") as file:
            found = re.search(f'guid="(.*?)" generationTool="{TOOL} ', str(file.read(2000)))
    except Exception:  # a damaged archive raises errors of many kinds
        return ""
    return found[1] if found else ""


def _variables(method: Method, states: Mapping[str, str]) -> Iterator[_Variable]:
    """Those of each kind are in the order that c/fmi.c knows them by."""
    for place, (name, unit) in enumerate(states.items()):
        yield _Variable(f"state[{place + 1}]", in_ascii(f"{name}, in {unit}" if unit else name))
    for place, name in enumerate(("The target", "Its rate", "Its acceleration")):
        yield _Variable(f"reference[{place + 1}]", name)
    yield _Variable("stick", "The pilot's command")
    yield _Variable("request", "The assistance that the automation asks for")
    off = {"kind": "Boolean", "start": "false"}
    yield _Variable("engaged", "While it is false the assistance is zero", **off)
    yield _Variable("has_applied", "The aircraft did not get the last answer as it was", **off)
    yield _Variable("applied", "With has_applied, what it got in its place")
    yield _Variable("mid_flight", "Another filter has assisted this flight", "parameter", **off)
    yield _Variable("unassisted_for", "With mid_flight, the seconds since that ended", "parameter")
    yield _Variable("assistance", "To be applied for one step", "output")
    yield _Variable("reason", "Its code in the header", "output", "Integer", str(DISENGAGED))
    for name in figures_of(method):
        yield _Variable(name, "As in a Decision", "output")


def _description(
    method: Method, prefix: str, guid: str, units: tuple[str, ...], states: Mapping[str, str]
) -> bytes:
    root = Element(
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=prefix,
        guid=guid,
        generationTool=f"{TOOL} {version('acbf_filter')}",
        description=f"A safety filter by {method.title}, which is not certified for flight. "
        f"sources/{prefix}.h has its certificate, and what you must keep to.",
        variableNamingConvention="structured",
    )
    files = SubElement(SubElement(root, "CoSimulation", modelIdentifier=prefix), "SourceFiles")
    for name in units:
        SubElement(files, "File", name=name)
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    step = method.tuning.sample_time
    times = {"startTime": "0", "stopTime": repr(_TRIAL_TICKS * step), "stepSize": repr(step)}
    SubElement(root, "DefaultExperiment", times)
    listed, variables = SubElement(root, "ModelVariables"), [*_variables(method, states)]
    outputs = SubElement(SubElement(root, "ModelStructure"), "Outputs")
    for place, (name, meaning, causality, kind, start) in enumerate(variables):
        facts = {
            "name": name,
            "valueReference": str(sum(each.kind == kind for each in variables[:place])),
            "description": meaning,
            "causality": causality,
            "variability": "fixed" if causality == "parameter" else "discrete",
        }
        facts |= {} if causality == "input" else {"initial": "exact"}
        SubElement(SubElement(listed, "ScalarVariable", facts), kind, start=start)
        if causality == "output":
            SubElement(outputs, "Unknown", index=str(place + 1))
    indent(root)
    text: bytes = tostring(root, "UTF-8", xml_declaration=True)
    return text
