import pytest

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import InputError


def test_a_protected_file_keeps_its_content_and_no_draft_is_left(tmp_path):
    path = tmp_path / "new" / "take.csv"
    write_atomically(path, "first", overwrite=False)
    with pytest.raises(InputError, match=r"take\.csv"):
        write_atomically(path, "second", overwrite=False)
    assert path.read_text() == "first"
    assert list(path.parent.iterdir()) == [path]


def test_overwriting_replaces_the_content(tmp_path):
    write_atomically(tmp_path / "a", "first")
    write_atomically(tmp_path / "a", b"second")
    assert (tmp_path / "a").read_text() == "second"
