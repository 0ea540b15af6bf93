"""Wildcards that the shell left alone, and names that a terminal would obey."""

import subprocess
import sys

import pytest

from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import write_demonstration
from hydralfd_gym.teleop import record_demonstrations

HYDRALFD = [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]


@pytest.fixture(scope="module")
def takes():
    return record_demonstrations("slide", 2, 0, backend="planar")


@pytest.mark.parametrize("pattern", ["*.csv", "demo_?.csv", ""], ids=["star", "mark", "folder"])
def test_a_wildcard_or_a_folder_reads_as_its_files_do(takes, tmp_path, capsys, pattern):
    files = [tmp_path / f"demo_{number}.csv" for number in (1, 2)]
    for take, file in zip(takes, files, strict=True):
        write_demonstration(take, file)
    results = []
    for words in (files, [tmp_path / pattern]):
        with pytest.raises(SystemExit) as ended:
            main(["learn", *map(str, words), "--json"])
        results.append((ended.value.code, capsys.readouterr().out))
    assert results[0] == results[1] and not results[0][0]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs control characters in a file's name")
@pytest.mark.parametrize("command", ["learn", "inspect"])
def test_an_escape_in_a_name_reaches_no_terminal_through_a_plot(takes, tmp_path, command):
    for take, name in zip(takes, ("a\x1b[2J.csv", "b\x1b]0;\u4e2d\x07.csv"), strict=True):
        write_demonstration(take, tmp_path / name)
    words = [command, *tmp_path.glob("*.csv"), "--plot", tmp_path / "plot.png"]
    done = subprocess.run([*HYDRALFD, *words], capture_output=True)
    assert done.returncode == 0 and not {0x1B, 0x07} & set(done.stdout + done.stderr)
