"""Hundreds of seeded steps through the page. After each, what is on screen is what the files that it names say."""

import json
import random
import re
from collections import Counter, defaultdict
from pathlib import Path

import pytest
from long_profile import by_profile
from playwright.sync_api import expect
from studies import PRICE, copy_case, run_of
from support import files_of

import islands
from islands.api.editing import first_design
from islands.api.stored_runs import StoredRun
from islands.archipelago.store.folder import RunFolder, problem_digest
from islands.network.check.evaluation import draft
from islands.network.edit.by_hand import on_utilities
from islands.network.files import read_network

ROOT = Path("plant")
CASES = ("yee-grossmann-4", "10sp1", "preheat-train")
STEPS = by_profile(default=300, long=1200)
MOST_SEARCHES = STEPS // 60


def design_in_files(problem, network):
    """The design of that name, and the problem that it was made for, worked out from the files alone."""
    if network.startswith("@"):
        current = islands.load(ROOT / problem)
        return first_design(current) if network == "@built" else on_utilities(current)
    file = ROOT / network
    if network.startswith("runs/"):
        return islands.evaluate(ROOT / "runs" / Path(network).parts[1] / "problem.toml", file)
    stated = json.loads(file.read_text("utf-8"))
    design = draft(islands.load(file.parent.parent / "versions" / f"{stated['made_for']}.toml"), read_network(file))
    assert design.tac == pytest.approx(stated["tac"])
    return design


def first_price(problem):
    return problem.utilities[0].price


class Walker:
    def __init__(self, serve, user, seed):
        self.serve = serve
        self.user = user
        self.page = user.page
        self.chance = random.Random(seed)
        self.server = serve()
        self.frozen = {}  # by run, its files once it had ended
        self.unsaved = {}  # by problem, the price that was typed
        self.costs_before = defaultdict(list)  # by design, the cost before each edit that Undo has not taken back
        self.done = Counter()

    # Getting about

    def answer_any_question(self):
        if not self.page.get_by_role("dialog").count():
            return
        answer = self.chance.choice(["Go on without them", "Save and go on"])
        self.user.answer(answer)
        if answer == "Save and go on":
            assert first_price(islands.load(ROOT / self.problem)) == self.unsaved.pop(self.problem)

    def go(self, step):
        if self.user.place.get("step") != step.lower():
            self.user.step(step)
            self.answer_any_question()

    @property
    def problem(self):
        return self.user.place["problem"]

    @property
    def design(self):
        return design_in_files(self.problem, self.user.place["network"])

    # The steps

    def look(self):
        self.go(self.chance.choice(["Problem", "Targets", "Search", "Design", "Decide", "Start"]))

    def switch_study(self):
        self.go("Start")
        self.user.follow(f"{self.chance.choice(CASES)}.toml")

    def switch_design(self):
        self.go("Design")
        self.user.choose("Design", self.chance.choice(self.user.field("Design").locator("option").all_inner_texts()))

    def reload(self):
        self.wait_until_edits_are_kept()
        self.user.reload()
        self.answer_any_question()

    def restart(self):
        self.wait_until_edits_are_kept()
        place = self.user.place
        self.page.goto("about:blank")
        self.server.kill()
        self.server = self.serve()
        self.user.open(self.server.address, **place)
        self.answer_any_question()

    def wait_until_edits_are_kept(self):
        """Or the browser would ask whether to leave."""
        self.page.evaluate("import('/page/unsaved.js').then((unsaved) => unsaved.keepNow())")

    def type_a_price(self):
        self.go("Problem")
        price = float(self.user.field(PRICE).input_value()) + self.chance.choice([1, 5, 20])
        self.user.field(PRICE).fill(f"{price:g}")
        self.unsaved[self.problem] = float(f"{price:g}")

    def save(self):
        self.type_a_price()
        self.user.press("Save")
        expect(self.page.get_by_text("Ready for a search.")).to_be_visible()
        del self.unsaved[self.problem]

    def search(self):
        if self.done["search"] > MOST_SEARCHES:
            return
        self.go("Design")
        self.user.follow("Search again")
        self.answer_any_question()
        runs = set(ROOT.glob("runs/*/"))
        self.user.start_search("1s")
        self.answer_any_question()
        refusal = self.page.locator("main [role=alert] .fault")
        if not refusal.count():  # as when a ban leaves a stream without any utility
            self.user.wait_for_run(re.compile("Finished|Found nothing"))
            (run,) = set(ROOT.glob("runs/*/")) - runs
            assert first_price(islands.load(run / "problem.toml")) == first_price(islands.load(ROOT / self.problem))

    def edit(self, action):
        """Do something to the design on the grid, and note its cost before for Undo."""
        self.go("Design")
        network, design = self.user.place["network"], self.design
        content = (ROOT / network).read_bytes() if not network.startswith("@") else None
        action(design)
        now = self.user.place["network"]
        if now != network or (content and (ROOT / now).read_bytes() != content):
            # The first edit of a run's design, or of the plant as built, may cost its start a little differently.
            self.costs_before[now].append(round(design.tac) if now == network else None)
            self.done["changed"] += 1

    def drag(self):
        def draw(design):
            hot = self.chance.choice([stream.name for stream in design.problem.streams if stream.is_hot])
            cold = self.chance.choice([stream.name for stream in design.problem.streams if not stream.is_hot])
            beside = self.chance.choice(["", "", *(unit.id for unit in design.units if unit.cold == cold)])
            self.user.drag(self.user.on(hot), self.user.on(cold, unit=beside))

        self.edit(draw)

    def on_a_unit(self, *buttons):
        def press(design):
            if design.units:
                self.user.pick(self.chance.choice(design.units).id)
                self.press_one_of(self.page.locator("#panel"), buttons)

        self.edit(press)

    def press_one_of(self, where, names):
        offered = [name for name in names if where.get_by_role("button", name=name, exact=True).count()]
        if offered:
            where.get_by_role("button", name=offered[0], exact=True).click()
            self.user.settle()

    def lock(self):
        self.on_a_unit("Lock", "Unlock")

    def remove(self):
        self.on_a_unit("Remove")

    def type_a_duty(self):
        def enter(design):
            free = [unit for unit in design.units if unit.id not in design.network.kept]
            if free:
                unit = self.chance.choice(free)
                self.user.pick(unit.id)
                if self.user.field("Duty").count():  # a run's design has its locks from the run's rules
                    self.user.enter("Duty", f"{unit.duty * self.chance.uniform(0.4, 1.1):.0f}")

        self.edit(enter)

    def lift_a_rule(self):
        def lift(design):
            rules = self.page.get_by_role("list", name="Your rules").get_by_role("button")
            if rules.count():
                rules.first.click()
                self.user.settle()

        self.edit(lift)

    def optimise(self):
        self.edit(lambda design: self.user.press("Optimise duties"))

    def cost_again(self):
        self.edit(lambda design: self.press_one_of(self.page, ["Cost it again"]))

    def undo(self):
        self.go("Design")
        earlier = self.costs_before[self.user.place["network"]]
        assert self.page.get_by_role("button", name="Undo").is_enabled() == bool(earlier)
        if not earlier:
            return
        cost = self.user.cost
        self.user.press("Undo")
        assert earlier[-1] in (None, self.user.cost)
        if self.chance.random() < 0.4:
            self.user.press("Redo")
            assert self.user.cost == cost
        else:
            earlier.pop()

    def compare(self):
        self.go("Decide")
        others = self.page.get_by_role("button", name=re.compile("^Compare with"))
        if others.count():
            others.nth(self.chance.randrange(others.count())).click()
            self.user.settle()

    # The checks

    def check(self):
        page, place = self.page, self.user.place
        assert page.locator(".empty.failed, #message.failed, #connection:not(:empty)").count() == 0
        assert "fault of islands" not in page.locator("body").inner_text()
        expect(page.locator("#subject")).to_contain_text(self.problem)
        assert ("Problem not saved" in page.locator("#subject").inner_text()) == (self.problem in self.unsaved)
        getattr(self, f"check_{place['step']}")(place)
        for run in ROOT.glob("runs/*/"):
            if not RunFolder(run).is_live():
                assert self.frozen.setdefault(run, files_of(run)) == files_of(run)

    def check_start(self, place):
        for case in CASES:
            for file in ROOT.glob(f"{case}.study/designs/*.json"):
                card = self.page.locator(".card", has=self.page.get_by_role("link", name=f"{case}.toml", exact=True))
                row = card.get_by_role("listitem").filter(has=self.page.get_by_role("link", name=file.stem, exact=True))
                cost = design_in_files("", file.relative_to(ROOT).as_posix()).tac
                assert f"{cost:,.0f}" in row.inner_text() if row.count() else "more" in card.inner_text()

    def check_problem(self, place):
        saved = first_price(islands.load(ROOT / self.problem))
        assert float(self.user.field(PRICE).input_value()) == self.unsaved.get(self.problem, saved)

    def check_targets(self, place):
        cost = islands.targets(ROOT / self.problem).utility_cost
        expect(self.page.get_by_role("row", name="Its cost")).to_contain_text(f"{cost:,.2f}")

    def check_search(self, place):
        if "run" in place and StoredRun(ROOT / place["run"]).best_file.exists():
            design = design_in_files(self.problem, f"{place['run']}/best.json")
            assert (self.user.cost, design.problem.name) == (round(design.tac), Path(self.problem).stem)

    def check_design(self, place):
        design, current = self.design, islands.load(ROOT / self.problem)
        assert (self.user.cost, design.problem.name) == (round(design.tac), current.name)
        drawn = self.page.locator("[data-unit]").evaluate_all("(all) => all.map((group) => group.dataset.unit)")
        assert sorted(drawn) == sorted(unit.id for unit in design.units)
        assert self.page.get_by_role("button", name="Cost it again").count() == (
            first_price(design.problem) != first_price(current)
        )
        if not place["network"].startswith("runs/") and first_price(design.problem) == first_price(current):
            assert problem_digest(design.problem) == problem_digest(current)

    def check_decide(self, place):
        names = [place[key] for key in ("network", "against") if key in place]
        costs = [f"{design_in_files(self.problem, name).tac:,.0f}" for name in names]
        assert self.page.locator(".figures > :first-child b").all_inner_texts() == costs


WEIGHTS = {
    "drag": 14, "type_a_duty": 7, "lock": 7, "remove": 6, "lift_a_rule": 4, "undo": 12, "optimise": 2, "cost_again": 4,
    "look": 10, "switch_study": 5, "switch_design": 8, "compare": 3, "type_a_price": 3, "save": 4, "search": 2.5,
    "reload": 6, "restart": 2,
}  # fmt: skip


@pytest.mark.both_browsers
def test_hundreds_of_random_steps(serve, user, browser_name, kernels):
    for case in CASES:
        copy_case(case)
    run_of(CASES[0], "from-the-command-line")
    walker = Walker(serve, user, seed=browser_name)
    user.open(walker.server.address, step="design", problem=f"{CASES[0]}.toml")
    steps = random.Random(browser_name).choices(list(WEIGHTS), list(WEIGHTS.values()), k=STEPS)
    for number, step in enumerate(steps):
        print(number, step, user.place)  # shown if it fails
        walker.done[step] += 1
        getattr(walker, step)()
        walker.check()
    assert walker.done.keys() >= WEIGHTS.keys()
    assert walker.done["changed"] > STEPS // 10
    assert len(walker.frozen) > 2
