"""The code in the README, the docs and the examples runs, and the links lead somewhere."""

import re
import runpy
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from hydralfd_gym.cli.main import main

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
HYDRALFD = [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page].read_text("utf-8"), re.DOTALL)


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def type_in(line):
    """Run a command line as a shell would, in this process."""
    words = shlex.split(line.replace("examples/", f"{ROOT.as_posix()}/examples/"))[1:]
    words = [str(each) for word in words for each in (Path().glob(word) if "*" in word else [word])]
    with pytest.raises(SystemExit) as end:
        main(words)
    assert not end.value.code, line


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_a_pages_python_runs(page, capsys):
    for code in blocks(page, "python"):
        exec(code, {})
    expected = {"baselines.md": "success\n", "tutorial.md": "5 of 5\n"}
    assert page not in expected or capsys.readouterr().out == expected[page]


@pytest.mark.slow
def test_the_readmes_commands_teach_a_skill_and_run_it_on_the_emulator(capsys, patient_host):
    lines = [line for block in blocks("README.md", "sh") for line in block.splitlines()]
    lines = [line for line in lines if line.startswith("hydralfd")]
    (serve,) = [line.split() for line in lines if "rig serve" in line]
    command = [*HYDRALFD, *serve[1:-1], "0", "--lockstep"]  # Any free port.
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as emulator:
        try:
            port = re.search(r"udp://127\.0\.0\.1:(\d+)", emulator.stdout.readline())[1]
            for line in lines:
                if "rig serve" not in line and "bench" not in line:
                    type_in(line.replace(serve[-1], port))
        finally:
            emulator.kill()
    assert Path("out/bay.gif").stat().st_size
    assert capsys.readouterr().out.count("success after") == 2


@pytest.mark.slow
def test_the_readmes_own_method_is_benchmarked(capsys):
    (line,) = [block for block in blocks("README.md", "sh") if "my_method.py" in block]
    type_in(f"{line} --tasks datum --jobs 1")
    assert re.search(r"sector-graph.*MyMethod", capsys.readouterr().out, re.DOTALL)


@pytest.mark.slow
def test_the_example_of_a_task_of_feel_is_taught_and_done(capsys):
    for line in blocks("own_tasks.md", "sh")[0].splitlines():
        type_in(line)
    assert "box: success" in capsys.readouterr().out


@pytest.mark.slow
def test_the_tutorials_commands_end_as_the_page_shows(capsys):
    for line in blocks("tutorial.md", "sh"):
        if "--master mouse" not in line:  # tests/hardware/masters works the window.
            type_in(line)
    shown = "".join(blocks("tutorial.md", "text"))
    verdicts = re.compile(r"^(?:bay: \w+|Step \d+ failed|The skill explains \d+)", re.MULTILINE)
    assert verdicts.findall(capsys.readouterr().out) == verdicts.findall(shown)
    assert shown.count("bay: success") == 2
    assert all(Path(name).stat().st_size for name in ("bay.png", "bay.gif"))


def test_the_example_of_a_task_is_demonstrated():
    command = [sys.executable, ROOT / "examples/custom_task.py"]
    assert subprocess.check_output(command, text=True).count("A scripted demonstration") == 2


@pytest.mark.slow
def test_the_example_of_rl_trains_and_saves(monkeypatch, capsys):
    pytest.importorskip("stable_baselines3", reason="needs the extra `rl`")
    monkeypatch.setattr(sys, "argv", ["train_rl.py", "--steps", "1", "--out", "agent"])
    runpy.run_path(str(ROOT / "examples/train_rl.py"), run_name="__main__")
    assert "success on MuJoCo" in capsys.readouterr().out
    assert {file.name for file in Path("agent").iterdir()} == {
        "agent.zip",
        "scaling.pkl",
        "task.txt",
    }


@pytest.mark.parametrize("page", PAGES)
def test_a_pages_links_lead_to_files_and_headings(page):
    text = re.sub(r"```.*?```", "", PAGES[page].read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = PAGES[page].parent / path if path else PAGES[page]
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
