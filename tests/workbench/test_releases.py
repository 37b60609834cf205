"""The routes and the stored designs of each release keep working. Add to these; never edit them."""

import shutil

import httpx
import pytest
from playwright.sync_api import expect
from studies import PRICE
from support import DATA

import islands
from islands.network.files import read_network

LOCKED_DESIGN = {"problem": "plant.toml", "network": "designs/yee-grossmann-4-2.json"}


@pytest.fixture
def client(serve):
    """A client of a served folder that holds a design and a run, both stored by release a3a5823."""
    shutil.copytree(DATA / "format-3/workbench", "plant", dirs_exist_ok=True)
    shutil.copytree(DATA / "format-3/pumps", "plant/run")
    server = serve()
    with httpx.Client(base_url=server.origin, trust_env=False, timeout=120) as client:
        client.get(server.address)
        yield client


def locked_units(client, design):
    units = client.get("/api/design", params=design).json()["units"]
    return [label for label, unit in units.items() if unit["is_locked"]]


def test_a_design_of_a3a5823_opens_with_its_locks(client):
    assert client.get("/api/design", params=LOCKED_DESIGN).json()["tac"] == pytest.approx(154_910.56, abs=0.01)
    assert locked_units(client, LOCKED_DESIGN) == ["E1", "E3"]

    removal = client.post("/api/edit", json=LOCKED_DESIGN | {"edit": {"action": "remove", "unit": "E1"}})
    assert "E1 is locked" in removal.json()["error"]
    unlocking = client.post("/api/edit", json=LOCKED_DESIGN | {"edit": {"action": "unlock", "unit": "E1"}})
    assert locked_units(client, LOCKED_DESIGN | {"network": unlocking.json()["network"]}) == ["E3"]


def test_every_route_of_a3a5823_that_reads_still_answers(client):
    network = LOCKED_DESIGN["network"]
    requests = {
        "/": {},
        "/page/main.js": {},
        "/api/folder": {},
        "/api/problem": {"path": "plant.toml"},
        "/api/targets": {"path": "plant.toml", "approach": 12},
        "/api/run": {"path": "run"},
        "/api/choices": {"path": "run"},
        "/api/design": LOCKED_DESIGN | {"focus": "H1"},
        "/api/profile": LOCKED_DESIGN | {"unit": "E1"},
        "/api/summary": LOCKED_DESIGN,
        "/api/compare": {"problem": "plant.toml", "a": network, "b": network},
        "/api/download": LOCKED_DESIGN | {"kind": "json"},
    }
    answers = {route: client.get(route, params=arguments) for route, arguments in requests.items()}
    assert {route: answer.text for route, answer in answers.items() if answer.status_code != 200} == {}


def test_every_route_of_a3a5823_that_writes_still_answers(client, kernels):
    table = b"Name,Tin,Tout,CP\nH1,150,50,10\nC1,40,120,10\n"
    assert client.post("/api/upload", params={"name": "s.csv"}, content=table).json()["path"] == "s.csv"
    version = client.get("/api/problem", params={"path": "plant.toml"}).json()["version"]
    requests = {
        "/api/case": {"name": "hrl"},
        "/api/import": {"path": "s.csv", "answers": {"min_approach": 10}, "accept": True},
        "/api/save": {"path": "plant.toml", "version": version, "edits": {}},
        "/api/prepare": {},
        "/api/warm-up": {},
        "/api/edit": LOCKED_DESIGN | {"edit": {"action": "lock", "unit": "E2"}},
        "/api/start": LOCKED_DESIGN | {"options": {"workers": "1", "time": "10m", "seed": "1"}},
    }
    answers = {route: client.post(route, json=arguments) for route, arguments in requests.items()}
    assert {route: answer.text for route, answer in answers.items() if answer.status_code != 200} == {}

    started = answers["/api/start"].json()["path"]
    assert [lock.id for lock in islands.load(f"plant/{started}/problem.toml").locked] == ["E1", "E3"]
    assert "in use by a live run" in client.post("/api/resume", json={"path": started, "options": {}}).json()["error"]
    assert client.post("/api/stop", json={"path": started}).status_code == 200


def test_a_study_of_format_1_opens_whole(serve, page, user):
    """It has a design with rules and a history, a run from that, a price saved since, and another that is not saved."""
    shutil.copytree(DATA / "format-4/study", "plant", dirs_exist_ok=True)
    user.open(serve().address, step="problem", problem="plant.toml")
    expect(user.field(PRICE)).to_have_value("200")
    user.step("Search")
    user.answer("Go on without them")
    assert user.cost == 200_507
    expect(page.get_by_text("It began from “My design”. It keeps to your rules: E6 is locked")).to_be_visible()
    user.step("Design")
    user.choose("Design", "My design")
    assert user.cost == 289_201
    expect(page.locator(".banner")).to_contain_text("HU, Price: from 80 to 160")
    rules = page.get_by_role("list", name="Your rules").locator("span")
    expected = ["E6 is locked", "E5 holds its cold outlet of 500.0 K", "No match of H1 with C2", "No split on H2"]
    expect(rules).to_have_text(expected)
    user.press("Redo")
    expect(rules).to_have_text([*expected, "No split on H1"])
    for _ in range(7):
        user.press("Undo")
    assert user.cost == 595_270


def test_a_stored_design_keeps_its_installed_unit_out():
    assert read_network(DATA / "format-4/ciric-retrofit-dropped.json").dropped == ("E1",)
