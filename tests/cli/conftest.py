import json
import shlex
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from fairclust.cli import main


def status_of(words):
    with pytest.raises(SystemExit) as stop:
        main(words)
    return stop.value.code


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    assert status_of(["demo", str(folder)]) == 0
    return folder


@pytest.fixture
def run(demo_folder, tmp_path, monkeypatch, capsys):
    """Runs a command line in a copy of the demo's folder."""
    shutil.copytree(demo_folder, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        capsys.readouterr()
        code = status_of(shlex.split(line))
        out, err = capsys.readouterr()
        assert code == status, err
        return SimpleNamespace(out=" ".join(out.split()), err=err, json=json.loads(out) if out[:1] == "{" else None)

    return run


@pytest.fixture
def write(run):
    """Writes a small table into the folder in which `run` works. Its lines are parted by ' / '."""
    return lambda name, lines: Path(name).write_text(lines.replace(" / ", "\n") + "\n", "utf-8")
