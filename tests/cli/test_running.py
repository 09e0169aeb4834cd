import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

STUCK = """
import hashlib, pathlib
from fairclust.cli.running import run
from fairclust.files.writing import write_together

def stuck(draft):
    draft.write_text("half")
    print("started", flush=True)
    hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)  # one long call that does not look for signals

run(lambda: write_together({pathlib.Path("out.csv"): stuck}), None, [])
"""
IN_A_SHEET = """
import pathlib, threading
import polars as pl
from fairclust.cli.running import run
from fairclust.files.tables.formats import xlsx_writing
from fairclust.files.tables.writing import write_table
from fairclust.files.writing import write_together

def stuck(*cell):
    print("started", flush=True)
    threading.Event().wait()

xlsx_writing._write_cell = stuck
frame = pl.DataFrame({"name": ["a"]})
run(lambda: write_together({pathlib.Path("out.xlsx"): lambda draft: write_table(frame, ".xlsx", draft)}), None, [])
"""
SEARCHING = """
import threading
from fairclust.cli.running import run
from fairclust.runtime.progress import report_standing

def search():
    report_standing(lambda: "best plan: people moved 12")
    print("started", flush=True)
    threading.Event().wait()

run(search, None, [])
"""
HELP = """
import sys
from fairclust.cli import main
for command in ([], ["demo"], ["cluster"], ["assign"], ["audit"], ["tradeoff"], ["predict"]):
    try:
        main([*command, "--help"])
    except SystemExit:
        pass
print(sorted({"numpy", "polars", "numba", "matplotlib", "rich"} & set(sys.modules)))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("script", "said"),
    [(STUCK, r"Stopped\.\n"), (IN_A_SHEET, r"Stopped\.\n"), (SEARCHING, r"Stopped\. .*moved 12.*--time-limit.*\n")],
    ids=["long-call", "workbook", "search"],
)
def test_ctrl_c_stops_a_long_call_and_leaves_no_file(tmp_path, script, said):
    options = {"cwd": tmp_path, "env": {**os.environ, "TMPDIR": str(tmp_path)}, "text": True}
    with subprocess.Popen([sys.executable, "-c", script], stdout=-1, stderr=-1, **options) as process:
        try:
            assert process.stdout.readline() == "started\n"
            process.send_signal(signal.SIGINT)
            assert re.fullmatch(said, process.communicate(timeout=60)[1])
        finally:
            process.kill()
    assert process.returncode == 130 and not list(tmp_path.iterdir())


def test_help_has_examples_and_loads_nothing_heavy():
    out = subprocess.run([sys.executable, "-c", HELP], capture_output=True, text=True, check=True).stdout
    assert out.count("Example") == 6 and out.endswith("[]\n")


def test_a_fault_is_a_message_and_not_a_traceback(run, monkeypatch):
    monkeypatch.delenv("FAIRCLUST_TRACEBACK", raising=False)
    monkeypatch.setattr("fairclust.cli.commands.solve.read_job", lambda request: 1 / 0)
    assert run("cluster people.csv", 1).err.startswith("Error: fairclust failed (ZeroDivisionError")


def test_progress_goes_to_standard_error(run):
    done = run("audit people.csv --label region --group sex --json --verbose")
    assert done.err == "fairclust: reading people.csv\n" and done.json["people"] == 3000


def test_the_demo_says_it_is_generated_and_spares_other_folders(run):
    assert all("generated" in Path(name).read_text() for name in ("plan.html", "ABOUT.txt"))
    Path("ABOUT.txt").unlink()
    assert "not from an earlier demo" in run("demo .", 2).err
