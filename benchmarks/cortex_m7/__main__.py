"""`make cortex-m7`: recorded flights on an emulated Cortex-M7, and what the filter takes of it.

It fails unless every decision is the recorded one.
"""

import shutil
import struct
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from acbf_filter.codegen.building import FLAGS
from acbf_filter.codegen.c_filter import Structures
from acbf_filter.codegen.source import generate
from acbf_filter.codegen.tables import covered_method
from acbf_filter.flight_data.bags.reader import Bag
from acbf_filter.safety.datatypes.arrays import Matrix
from acbf_filter.safety.datatypes.reasons import REASONS, Reason
from benchmarks.parts import chosen_parts, print_table
from benchmarks.speed.in_c import recorded_inputs

HERE = Path(__file__).parent
EARNED = "case1 --set filter.method=earned"
FLIGHTS = {
    "paper": "case1",
    "earned": EARNED,
    "stick": f"{EARNED} --set filter.witness=stick",
    "height": "examples/f16_height.yaml",
    "aircraft": "examples/f16_family.yaml",
}
TOOLS = "arm-none-eabi-gcc", "arm-none-eabi-size", "qemu-system-arm"
GCC = TOOLS[0], *FLAGS, "-mcpu=cortex-m7", "-mthumb", "-mfpu=fpv5-d16", "-mfloat-abi=hard", "-I."
LINK = "-nostartfiles", "--specs=nano.specs", f"-T{HERE / 'board.ld'}", "-Wl,--gc-sections"
QEMU = f"{TOOLS[2]} -machine mps2-an500 -display none -monitor none -serial none -nic none"
QEMU += " -semihosting -icount shift=7 -kernel flight.elf"
ALONE = '#include "acbf.h"\nacbf_filter filter;\n'
_AFTER_A_RESTART = 1500  # ticks


def run(folder: Path, *command: object) -> str:
    done = subprocess.run([*map(str, command)], cwd=folder, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{command[0]} failed with status {done.returncode}:\n{done.stderr}")
    return done.stdout


def sizes(folder: Path) -> tuple[int, int]:
    """The flash and the RAM of one filter, with all that it needs of the C library."""
    (folder / "alone.c").write_text(ALONE, encoding="ascii")
    kept = (f"-u{name}" for name in ("filter", "acbf_init", "acbf_restart"))
    run(folder, *GCC, *LINK, *kept, "-eacbf_step", "alone.c", "acbf.o", "-lm", "-oalone.elf")
    text, data, bss = map(int, run(folder, TOOLS[1], "alone.elf").split()[6:9])
    return text + data, data + bss


def emulated(folder: Path, inputs: list[bytes], unassisted_for: float = -1.0) -> Matrix:
    """For each tick the assistance, the reason, the instructions and the bytes of stack."""
    (folder / "inputs").write_bytes(b"".join([struct.pack("<d", unassisted_for), *inputs]))
    run(folder, *QEMU.split())
    return np.fromfile(folder / "outputs", "<f8").reshape(len(inputs), 4)


def row(name: str, folder: Path) -> list[str]:
    command = sys.executable, "-c", "from acbf_filter.cli.entry import main; main()", "simulate"
    run(HERE.parents[1], *command, *FLIGHTS[name].split(), "--bag", folder / "bag")
    bag = Bag(folder / "bag")
    method, records = covered_method(bag.scenario), [*bag.records()]
    generate(method).write(folder)
    run(folder, *GCC, "-Wall", "-Wextra", "-Werror", "-c", "acbf.c")
    program = "--specs=rdimon.specs", "-ereset", HERE / "main.c", "acbf.o", "-lm", "-oflight.elf"
    run(folder, *GCC, *LINK, *program)
    inputs = recorded_inputs(Structures(method), records)
    flown = emulated(folder, inputs)
    error = abs(flown[:, 0] - [each.decision.assistance for each in records]).max()
    reasons = [REASONS.index(Reason(each.decision.reason)) for each in records]
    if not (error <= 1e-9 * method.tuning.limit and (flown[:, 1] == reasons).all()):
        sys.exit(f"The decisions of {name} DIFFER from the recorded ones, by up to {error:.1e}.")
    restarted = np.vstack([emulated(folder, inputs[-_AFTER_A_RESTART:], x) for x in (0.0, 30.0)])
    stack = max(flown[:, 3].max(), restarted[:, 3].max())
    counts = *sizes(folder), stack, flown[:, 2].max(), restarted[:, 2].max()
    return [name, *(f"{each:,.0f}" for each in counts), f"{len(records):,}", f"{error:.0e}"]


def rows(names: list[str]) -> Iterator[list[str]]:
    sized = ["flash, bytes", "RAM", "stack", "most instructions", "after a restart"]
    yield ["filter", *sized, "ticks", "largest difference"]
    yield ["---"] * 8
    for name in names:
        with TemporaryDirectory() as folder:
            yield row(name, Path(folder))


def main() -> None:
    names = chosen_parts(__doc__, FLIGHTS)
    if not all(map(shutil.which, TOOLS)):
        sys.exit(
            "This needs Debian's gcc-arm-none-eabi, libnewlib-arm-none-eabi and qemu-system-arm."
        )
    print_table(rows(names))


if __name__ == "__main__":
    main()
