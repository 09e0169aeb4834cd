"""The size of Fairfax's report, and how soon Chromium opens it and answers a click."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import arguments, show
from playwright.sync_api import sync_playwright

OPENINGS, CLICKS = 5, 30
PAINTED = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))"
# From the event's own time stamp until the frame after it has been painted.
TIMING = """() => {
  window.answers = [];
  addEventListener("pointerup", (event) => {
    requestAnimationFrame(() => setTimeout(() => answers.push(performance.now() - event.timeStamp)));
  }, true);
}"""


def write_page(data, path, *flags):
    folder = data / "fairfax_blocks"
    files = [folder / "blocks.csv", "--shapes", folder / "blocks.zip", "--sites", folder / "schools.csv"]
    job = (
        "--id block --count-columns white,black,asian,other --capacity capacity --margin 0.15 --contiguous "
        "--current today --objective moved --max-detour 50% --time-limit 20"
    )
    command = [sys.executable, "-m", "fairclust", "assign", *files, "--distances", folder / "minutes.csv.gz"]
    subprocess.run([*command, *job.split(), "--report", path, *flags], check=True, capture_output=True)


def opened(browser, path):
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    began = time.perf_counter()
    page.goto(path.as_uri())
    page.evaluate(PAINTED)
    return time.perf_counter() - began, page


def click_times(page):
    """In an editor, each click gives a unit to the first school, so that the whole plan is recounted."""
    if page.locator("#brush").count():
        page.select_option("#brush", "0")
    target = page.locator(".frame:visible, h1").last
    target.scroll_into_view_if_needed()
    box = target.bounding_box()
    page.evaluate(TIMING)
    for x, y in np.random.default_rng(0).uniform(0.35, 0.6, (CLICKS, 2)):
        page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
        page.wait_for_timeout(150)
    if page.locator("#edits").count():
        assert page.inner_text("#edits") != "No edits."
    return page.evaluate("answers")


def measure(browser, name, path):
    seconds = []
    for _ in range(OPENINGS):
        took, page = opened(browser, path)
        seconds.append(took)
        clicks = click_times(page) if len(seconds) == OPENINGS else None
        page.close()
    size = f"{path.stat().st_size / 1e6:.2f} MB"
    return name, size, f"{max(seconds):.2f} s", f"{np.median(clicks):.0f} ms", f"{max(clicks):.0f} ms"


def main():
    data = arguments(__doc__).parse_args().data
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        pages = {name: Path(folder, f"{name}.html") for name in ("empty", "public", "editable")}
        pages["empty"].write_text("<h1>Nothing</h1>")
        write_page(data, pages["public"])
        write_page(data, pages["editable"], "--editable")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        header = ["page", "size", f"open, worst of {OPENINGS}", "click, median", f"click, worst of {CLICKS}"]
        show(header, (measure(browser, name, path) for name, path in pages.items()))


if __name__ == "__main__":
    main()
