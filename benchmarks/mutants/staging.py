"""A scratch copy of the project, in which mutmut can reach all of the mathematics.

mutmut leaves out any constant outside a function. So the copy has each named number written out
where it is used, unless a test replaces that number by its name. It has no decorator that only
makes a function faster, and no `strict` in a `zip`, which never fires in the sound code.
"""

import ast
import re
import shutil
from importlib import import_module
from pathlib import Path

ROOT = Path(__file__).parents[2]
_DATA = ("config", "examples", "package.xml")
_FOR_SPEED = ("compilable", "compiled_as", "lru_cache")
_SETTINGS = '\n[tool.mutmut]\nsource_paths = ["acbf_filter"]\n'


def stage(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name in ("acbf_filter", "test", *_DATA):
        if (ROOT / name).is_dir():
            shutil.rmtree(folder / name, ignore_errors=True)
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__py*"))
        else:
            shutil.copy(ROOT / name, folder)
    tests = "".join(each.read_text() for each in ROOT.glob("test/safety/**/*.py"))
    replaced = set(re.findall(r'setattr\(\s*[\w.]+,\s*"(\w+)"', tests))
    for path in ROOT.glob("acbf_filter/**/*.py"):
        relative = path.relative_to(ROOT)
        # A cache anywhere would hand a mutant what the sound code had computed.
        tree = _Undecorated().visit(ast.parse(path.read_text()))
        if relative.parts[1] == "safety":
            module = import_module(".".join(relative.with_suffix("").parts))
            names = {name: x for name, x in vars(module).items() if name not in replaced}
            for function in ast.walk(tree):
                if isinstance(function, ast.FunctionDef):
                    _WrittenOut(names).visit(function)
        (folder / relative).write_text(ast.unparse(tree))
    (folder / "pyproject.toml").write_text((ROOT / "pyproject.toml").read_text() + _SETTINGS)


class _Undecorated(ast.NodeTransformer):
    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.FunctionDef:
        node.decorator_list = [
            each for each in node.decorator_list if not ast.unparse(each).startswith(_FOR_SPEED)
        ]
        return node


class _WrittenOut(ast.NodeTransformer):
    def __init__(self, names: dict[str, object]) -> None:
        self._names = names

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if ast.unparse(node.func) == "zip":
            node.keywords = []
        return self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._names.get(node.id) if node.id.isupper() else None
        # mutmut changes a number by adding one, which does nothing to a huge one.
        if isinstance(value, int | float) and value + 1 != value:
            return ast.Constant(float(value) if isinstance(value, float) else value)
        return node
