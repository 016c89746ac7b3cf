"""A scratch copy of the project, in which mutmut can reach all of the mathematics.

mutmut leaves out any function that has a decorator, and any constant outside a function. So the
copy has no decorators that only make a function faster, and has each named number written out
where it is used, unless a test replaces that number by its name.
"""

import ast
import re
import shutil
from collections.abc import Collection, Iterable
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[2]
_DATA = ("config", "examples", "package.xml")
_FOR_SPEED = ("compilable", "compiled_as", "lru_cache")
# A proof is kept between tests, so a mutant of it would not be run.
_LEFT_OUT = Path("acbf_filter/safety/methods/earned/proof")
_SETTINGS = """
[tool.mutmut]
source_paths = ["acbf_filter"]
only_mutate = {patterns}
do_not_mutate = ["{left_out}/*"]
also_copy = {data}
pytest_add_cli_args = [
    "-p", "no:xdist", "-p", "no:cov", "-p", "no:cacheprovider", "--tb=no",
    "-m", "not slow and not thorough",
]
pytest_add_cli_args_test_selection = ["test/safety", "test/protocol"]
timeout_multiplier = 3
timeout_constant = 5
"""


def stage(folder: Path, parts: Collection[str], files: Iterable[str]) -> None:
    """Copy the project into `folder`, to mutate these folders, or only these files in them."""
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("acbf_filter", "test", *_DATA):
        if (ROOT / name).is_dir():
            shutil.rmtree(folder / name, ignore_errors=True)
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__py*"))
        else:
            shutil.copy(ROOT / name, folder)
    tests = "".join(x.read_text() for part in parts for x in ROOT.glob(f"test/{part}/**/*.py"))
    replaced = set(re.findall(r'setattr\(\s*[\w.]+,\s*"(\w+)"', tests))
    for path in ROOT.glob("acbf_filter/**/*.py"):
        relative = path.relative_to(ROOT)
        # A cache anywhere would hand a mutant what the sound code had computed.
        tree = _Undecorated().visit(ast.parse(path.read_text()))
        if relative.parts[1] in parts and relative.parent != _LEFT_OUT:
            module = import_module(".".join(relative.with_suffix("").parts))
            names = {name: x for name, x in vars(module).items() if name not in replaced}
            for function in ast.walk(tree):
                if isinstance(function, ast.FunctionDef):
                    _WrittenOut(names).visit(function)
        (folder / relative).write_text(ast.unparse(tree))
        shutil.copystat(path, folder / relative)
    patterns = [f"acbf_filter/{each}" for each in files or (f"{part}/*" for part in parts)]
    settings = _SETTINGS.format(patterns=patterns, left_out=_LEFT_OUT, data=list(_DATA))
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + settings)


class _Undecorated(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.FunctionDef:
        node.decorator_list = [
            each for each in node.decorator_list if not ast.unparse(each).startswith(_FOR_SPEED)
        ]
        return node


class _WrittenOut(ast.NodeTransformer):
    def __init__(self, names: dict[str, object]) -> None:
        self._names = names

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._names.get(node.id) if node.id.isupper() else None
        # mutmut changes a number by adding one, which does nothing to a huge one.
        if isinstance(value, int | float) and value + 1 != value:
            return ast.Constant(float(value) if isinstance(value, float) else value)
        return node
