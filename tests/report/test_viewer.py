"""The workbench's grid viewer, by itself in a small page."""

import contextlib
from pathlib import Path

import pytest
from support import BEST
from viewer_server import serving

import islands

COLLISIONS = Path(__file__).with_name("collisions.js").read_text("utf-8").strip().removesuffix(";")
SIZES = """() => [...grid.svg.querySelectorAll("text")].map(getComputedStyle).filter(style => style.display != "none")
    .map(style => parseFloat(style.fontSize) * grid.zoom)"""


@pytest.fixture
def view(browser):
    """Return a function that opens the viewer on a case's best network, in a frame of some size."""
    errors = []
    with contextlib.ExitStack() as stack:

        def open_viewer(case, width=1000, height=520):
            address = stack.enter_context(serving(islands.evaluate(case, BEST / f"{case}.json")))
            page = stack.enter_context(browser.new_page(viewport={"width": width, "height": height}))
            page.on("pageerror", lambda error: errors.append(error))
            page.on("console", lambda message: errors.append(message.text))
            page.goto(f"{address}?width={width}&height={height}")
            page.wait_for_function("() => window.grid")
            return page

        yield open_viewer
    assert errors == []


def box_of(page, selector):
    return page.locator(selector).first.bounding_box()


def holds(outer, inner):
    return all(
        outer[start] - 1 <= inner[start] and inner[start] + inner[size] <= outer[start] + outer[size] + 1
        for start, size in (("x", "width"), ("y", "height"))
    )


def middle_of(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drag(page, start, dx, dy):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(start[0] + dx, start[1] + dy, steps=3)
    page.mouse.up()


@pytest.mark.parametrize("size", [(1000, 520), (640, 380)])
@pytest.mark.parametrize("case", ["yee-grossmann-4", "crude-revamp", "hrl", "site-160"])
def test_it_opens_on_the_whole_with_nothing_over_it_and_no_small_text(view, case, size):
    page = view(case, *size)
    viewport = box_of(page, ".viewport")
    assert holds(viewport, box_of(page, ".viewport svg"))
    assert box_of(page, ".grid-bar")["y"] >= viewport["y"] + viewport["height"]
    assert holds({"x": 0, "y": 0, "width": size[0], "height": size[1]}, box_of(page, ".grid-bar"))
    assert page.locator(".grid-overview").is_hidden()
    assert "exchanger" in page.get_by_role("group", name="Key").inner_text()
    for _ in range(6):
        assert min(page.evaluate(SIZES)) > 9.95
        page.get_by_role("button", name="Zoom in").click()


def test_every_stream_of_a_middling_design_is_named_at_a_glance(view):
    names = view("hrl").locator(".name:visible").all_text_contents()
    assert names == [*(f"H{k}" for k in range(1, 8)), "water", "water", *(f"C{k}" for k in range(1, 8))]


@pytest.mark.parametrize("case", ["aromatics-9", "preheat-train", "brewery", "refinery-64"])
def test_enlarged_figures_still_do_not_meet(view, case):
    page = view(case, 640, 380)
    page.evaluate("grid.zoomBy(0.725 / grid.zoom)")
    assert page.locator(".viewport svg.no-figures").count() == 0
    assert page.locator(".viewport svg").evaluate(COLLISIONS, 10) == []


def test_the_wheel_zooms_about_the_pointer_and_keys_and_drags_pan(view):
    page = view("site-160")
    fitted = page.evaluate("grid.zoom")
    under_pointer = "() => { const { x, y } = grid.pointAt({ clientX: 400, clientY: 200 }); return [x, y]; }"
    before = page.evaluate(under_pointer)
    page.mouse.move(400, 200)
    for _ in range(5):
        page.mouse.wheel(0, -120)
    page.wait_for_function("fitted => grid.zoom > 3 * fitted", arg=fitted)
    assert page.evaluate(under_pointer) == pytest.approx(before, abs=8)
    assert page.locator(".grid-overview").is_visible()

    start = box_of(page, ".viewport svg")
    drag(page, (400, 200), -90, 30)
    page.keyboard.press("ArrowRight")
    end = box_of(page, ".viewport svg")
    assert (end["x"] - start["x"], end["y"] - start["y"]) == (-170, 30)

    overview = box_of(page, ".grid-overview")
    page.mouse.click(overview["x"] + overview["width"] - 10, overview["y"] + 20)
    assert box_of(page, ".viewport svg")["x"] < end["x"] - 500
    page.locator(".viewport").press("0")
    assert page.evaluate("grid.zoom") == fitted


def test_names_stay_in_view_beside_their_lines(view):
    page = view("aromatics-9", 640, 380)
    assert page.locator(".grid-pinned span:visible").count() == 0
    page.evaluate("grid.zoomBy(1 / grid.zoom)")
    name = page.locator(".grid-pinned").get_by_text("H4").bounding_box()
    assert middle_of(name)[1] == pytest.approx(middle_of(box_of(page, '[data-unit="E12"] rect'))[1], abs=2)
    assert holds(box_of(page, ".viewport"), name)


def test_a_double_click_zooms_to_a_block(view):
    page = view("site-160")
    block = '[data-block^="Group 4"] > rect'
    page.mouse.dblclick(*middle_of(box_of(page, block)))
    assert page.evaluate("grid.zoom") > 0.8
    assert holds(box_of(page, ".viewport"), box_of(page, block))


def test_a_press_on_a_unit_pans_only_while_the_grid_is_not_editable(view):
    page = view("aromatics-9")
    for is_editable, moved in ((True, 0), (False, 40)):
        page.evaluate("value => { grid.isEditable = value; }", is_editable)
        start = box_of(page, '[data-unit="E4"] rect')
        drag(page, middle_of(start), 40, 0)
        assert box_of(page, '[data-unit="E4"] rect')["x"] - start["x"] == pytest.approx(moved, abs=2)


def test_a_name_is_revealed_and_the_view_is_kept_only_on_request(view):
    page = view("site-160")
    fitted = page.evaluate("grid.zoom")
    page.evaluate("() => { grid.reveal('E62'); grid.flag(['E1', 'E2']); }")
    assert holds(box_of(page, ".viewport"), box_of(page, '.chosen[data-unit="E62"]'))
    assert (page.evaluate("grid.zoom"), page.locator(".changed").count()) == (1, 2)
    page.evaluate("() => { grid.reveal('C41'); }")
    assert holds(box_of(page, ".viewport"), box_of(page, ".chosen .name"))

    place = box_of(page, ".viewport svg")
    page.evaluate("grid.show(drawing.svg, drawing.key, { keepView: true })")
    assert box_of(page, ".viewport svg") == place
    page.evaluate("grid.show(drawing.svg, drawing.key)")
    assert page.evaluate("grid.zoom") == fitted
    page.evaluate("grid.show(drawing.svg, drawing.key, { keepView: true }); document.body.style.width = '700px'")
    page.wait_for_function("fitted => grid.zoom < fitted", arg=fitted)
