"""The code is plain C: no warning, no state of its own, no library, and nothing undefined."""

import re
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from generated import DESIGNS, designed, hostile_flight

from acbf_filter import ScenarioError
from acbf_filter.codegen import source
from acbf_filter.codegen.c_filter import Structures
from acbf_filter.codegen.source import generate

pytestmark = pytest.mark.slow

KINDS = "paper", "delays", "states", "earned, delay", "one account", "stick, restart"
GCC = (
    "-Wall -Wextra -Wpedantic -Wconversion -Wsign-conversion -Wshadow -Wdouble-promotion -Wundef "
    "-Wfloat-equal -Wcast-qual -Wcast-align=strict -Wstrict-prototypes -Wmissing-prototypes -Wvla "
    "-Walloca -Wunused-macros -Wunused-const-variable=2 -Wredundant-decls -Wlogical-op "
    "-Wduplicated-cond -Wnull-dereference -Warray-bounds=2 -Wwrite-strings -Wbad-function-cast"
)
# These three object to C99's own declarations, to a structure's padding, and to any pointer.
CLANG = (
    "-Weverything -Wno-declaration-after-statement -Wno-padded -Wno-unsafe-buffer-usage "
    "-Wno-unknown-warning-option"
)
MATH = {"copysign", "exp", "expm1", "fabs", "floor", "fmod", "pow", "sqrt"}
FLIGHT = """
#include "acbf.h"
#include <stdio.h>
#include <stdlib.h>

int main(void)
{
    acbf_filter *filter = malloc(sizeof *filter);
    acbf_input in;
    START;
    while (fread(&in, sizeof in, 1, stdin) == 1) printf("%a\\n", acbf_step(filter, &in).assistance);
    free(filter);
    return 0;
}
"""


@pytest.fixture(autouse=True)
def _in_its_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")


@pytest.fixture(params=["gcc", "clang"])
def compiler(request):
    if not shutil.which(request.param):
        pytest.skip(f"needs {request.param}")
    return request.param


def shell(line, given=b""):
    done = subprocess.run(line.split(), input=given, capture_output=True)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout.decode()


@cache
def sources(kind, prefix="acbf"):
    return generate(designed(kind)._kernel.method, prefix)


def program(text, *files):
    Path("main.c").write_text(text)
    shell(f"gcc -std=c99 main.c {' '.join(files)} -lm -o main")
    return shell("./main")


@pytest.mark.parametrize("kind", KINDS)
def test_it_compiles_without_a_warning_and_needs_only_math(kind, compiler, tmp_path):
    sources(kind).write(tmp_path)
    strict = GCC if compiler == "gcc" else CLANG
    shell(f"{compiler} -std=c99 -O2 -fPIC -fno-stack-protector -Werror {strict} -c acbf.c")
    symbols = [line.split()[-2:] for line in shell("nm acbf.o").splitlines()]
    assert {x for x, _ in symbols} <= {*"TtrU"}  # code, constants and imports, but no variable
    assert {name for x, name in symbols if x == "T"} == {"acbf_init", "acbf_restart", "acbf_step"}
    # A compiler may turn a loop into one of the last three, which even a bare machine must have.
    assert {name for x, name in symbols if x == "U"} <= MATH | {"memcpy", "memmove", "memset"}


@pytest.mark.parametrize("runtime", ["paper", "earned"])
def test_no_function_can_recurse_and_every_loop_counts_up_to_a_constant(runtime):
    code = "".join(source.fixed(f"{name}.c") for name in ("common", runtime, "step"))
    code = re.sub(r"/\*.*?\*/", "", code, flags=re.DOTALL)
    assert not re.search(r"\b(while|goto|do)\b", code)
    for condition, count in re.findall(r"for \([^;]*;([^;]*);([^)]*)\)", code):
        # `count` is the size of a vector, which every caller gives as a constant.
        assert re.match(r" \w+ <=? ([A-Z]|\d|count|last|sizeof)", condition), condition
        assert count.endswith("++")
    _, *parts = re.split(r"^\w[\w ]* \*?(\w+)\(.*", code, flags=re.MULTILINE)
    names, bodies = parts[::2], parts[1::2]
    assert len(names) > 20
    for place, body in enumerate(bodies):  # each calls only those before it
        assert not {*re.findall(r"(\w+)\(", body)} & {*names[place:]}, names[place]


@pytest.mark.parametrize("kind", KINDS)
def test_the_sanitizers_find_nothing_in_a_hostile_flight(kind, tmp_path):
    sources(kind).write(tmp_path)
    kernel, options = designed(kind)._kernel, DESIGNS[kind].options
    flown, structures = [*hostile_flight(kernel, 9, 240)], Structures(kernel.method)
    restart = f"acbf_restart(filter, {options.get('unassisted_for')})"
    start = restart if options.get("mid_flight") else "acbf_init(filter)"
    Path("main.c").write_text(FLIGHT.replace("START", start))
    checks = "-fsanitize=address,undefined,bounds-strict,float-cast-overflow"
    shell(f"gcc -std=c99 -g {checks} -fno-sanitize-recover=all main.c acbf.c -lm -o main")
    printed = shell("./main", b"".join(bytes(structures.input_of(*x[:3])) for x in flown))
    found = [*map(float.fromhex, printed.split())]
    np.testing.assert_allclose(found, [x[3].assistance for x in flown], rtol=0, atol=1e-10)


def test_two_filters_live_in_one_program_and_one_that_is_not_initialised_gives_zero(tmp_path):
    sources("paper", "pitch").write(tmp_path)
    sources("states", "roll_2").write(tmp_path)
    text = """
        #include "pitch.h"
        #include "roll_2.h"
        #include <stdio.h>
        static pitch_filter first, second, forgotten;
        static roll_2_filter other;
        int main(void) {
            pitch_input zeros = {0}, in = {.request = 1e-3, .engaged = 1};
            roll_2_input its = {.reference = {0.1}, .request = -1e-9, .engaged = 1};
            pitch_init(&first), pitch_restart(&second, 0), roll_2_init(&other);
            printf("%d ", pitch_step(&first, &zeros).reason == PITCH_DISENGAGED);
            printf("%g ", pitch_step(&first, &in).assistance);
            printf("%g ", pitch_step(&second, &in).assistance + 0.0);
            printf("%g ", roll_2_step(&other, &its).assistance);
            pitch_output none = pitch_step(&forgotten, &in);
            printf("%g %d", none.assistance, none.reason == PITCH_RESTARTED);
        }
    """
    assert program(text, "pitch.c", "roll_2.c") == "1 0.001 0 -1e-09 0 1"


def test_the_header_serves_cpp(tmp_path):
    sources("stick, restart").write(tmp_path)
    Path("main.cpp").write_text('#include "acbf.h"\nint main() { acbf_filter f; acbf_init(&f); }')
    shell("gcc -c acbf.c")
    shell("g++ -Wall -Wextra -Wpedantic main.cpp acbf.o")


@pytest.mark.parametrize(
    ("flag", "said"),
    [
        ("-ffast-math", "without -ffast-math"),
        ("-ffinite-math-only", "without -ffast-math"),
        ("-fsingle-precision-constant", "doubles_must_have_64_bits"),
        ("", "from another design"),
    ],
)
def test_a_build_that_would_lose_the_guarantee_fails(tmp_path, flag, said):
    sources("paper").write(tmp_path)
    if not flag:
        Path("acbf.h").write_text(sources("counterfactual").header)
    done = subprocess.run(["gcc", "-c", "acbf.c", *flag.split()], capture_output=True, text=True)
    assert done.returncode
    assert said in done.stderr


@pytest.mark.parametrize(
    "text",
    [
        "*/ int evil; /*",
        "**// */*/ /*/",
        "*\\\n/ int evil; /\\\n*",
        "*??/\n/ int evil; ???/",
        "x" * 96 + "*/ int evil;",
        "\r#error\x00\x0c\u202e Güvenlik \udcff $sizes acbf_step {} \\",
        "long" * 3000,
    ],
    ids=range(7),
)
def test_any_text_stays_inside_its_comment(tmp_path, text):
    method = designed("paper")._kernel.method
    generate(method, about="").write(tmp_path)
    plain = shell("gcc -std=c99 -E -P acbf.h")
    generate(method, about=text).write(tmp_path)
    assert shell(f"gcc -std=c99 {GCC.replace('-Wunused-macros', '')} -E -P acbf.h") == plain
    assert max(map(len, Path("acbf.h").read_text(encoding="ascii").splitlines())) <= 100


def test_a_prefix_may_not_give_a_name_that_the_code_has():
    with pytest.raises(ScenarioError, match="would give PLANT_ORDER"):
        sources("paper", "plant")
