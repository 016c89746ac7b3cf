"""A plant's matrices are read from the files that people save, or refused with the cause."""

import io
import os
import struct
import subprocess
import sys
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from saved_files import without_a_child  # noqa: F401

from acbf_filter.aircraft.matrix_file import MOST_BYTES
from acbf_filter.aircraft.saved_model import read_model
from acbf_filter.user_io.errors import ScenarioError

A = np.array([[-1 / 3, 0.1 + 0.2, 0], [-np.pi, -1.25, 1e-17], [0, 1, 0]])
B, C = np.array([[-0.5], [2 / 7], [0]]), np.array([[0.0, 0, 1]])
PLANT = {"A": A, "B": B, "C": C, "D": np.zeros((1, 1))}
SMALL = {"a": [[-1.5, 2], [3, -4]], "b": [[5], [6.25]], "c": [[1, 0]], "d": [[0]]}
BLOCKS = "A\n-1.5,2\n3,-4\nB\n5\n6.25\nC\n1,0\nD\n0\n"
PACKED = "-1.5,2,5\n3,-4,6.25\n1,0,0\n"
MAT5 = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"
FORMATS = {
    "v4": (".mat", lambda file, values: scipy.io.savemat(file, values, format="4")),
    "v5": (".mat", scipy.io.savemat),
    "v7": (".mat", lambda file, values: scipy.io.savemat(file, values, do_compression=True)),
    "npz": (".npz", lambda file, values: np.savez(file, **values)),
    "zipped": (".npz", lambda file, values: np.savez_compressed(file, **values)),
}
every_format = pytest.mark.parametrize("form", FORMATS)


@pytest.fixture
def write(tmp_path):
    def write(data, suffix=".csv"):
        path = tmp_path / f"plant{suffix}"
        path.unlink(missing_ok=True)
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return write


@pytest.fixture
def save(write):
    def save(values, form="v7"):
        suffix, saver = FORMATS[form]
        saver(file := io.BytesIO(), values)
        return write(file.getvalue(), suffix)

    return save


def lists(matrices):
    return {name.lower(): matrix.tolist() for name, matrix in matrices.items()}


def read(path, **options):
    matrices = read_model(path, **options).matrices
    assert all(each.dtype == float and each.ndim == 2 for each in matrices.values())
    return lists(matrices)


def refusal(path, **options):
    with pytest.raises(ScenarioError) as caught:
        read_model(path, **options)
    assert caught.value.key == "plant.file"
    assert caught.value.place.startswith(str(path))
    return str(caught.value)


def element(kind, body, order="<"):
    return struct.pack(order + "II", kind, len(body)) + body + bytes(-len(body) % 8)


@every_format
@pytest.mark.parametrize("case", [str.upper, str.lower])
def test_every_digit_is_kept_beside_unrelated_variables(save, form, case):
    values = {"note": "trim", "poles": np.array([1j]), "Ts": 0.0}
    values |= {case(name): matrix for name, matrix in PLANT.items()}
    assert read(save(values, form)) == lists(PLANT)


@every_format
@pytest.mark.parametrize("turn", [np.ravel, np.transpose])
def test_a_vector_may_lie_either_way(save, form, turn):
    values = {"A": np.asfortranarray(A), "B": turn(B), "C": turn(C), "D": 0}
    assert read(save(values, form)) == lists(PLANT)


@pytest.mark.parametrize("form", ["v4", "v5", "v7"])
@pytest.mark.parametrize("kind", [np.int16, np.float32, scipy.sparse.csc_matrix])
def test_integer_single_and_sparse_matrices_are_read(save, form, kind):
    a = [[0.0, 2], [-3, 4]]
    assert read(save({"A": kind(a), "D": kind([[0.0]])}, form)) == {"a": a, "d": [[0]]}


def test_doubles_that_matlab_stored_as_bytes_are_read_in_big_endian_order(write):
    parts = (6, struct.pack(">II", 6, 0)), (5, struct.pack(">ii", 2, 2)), (1, b"A")
    body = b"".join(element(*part, ">") for part in (*parts, (2, bytes([1, 2, 3, 200]))))
    path = write(MAT5[:124] + b"\1\0MI" + element(14, body, ">"), ".mat")
    assert read(path) == {"a": [[1, 3], [2, 200]]}


def test_the_struct_with_an_a_is_the_plant(save):
    values = {"wing": {"b": 30.0, "dt": 1.0}, "sys": {"name": "F-16", **PLANT, "Ts": 0}, "A": A}
    assert read(save(values)) == lists(PLANT)


def test_a_single_zero_is_the_d_of_two_inputs(save):
    plant = {"A": A, "B": A[:, :2], "C": A[:2]}
    assert read(save({**plant, "D": 0})) == lists({**plant, "D": np.zeros((2, 2))})


def test_what_the_scenario_gives_is_left_out_unchecked(save, write):
    path = save({**PLANT, "C": np.eye(3), "D": np.zeros((3, 1))})
    assert read(path, without=["c"]).keys() == {"a", "b", "d"}
    assert read(save({**PLANT, "B": "text", "D": 2}), without=["b"])["d"] == [[2]]
    assert read(write(BLOCKS.replace("1,0", "x")), without=["c"]).keys() == {"a", "b", "d"}


@pytest.mark.parametrize("form", ["v7", "npz"])
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"B": np.array([1, np.nan, 0])}, "B holds NaN in row 1, column 2"),
        ({"D": np.inf}, "D holds infinity"),
        ({"A": A * 1j}, "A holds complex numbers"),
        ({"C": "theta"}, "C is text"),
        ({"B": np.zeros((0, 0))}, "B is empty"),
        ({"A": A[:2]}, "A is 2 by 3, but must be square"),
        ({"A": np.eye(501)}, "at most 500 states"),
        ({"B": B[:2]}, "B is 2 by 1, but needs a row for each of the 3 states"),
        ({"C": A[:, :2]}, "C is 3 by 2, but needs a column for each of the 3 states"),
        ({"B": A[:, :2], "C": A[:2], "D": 1}, "D is 1 by 1, but must be 2 by 2"),
        ({"a": -A}, "A and a differ"),
        ({"Ts": 0.02}, "Ts is 0.02, which marks a discrete model"),
        ({"dt": -1}, "d2c"),
    ],
)
def test_a_refusal_names_the_matrix_and_the_cause(save, form, change, cause):
    assert cause in refusal(save(PLANT | change, form))


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"slow": PLANT, "fast": PLANT}, "several models: slow.A (3 by 3), slow.B (3 by 1)"),
        ({"sys": PLANT, "B": -B}, "sys.B and B differ"),
        ({"sys": {"A": A}, "B": B}, "B stands outside the struct"),
        ({"sys": PLANT | {"Ts": 0.1}}, "sys.Ts is 0.1"),
        ({"sys": np.array([(1.0,), (2.0,)], [("A", "O")])}, "an array of 2 structs"),
        ({"A": np.zeros((2, 2, 2))}, "A has 3 dimensions"),
        ({"A": np.array([1, "x"], object)}, "A is a cell array"),
        ({"Alon": A}, "has no matrix A with a B. It holds Alon (3 by 3)"),
    ],
)
def test_a_mat_file_without_one_clear_model_is_refused(save, values, cause):
    assert cause in refusal(save(values))


def test_an_ss_object_gets_its_cure_unless_the_matrices_stand_beside_it(save, write):
    parts = (6, struct.pack("<II", 17, 0)), (1, b"pitch"), (1, b"MCOS"), (1, b"ss"), (14, b"")
    ss = element(14, b"".join(element(*part) for part in parts))
    assert "[A, B, C, D] = ssdata(pitch)" in refusal(write(MAT5 + ss, ".mat"))
    assert read(write(save(PLANT).read_bytes() + ss, ".mat")) == lists(PLANT)


def test_nothing_is_unpickled(save, tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    assert "A is a pickled" in refusal(save({"A": np.array([Trap()])}, "npz"))
    assert not (tmp_path / "sprung").exists()


def test_unnamed_arrays_get_their_cure(save):
    assert "A=A, B=B" in refusal(save({"arr_0": A}, "npz"))


@pytest.mark.parametrize(
    ("data", "suffix", "cause"),
    [
        (b"", ".mat", "is empty"),
        (b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", ".mat", "'D', '-v7')"),
        (b"# Created by Octave 9.2.0\n# name: A\n", ".mat", "'D', '-v7')"),
        (b"\x93NUMPY\1\0", ".npy", "numpy.savez("),
        (b"PK\3\4 xl/workbook.xml", ".csv", "Save its sheet as CSV"),
        (MAT5, ".csv", "looks like a .mat file"),
        (b"PK\3\4", ".mat", "looks like a .npz file"),
        (PACKED, ".mat", "rename it .csv"),
        (PACKED, ".json", "must end in .mat, .npz or .csv"),
        (b"1,2\n\0\0\0", ".csv", "is not text"),
    ],
)
def test_another_kind_of_file_is_named_for_what_it_is(write, data, suffix, cause):
    assert cause in refusal(write(data, suffix))


def test_only_a_file_is_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe.csv")
    assert "is a pipe" in refusal(tmp_path / "pipe.csv")
    assert "is a folder" in refusal(tmp_path)
    assert "No such file" in refusal(tmp_path / "gone.mat")


@pytest.mark.parametrize(
    "form", [pytest.param(x, marks=[pytest.mark.slow] * (x == "v5")) for x in FORMATS]
)
def test_damage_gives_a_refusal_and_no_wrong_number_where_there_is_a_checksum(save, write, form):
    path = save({"A": A, "D": 2.0}, form)
    data, whole = path.read_bytes(), read(path)
    assert "cut short" in refusal(write(data[:-3], path.suffix))
    results = []
    # With no checksum to stop it, SciPy may crash, so each of those takes a child.
    places = range(128, len(data), 16) if form == "v5" else range(0, len(data), 3)
    for at in places:
        path = write(data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :], path.suffix)
        try:
            results.append(read(path))
        except ScenarioError:
            continue
    assert len(results) < len(places)
    assert form in ("v4", "v5") or all(each == whole for each in results)


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        (bytes(40), "is damaged"),
        (struct.pack("<5i", 0, 9, 9, 0, 4) + b"log\0" + bytes(8), "cut short"),
        (struct.pack("<5i", 2000, 1, 1, 0, 2) + b"x\0" + bytes(8), "is damaged"),
        (struct.pack("<5i", 0, 1, 1, 0, 2) + b"D\0" + bytes(8), "D is given twice"),
    ],
    ids=["zeros", "a cut in another variable", "a VAX's numbers", "a name twice"],
)
def test_what_scipy_would_pass_over_in_a_v4_file_is_refused(save, write, more, cause):
    assert cause in refusal(write(save(PLANT, "v4").read_bytes() + more, ".mat"))


@every_format
def test_text_is_read_in_every_format(save, form):
    assert "TimeUnit is 'minutes'" in refusal(save(PLANT | {"TimeUnit": "minutes"}, form))


@pytest.mark.slow
def test_a_child_gives_every_digit_and_every_refusal_of_a_file_that_changes(save):
    assert read(save(PLANT)) == lists(PLANT)
    assert read(save(PLANT | {"A": -A})) == lists(PLANT | {"A": -A})
    assert "A holds complex numbers" in refusal(save(PLANT | {"A": A * 1j}))


@pytest.mark.slow
def test_a_file_on_which_scipy_crashes_is_refused_as_damaged(write):
    parts = (6, struct.pack("<II", 6, 0)), (5, struct.pack("<ii", 1, 1)), (1, b"A"), (8, bytes(8))
    no_such_type = element(14, b"".join(element(*part) for part in parts))
    assert "is damaged" in refusal(write(MAT5 + no_such_type, ".mat"))


@pytest.mark.slow
def test_a_reader_that_cannot_work_does_not_blame_the_file(save, tmp_path, monkeypatch):
    (tmp_path / "numpy.py").write_text("raise ImportError('no NumPy today')")
    monkeypatch.syspath_prepend(tmp_path)
    assert "its reader failed: ImportError: no NumPy today" in refusal(save(PLANT))
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    assert "its reader did not start" in refusal(save(PLANT))


@pytest.mark.slow
def test_a_script_that_reads_a_file_runs_once_and_never_loads_scipys_reader(save, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import pathlib, sys\n"
        "from acbf_filter.aircraft.saved_model import read_model\n"
        "print(*read_model(pathlib.Path(sys.argv[1])).matrices, 'scipy.io' in sys.modules)"
    )
    command = [sys.executable, tmp_path / "mine.py", save(PLANT)]
    assert subprocess.check_output(command, text=True) == "a b c d False\n"


def test_a_text_that_scipy_cannot_read_costs_its_struct_nothing(save, write):
    data = save({"sys": PLANT | {"OutputUnit": "xy"}}, "v5").read_bytes()
    counted_in_bytes = data.replace(b"xy", "\N{DEGREE SIGN}".encode())
    model = read_model(write(counted_in_bytes, ".mat"))
    assert (lists(model.matrices), model.units["output"]) == (lists(PLANT), ["\N{DEGREE SIGN}"])


def test_a_large_variable_is_refused_or_passed_over_without_being_unpacked(save, write):
    def huge(name):
        """It would be 1 GiB, of which every MiB packs to the same bytes."""
        parts = (6, struct.pack("<II", 6, 0)), (5, struct.pack("<ii", 1 << 14, 1 << 13)), (1, name)
        head = b"".join(element(*part) for part in parts) + struct.pack("<II", 9, 1 << 30)
        packer = zlib.compressobj()
        start, more = (
            packer.compress(each) + packer.flush(zlib.Z_FULL_FLUSH)
            for each in (struct.pack("<II", 14, len(head) + (1 << 30)) + head, bytes(1 << 20))
        )
        return struct.pack("<II", 15, len(body := start + more * 1024)) + body

    tracemalloc.start()
    try:
        assert "A is larger than 16 MiB" in refusal(write(MAT5 + huge(b"A"), ".mat"))
        assert read(write(save(PLANT).read_bytes() + huge(b"log"), ".mat")) == lists(PLANT)
        assert tracemalloc.get_traced_memory()[1] < 64 << 20
    finally:
        tracemalloc.stop()


def test_every_format_has_a_limit_on_size(save, write):
    with zipfile.ZipFile(path := write(b"", ".npz"), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("A.npy", bytes(17 << 20), compresslevel=1)
    assert "A is larger than 16 MiB" in refusal(path)
    os.truncate(path, MOST_BYTES + 1)
    assert "larger than 64 MiB" in refusal(path)
    sparse = scipy.sparse.coo_matrix(([1.0], ([0], [0])), (10**5, 2000))
    assert "A is larger than 16 MiB" in refusal(save({"A": sparse}, "v4"))
    assert "A is larger than 16 MiB" in refusal(save({"A": sparse}, "v7"))
    assert "larger than 256 KiB" in refusal(write("0," * (1 << 20)))


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";", ", "])
def test_a_packed_matrix_keeps_every_digit(tmp_path, delimiter):
    path = tmp_path / "PLANT.CSV"
    np.savetxt(path, np.block([[A, B], [C, 0]]), delimiter=delimiter, header="F-16; 500 ft/s")
    assert read(path) == lists(PLANT)
    np.savetxt(path, np.hstack([A, B]), delimiter=delimiter)
    assert read(path) == lists({"A": A, "B": B})


@pytest.mark.parametrize(
    "layout",
    [
        PACKED,
        "alpha,q,elevator\n" + PACKED,
        f"```\n{BLOCKS}```",
        BLOCKS,
        "# A\n-1.5,2\n3,-4\nb:\n5,6.25\nC =,,\n1\n0\n% D\n0",
        "A,-1.5,2\nA,3,-4\nB,5\nB,6.25\nC,1,0\nD,0\n",
        "A,-1.5,2\n,3,-4\nB,5\n,6.25\nC,1,0\nD,0\nTs,0\n",
    ],
)
@pytest.mark.parametrize(
    "habit",
    [
        lambda text: text,
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").replace(".", ",").encode("utf-16"),
        lambda text: "sep=;\n" + text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "   ").replace("-", "\N{MINUS SIGN}"),
        lambda text: '"' + text.replace(",", '","').replace("\n", '"\n"').replace(".", ",") + '"',
        lambda text: "," + text.replace("\n", ",,\n,,,\n\n,"),
        lambda text: "A model; at 500 ft/s\n" + text.replace("\n", " # so\n# A remark, 1\n"),
    ],
)
def test_a_spreadsheets_habits_read_like_a_clean_file(write, layout, habit):
    assert read(write(habit(layout))) == SMALL


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("1,2\n3,4", 1, "may be A alone"),
        ("1,0\n3,0", 1, "all zeros"),
        ("1,2,3,4\n5,6,7,8", 1, "Name the blocks"),
        ("1,2,3,4\n5,6,7,8\n1,0,0,0\n0,1,0,0", 1, "one input or two"),
        ("0,1,2\n1,2,3\n4,5,0", 1, "labels"),
        ("Za,Zq,Zd\n3,-4,6\n1,0,0", 2, "text on line 1"),
        ("Za,0.9\n3,-4,6\n1,0,0", 2, "text on line 1"),
        ("(0.6),1,(2)\n3,-4,6\n1,0,0", 1, "got '(0.6)'"),
        ("A\n1,about 2\n3,4", 2, "got 'about 2'"),
        ("1,2,3\n#REF!,1,1\n1,0,0", 2, "got '#REF!'"),
        ("1,2,3\n####,1,1\n1,0,0", 2, "got '####'"),
        ("1,2,3\n4,,6\n1,0,0", 2, "an empty value"),
        ("A\n1,2,\n,3,4", 3, "A has an empty cell"),
        ("A\n1,2\n3", 3, "rows of A differ in length"),
        ("A\n1,2\n3,NaN", 3, "A holds NaN"),
        ("A\n1e999", 2, "A holds infinity"),
        ("A\n1+2i", 2, "A holds complex"),
        ("A\n1\nB\nx", 4, "B: expected a number, got 'x'"),
        ("A\n1\nB\nC\n1", 3, "B is empty"),
        ("A\n1\nA\n2", 3, "A is given twice"),
        ("A\n1\na\n2", 3, "A and a differ"),
        ("1\nB\n2", 1, "above the first name"),
        ("A\n1,234\t1\n1\t1", 2, "decimals or thousands"),
        ("A\n1,5;1.5\n1;1", 2, "one decimal mark"),
        ("# Ts = 0.02\n" + BLOCKS, 1, "discrete"),
        ("# Ts = 0.02\n" + PACKED, 1, "discrete"),
        (BLOCKS.replace("1,0", "1,0,0"), 7, "needs a column for each of the 2 states"),
    ],
)
def test_a_doubtful_csv_file_is_refused_with_its_line(write, text, line, cause):
    message = refusal(write(text))
    assert f"line {line}: plant.file: " in message
    assert cause in message
