"""Drawing on the grid with the mouse: a drag does what it has shown, and the panel is about what was chosen."""

import pytest
from playwright.sync_api import expect
from studies import copy_case, on_screen, own_designs

import islands

CASE = "yee-grossmann-4"


def unit(user, label):
    return next(each for each in on_screen(user).units if each.id == label)


def branches(user, stream):
    return [branch.path for branch in on_screen(user).network.paths[stream][0].split]


@pytest.fixture
def split(serve, user):
    """H1 is split between E5, which heats C1, and E6, which heats C2."""
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    user.enter("Duty", "600")
    user.drag(user.on("C2"), user.on("H1", unit="E5"))
    user.enter("Duty", "500")
    assert branches(user, "H1") == [("E5",), ("E6",)]


@pytest.mark.both_browsers
def test_a_new_problem_has_a_grid_and_a_drawn_unit_a_duty_that_can_be_typed_held_and_locked(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    expect(page.locator("[data-utility]")).to_have_count(4)
    user.drag(user.on("H1"), user.on("C1"))
    assert unit(user, "E5").duty == pytest.approx(10 * (650 - 420))  # H1 may cool to 10 K above C1's inlet
    expect(page.locator('[data-stream="H1"] > text', has_text="500")).to_be_visible()  # left to serve
    user.enter("Cold outlet", "510")
    assert (unit(user, "E5").duty, user.cost) == (pytest.approx(1500), round(on_screen(user).tac))
    expect(page.get_by_role("list", name="Your rules")).to_contain_text("E5 holds its cold outlet of 510.0 K")
    user.enter("Duty", "1,2 MW")
    assert unit(user, "E5").duty == pytest.approx(1200)
    for text, reason in (("much", "'much' is not a number"), ("9000", "nearest that fits is 2,300.0 kW")):
        user.enter("Duty", text)
        assert reason in user.outcome
    user.press("Lock")
    assert list(on_screen(user).network.kept) == ["E5"]
    user.press("Unlock")
    assert not on_screen(user).network.kept


def test_optimising_is_a_choice_and_names_every_unit_that_it_changes(serve, user, kernels):
    user.open(serve().address, **copy_case("aromatics-9"))
    user.drag(user.on("H4"), user.on("C2"))
    user.drag(user.on("H1"), user.on("C5"))
    before = on_screen(user)
    user.press("Optimise duties")
    comparison = islands.compare(before.problem, before, on_screen(user))
    assert user.outcome.startswith(f"It costs {round(before.tac) - user.cost:,} a year less.")
    assert comparison.changed and all(f"{label} (" in user.outcome for label in comparison.changed)


def test_a_unit_in_a_plant_as_built_shows_what_it_brings_and_a_removed_one_leaves_a_mark(serve, page, user):
    user.open(serve().address, **copy_case("preheat-train"))
    user.drag(user.on("gas-oil"), user.on("desalted", "after E-106"))
    assert [(change.kind, change.unit) for change in on_screen(user).changes] == [("new", "N1")]
    assert "E-104 (gas-oil with desalted): 2,200.0 →" in user.outcome
    assert "All the area of E-104 is in use" in user.outcome
    user.press("Undo")
    assert on_screen(user).changes == ()
    user.pick("E-104")
    user.press("Remove")
    expect(page.get_by_role("group", name="Key")).to_contain_text("Taken out: E-104")


@pytest.mark.both_browsers
def test_a_drop_on_a_branch_lands_on_that_branch(split, page, user):
    user.start_drag(user.on("C1"), user.on("H1", "after E6"))
    expect(page.locator(".drag-hint")).to_contain_text("after E6")
    expect(page.locator(".landing.lands circle")).to_have_count(2)
    user.let_go()
    first, second = branches(user, "H1")
    assert (first, second[0], len(second)) == (("E5",), "E6", 2)
    user.drag(user.on("H1", unit=second[1]), user.on("H1", "after E5"))
    assert branches(user, "H1") == [("E5", second[1]), ("E6",)]


@pytest.mark.both_browsers
def test_a_slip_a_drop_on_nothing_and_escape_change_nothing(split, page, user):
    before = on_screen(user).network
    x, y = user.on("H1", unit="E6")
    for dx, dy in ((12, 0), (-12, 0), (0, 12), (0, -12), (20, 2), (0, 10 - y)):
        user.drag((x, y), (x + dx, y + dy))
        assert on_screen(user).network == before
    user.start_drag(user.on("H2"), user.on("C1"))
    page.keyboard.press("Escape")
    expect(page.locator(".drag-hint, .landing")).to_have_count(0)
    user.let_go()
    assert on_screen(user).network == before


def test_the_account_of_an_edit_covers_no_grid_and_goes_with_undo(serve, page, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1"), user.on("C1"))
    grid, account = page.locator(".viewport").bounding_box(), page.locator("#outcome").bounding_box()
    assert account["x"] > grid["x"] + grid["width"]
    cost = user.cost
    page.locator(".viewport").press("ControlOrMeta+z")
    user.settle()
    assert (user.outcome, on_screen(user).recovered) == ("", 0)
    page.locator(".viewport").press("ControlOrMeta+y")
    user.settle()
    assert user.cost == cost


def test_an_edit_that_is_refused_makes_no_design(serve, user):
    user.open(serve().address, **copy_case(CASE))
    user.drag(user.on("H1", "after E1"), user.on("C1"))
    assert "H1 is at 370.0 K, and C1 at 410.0 K" in user.outcome
    assert own_designs(CASE) == []


def test_finding_a_stream_or_a_utility_shows_its_own_figures(serve, page, user):
    user.open(serve().address, **copy_case(CASE, with_best=True))
    panel = page.locator("#panel")
    user.pick("E1")
    user.enter("Find", "h2")
    expect(panel).to_contain_text("H2, hot stream")
    expect(panel).to_contain_text("Has to give4,400.0 kW")
    expect(panel.get_by_role("button", name="Remove")).to_have_count(0)
    user.enter("Find", "HU")
    expect(panel).to_contain_text(f"Load{on_screen(user).heating:,.1f} kW")


def test_a_periods_figures_stand_apart_from_the_years(serve, page, user):
    user.open(serve().address, **copy_case("hydrotreater", with_best=True))
    user.choose("Period", "end of run")
    user.pick("E14")
    of_period, of_year = page.locator("#panel .facts").all_text_contents()
    expect(page.locator("#panel h3")).to_contain_text(["In end of run", "For the whole year"])
    assert "Duty0.0 kW" in of_period and "a year" not in of_period
    assert "Utility" in of_year
    heating = on_screen(user).in_period("end of run").heating
    expect(page.locator(".headline")).to_contain_text(f"{heating:,.0f} kW of heating in the period")


def test_a_loop_and_a_heat_pump_are_brought_in_by_hand(serve, user):
    address = serve().address
    user.open(address, **copy_case("hrl"))
    user.drag(user.on("H6"), user.on("C5"))
    user.press("Try through water")
    user.drag(user.on("water", side="hot"), user.on("C3"))
    user.pick("Stream water")
    user.enter("Flow", "450")
    assert [(loop.cp, loop.duty > 15_000) for loop in on_screen(user).loops] == [(450, True)]

    user.open(address, **copy_case("brewery"))
    user.press("HP2")
    user.choose("Its hot side", "boil-off")
    user.choose("Its cold side", "wort-boil")
    user.press("Add the unit")
    assert [(pump.name, round(pump.heat)) for pump in on_screen(user).heat_pumps] == [("HP2", 600)]


def test_a_stream_gets_a_second_utility_and_an_unfinished_design_no_report(serve, page, user):
    user.open(serve().address, **copy_case("brewery"))
    user.pick("Stream wort-cooling")
    user.choose("Utility", "water")
    user.press("Add a cooler")
    coolers = {each.cold: each.duty for each in on_screen(user).units if each.hot == "wort-cooling"}
    assert coolers == pytest.approx({"water": 25 * (100 - 20), "glycol": 25 * (20 - 15)})
    user.pick("E7")
    user.press("Remove")
    expect(page.locator(".banner")).to_contain_text("This design breaks a rule. wort-cooling misses its target")
    user.step("Decide")
    expect(page.get_by_role("button", name="Report")).to_be_disabled()
    expect(page.get_by_role("row", name="My design")).to_contain_text("Unfinished")


@pytest.mark.parametrize("case", ["hrl", "refinery-64", "site-160"])
def test_a_large_design_opens_whole_with_its_key_in_view_and_text_that_can_be_read(serve, page, user, case):
    user.open(serve().address, **copy_case(case, with_best=True))
    frame, drawing = page.locator(".viewport").bounding_box(), page.locator(".viewport > svg").bounding_box()
    assert drawing["width"] <= frame["width"] and drawing["height"] <= frame["height"]
    expect(page.get_by_role("group", name="Key")).to_be_in_viewport(ratio=1)
    sizes = page.locator(".viewport text").evaluate_all(
        """(all) => all.filter((text) => text.checkVisibility({ visibilityProperty: true }))
             .map((text) => parseFloat(getComputedStyle(text).fontSize) * text.getScreenCTM().a)"""
    )
    assert sizes and min(sizes) > 9.9


@pytest.mark.parametrize(("typed", "duty"), [("1,500", 1500), ("1500,5", 1500.5), ("1.5 MW", 1500)])
def test_a_typed_duty_may_be_written_as_the_page_writes_it(serve, user, typed, duty):
    user.open(serve().address, **copy_case("yee-grossmann-4"))
    user.drag(user.on("H1"), user.on("C1"))
    user.enter("Duty", typed)
    assert on_screen(user).recovered == pytest.approx(duty)
    assert f"{typed} is read as {duty} kW." in user.outcome
