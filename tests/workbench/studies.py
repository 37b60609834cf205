"""Studies for the workbench's tests to begin with, in the served folder `plant`."""

import shutil
from pathlib import Path

from support import BEST, write

import islands
from islands.problem.files.bundled import bundled_cases

QUICKLY = {"workers": 1, "epochs": 2, "effort": 0.1, "in_process": True}
OLDER = "This design was made for another version of the problem."
PRICE = "Utilities 1, Price /(kW yr)"


def copy_case(case, *, with_best=False):
    """Copy a bundled case, and perhaps its best network as best.json. Return the place of that design."""
    write(f"plant/{case}.toml", bundled_cases()[case].read_bytes())
    if with_best:
        shutil.copy(BEST / f"{case}.json", "plant/best.json")
    return {"step": "design", "problem": f"{case}.toml", "network": "best.json" if with_best else ""}


def run_of(case, name, **options):
    """Search a case briefly, as the command line would, into plant/runs/NAME."""
    return islands.solve(case, out=f"plant/runs/{name}", **QUICKLY | options)


def own_designs(case):
    return sorted(file.stem for file in Path(f"plant/{case}.study/designs").glob("*.json"))


def on_screen(user):
    """The design that the address names, checked under the study's problem as it is saved."""
    return islands.evaluate(f"plant/{user.place['problem']}", f"plant/{user.place['network']}")


def searched_price(run):
    return islands.load(f"plant/runs/{run}/problem.toml").utilities[0].price


def set_price(user, price):
    user.step("Problem")
    user.field(PRICE).fill(str(price))
    user.press("Save")
    user.page.get_by_text("Ready for a search.").wait_for()
