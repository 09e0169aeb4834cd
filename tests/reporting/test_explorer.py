"""The map of the page that is published, in Chromium."""

import re

import pytest
from town import SCHOOLS, town, town_plan, write_town

OVERFLOW = "() => document.documentElement.scrollWidth - innerWidth"


@pytest.fixture(scope="module")
def public(tmp_path_factory):
    return write_town(tmp_path_factory.mktemp("explorer") / "plan.html")


def view_box(page):
    page.settle()
    return [float(value) for value in page.locator(".frame:visible > svg").get_attribute("viewBox").split()]


def test_the_maps_and_tables_show_without_scripts(public, visit):
    page = visit(public, java_script_enabled=False)
    assert page.locator(".frame:visible").get_attribute("aria-label") == "Map: Plan"
    assert page.locator(".frame:visible .place span").all_inner_texts() == SCHOOLS
    page.click("label:text('Changes')")
    assert page.locator(".frame:visible .moved:visible").count() > 0
    assert page.locator(".make-up tbody:visible").count() == 3 and not page.locator("button:visible").count()


def test_a_search_finds_a_unit_and_a_school(public, visit):
    page, site = visit(public), town_plan().labels[35]
    whole = view_box(page)
    page.fill("input[type=search]", "U35")
    page.keyboard.press("Enter")
    told = page.inner_text("#details")
    planned = f"{SCHOOLS[site]} (trip {town().km.iloc[35, site]:.2f})"
    assert told.splitlines() == ["Unit u35", "Today", f"{SCHOOLS[1]} (trip 7.07)", "Plan", planned]
    assert view_box(page) != whole
    page.fill("input[type=search]", "ecol")
    page.click(".search button")
    assert f"{town_plan().sizes[2]} people" in page.inner_text("#details")


def test_the_mouse_and_the_keys_pan_zoom_and_choose(public, visit):
    page = visit(public)
    left, top, width, _ = view_box(page)
    frame = page.locator(".frame:visible")
    frame.focus()
    for key in ("+", "ArrowRight", "ArrowUp", "Enter"):
        page.keyboard.press(key)
    assert view_box(page)[2] == pytest.approx(width / 1.6) and "Unit u21" in page.inner_text("#details")
    page.keyboard.press("0")
    frame.hover(position={"x": 300, "y": 300})
    box = frame.bounding_box()
    page.mouse.down()
    page.mouse.move(box["x"] + 200, box["y"] + 300)
    page.mouse.up()
    assert view_box(page)[:2] == pytest.approx([left + 100 * width / box["width"], top], abs=20)
    assert "Unit u21" in page.inner_text("#details")  # a drag is no click


def test_a_phone_has_nothing_to_scroll_sideways_and_can_tap(public, visit):
    page = visit(public, 360, has_touch=True, is_mobile=True)
    page.locator(".frame:visible").tap(position={"x": 20, "y": 20})
    assert "Unit u30" in page.inner_text("#details") and page.evaluate(OVERFLOW) == 0


def test_all_three_maps_are_printed(public, visit):
    page = visit(public)
    page.emulate_media(media="print")
    assert page.locator(".frame:visible").count() == 3 and not page.locator("button:visible").count()
    assert 2 <= len(re.findall(rb"/Type /Page\b", page.pdf())) <= 4
