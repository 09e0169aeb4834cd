"""Runs the examples of the README and of each page, top to bottom, in a folder that holds the demo's files."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest
import typer

import fairclust
from fairclust.cli.app import app, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh|bash|shell)\n(.*?)^```", re.M | re.S)


def fairclust_command(*words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    assert stop.value.code == 0, shlex.join(words)


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    fairclust_command("demo", str(folder))
    return folder


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text("utf-8"))], ids=lambda p: p.name
)
def test_the_examples_run(page, demo_folder, tmp_path, monkeypatch):
    """Of a shell block, the lines that call fairclust or cd. A block marked `text` is not run."""
    for folder in (tmp_path, tmp_path / "fairclust-demo"):
        shutil.copytree(demo_folder, folder, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    matplotlib.use("agg")
    names = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            program, *words = shlex.split(line, comments=True) or [""]
            if Path(program).name == "fairclust":
                fairclust_command(*words)
            elif program == "cd" and Path(words[0]).is_dir():
                monkeypatch.chdir(words[0])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.S)
    targets = re.findall(r"\]\((?!\w+:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_every_flag_and_public_name_is_in_the_reference():
    commands = typer.main.get_command(app).commands.values()
    flags = {name for command in commands for option in command.params for name in option.opts if name[0] == "-"}
    assert flags - set(re.findall(r"-[\w-]+", (ROOT / "docs" / "cli.md").read_text("utf-8"))) == set()
    page = (ROOT / "docs" / "api.md").read_text("utf-8")
    as_code = re.findall(r"`([^`\n]+)`", re.sub(r"```.*?```", "", page, flags=re.S)) + re.findall(
        r"^```text\n(.*?)^```", page, re.M | re.S
    )
    named = set(re.findall(r"[\w.]+", " ".join(as_code).replace("fairclust.", "")))
    names = set(fairclust.__all__) - {"plot", "paper", "rules"}
    names |= {
        f"{module}.{name}" for module in ("plot", "paper", "rules") for name in getattr(fairclust, module).__all__
    }
    assert names - named == set()
