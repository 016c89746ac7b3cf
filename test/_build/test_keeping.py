"""Results that are kept between runs."""

import os

import pytest

from acbf_filter._build import keeping


@pytest.fixture
def ask(tmp_path, monkeypatch, capsys):
    """As a new process would. Gives the result, and whether it had to be made."""
    monkeypatch.setattr(keeping, "code_cache", lambda: tmp_path)

    def result(key):
        monkeypatch.setattr(keeping, "_in_memory", {})
        return keeping.kept(key, "making", lambda: [key]), "making" in capsys.readouterr().err

    return result


def test_a_result_is_made_once_for_each_key(ask):
    assert [ask(key) for key in "aba"] == [(["a"], True), (["b"], True), (["a"], False)]


def test_a_file_that_is_damaged_or_is_another_keys_is_not_believed(ask, tmp_path):
    ask("a")
    (first,) = (tmp_path / "kept").iterdir()
    ask("b")
    (second,) = set((tmp_path / "kept").iterdir()) - {first}
    for data in (b"", first.read_bytes()[:-3], second.read_bytes()):
        first.write_bytes(data)
        assert ask("a") == (["a"], True)


def test_only_so_many_are_kept_and_a_folder_that_cannot_be_written_does_no_harm(ask, tmp_path):
    (tmp_path / "kept").touch()
    assert ask("a") == ask("a") == (["a"], True)
    (tmp_path / "kept").unlink()
    for number in range(keeping.MOST_KEPT + 3):
        ask(str(number))
    assert len(list((tmp_path / "kept").iterdir())) == keeping.MOST_KEPT


def test_a_result_in_use_outlives_those_that_were_made_after_it(ask, tmp_path, monkeypatch):
    monkeypatch.setattr(keeping, "MOST_KEPT", 2)
    for key in "abac":
        ask(key)
        for file in (tmp_path / "kept").iterdir():  # time passes
            os.utime(file, (0, file.stat().st_mtime - 10))
    assert [ask(key)[1] for key in "ab"] == [False, True]
