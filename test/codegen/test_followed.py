"""No change to the Python that the C follows can go unnoticed, however rarely it decides.

If this fails, make the same change in acbf_filter/codegen/c/, show it in test_same_filter.py, and
put the new digest here. A change to a comment, a docstring or a named constant needs none.
"""

import ast
import hashlib

from processes import ROOT

SAFETY = ROOT / "acbf_filter/safety"
NOT_IN_C = "general/", "inline/", "methods/prior/"
# Beside every function that is marked to be compiled.
PLAIN = {"Intake", "Ledger", "UnknownDeparture", "surely_past", "left_after", "_left_after", "gain"}
PLAIN |= {"step", "_refusal", "_whole_step", "cross_gap", "coast", "coast_gauges"}
PLAIN |= {"_quadratic", "_each_times", "_extremes"}
DIGESTS = {
    "constraints/priority.py": "185cd71b",
    "constraints/rate.py": "7a2681d4",
    "datatypes/arrays.py": "02f1e51f",
    "datatypes/constraint.py": "db2d6b78",
    "datatypes/decision.py": "86474be4",
    "datatypes/stacks.py": "4ed99139",
    "datatypes/tick.py": "ee8eaa06",
    "kernel.py": "cd5c8840",
    "methods/earned/accounts.py": "d544d1cb",
    "methods/earned/budget.py": "889a2d11",
    "methods/earned/corridor.py": "5a6738c0",
    "methods/earned/decay.py": "a5ffbedc",
    "methods/earned/method.py": "af92c4a5",
    "methods/earned/proof/proof.py": "b2952960",
    "methods/earned/stick.py": "65adb683",
    "methods/earned/tick.py": "b8f1e1ef",
    "methods/method.py": "b00dbd1d",
    "methods/paper/decay.py": "cc2c9443",
    "methods/paper/guard.py": "a9e12db6",
    "methods/paper/method.py": "2cc8d45f",
    "methods/paper/qp.py": "db63bce5",
    "methods/paper/tube.py": "4faeb5fd",
    "model/baseline.py": "494ff0e0",
    "model/differentiator.py": "89e35fd8",
    "model/sampled.py": "0c5da753",
    "solvers/clamp.py": "81444ff9",
    "step.py": "4dcf0301",
    "timing/decay.py": "f8d312c7",
    "timing/intake.py": "9c8b1899",
    "timing/ledger.py": "37439264",
}


def followed(path):
    """The names, numbers and operators of each function that the C has a copy of."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.FunctionDef | ast.ClassDef) and (
            node.name in PLAIN or "compil" in "".join(map(ast.unparse, node.decorator_list))
        ):
            yield [*_words(node)]


def _words(node):
    """Unlike `ast.dump`, they are the same in every version of Python."""
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):  # a docstring
        return
    yield type(node).__name__
    yield from (x for _, x in ast.iter_fields(node) if isinstance(x, str | int | float))
    for child in ast.iter_child_nodes(node):
        yield from _words(child)
    yield ")"


def digests():
    paths = {each.relative_to(SAFETY).as_posix(): each for each in sorted(SAFETY.rglob("*.py"))}
    return {
        name: hashlib.sha256(repr(code).encode()).hexdigest()[:8]
        for name, path in paths.items()
        if not name.startswith(NOT_IN_C) and (code := [*followed(path)])
    }


def test_the_python_is_as_it_was_when_the_c_was_last_compared_with_it():
    assert digests() == DIGESTS
