"""Whom the server answers, and what it refuses to read or overwrite."""

import http.client
import os
import shutil
import socket
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import httpx
import psutil
import pytest
from support import DATA, SMALL, SMALL_NETWORK, files_of, write

import islands


@pytest.fixture
def server(serve):
    write("plant/p.toml", SMALL)
    return serve()


@pytest.fixture
def client(server):
    with httpx.Client(base_url=server.origin, trust_env=False, timeout=60) as client:
        assert client.get(server.address).status_code == 200
        yield client


def rows_of(problem, key):
    rows = next(section for section in problem["sections"] if section["key"] == key)["rows"]
    return [{"origin": row["origin"], "cells": row["cells"]} for row in rows]


def test_it_listens_on_loopback_alone(server):
    listening = [c.laddr.ip for c in psutil.Process(server.process.pid).net_connections() if c.status == "LISTEN"]
    assert listening == ["127.0.0.1"]
    assert len(parse_qs(urlsplit(server.address).query)["token"][0]) >= 32


@pytest.mark.parametrize("path", ["/", "/page/main.js", "/api/folder", "/api/folder?token=wrong", "/?token=é"])
def test_nothing_is_served_without_the_token(server, path):
    assert httpx.get(server.origin + path, trust_env=False).status_code == 403


def test_a_foreign_host_or_origin_is_refused_even_with_the_token(server, client):
    for headers in (
        {"Host": "evil.test"},
        {"Host": "localhost.evil.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert client.get(server.address, headers=headers).status_code == 403
    assert client.get("/api/folder", headers={"Sec-Fetch-Site": "same-site"}).status_code == 403
    tunnelled = client.get("/api/folder", headers={"Host": "localhost:9", "Origin": "http://localhost:9"})
    assert tunnelled.status_code == 200
    assert "frame-ancestors 'none'" in tunnelled.headers["content-security-policy"]


def status_in_a_new_browser(address, **options):
    return httpx.get(address, trust_env=False, timeout=60, **options).status_code


def test_the_browser_is_given_an_address_that_works_once(serve):
    server = serve(opens_browser=True)
    opened = server.opened_address()
    assert opened.startswith(f"{server.origin}/?token=")
    assert parse_qs(urlsplit(server.address).query)["token"][0] not in opened

    # A refused request does not use it up.
    assert status_in_a_new_browser(opened.replace("/?", "/api/folder?")) == 403
    assert status_in_a_new_browser(opened, headers={"Host": "evil.test"}) == 403
    with httpx.Client(base_url=server.origin, trust_env=False, timeout=60) as first_browser:
        cookie = first_browser.get(opened).headers["set-cookie"].lower()
        assert "httponly" in cookie
        assert "samesite=strict" in cookie
        assert first_browser.get("/api/folder").status_code == 200
        assert first_browser.get(opened).status_code == 200
    assert status_in_a_new_browser(opened) == 403
    assert status_in_a_new_browser(f"{server.origin}/?token=") == 403
    assert status_in_a_new_browser(server.address) == 200


def test_the_single_use_address_expires(serve):
    server = serve(opens_browser=True, prelude="from islands.workbench import guard; guard.SINGLE_USE_SECONDS = -1")
    answer = httpx.get(server.opened_address(), trust_env=False, timeout=60)
    assert answer.status_code == 403
    assert "Paste that address" in answer.text


@pytest.mark.both_browsers
def test_the_opened_page_shows_the_named_file_and_survives_a_reload(serve, page):
    write("plant/p.toml", SMALL)
    page.goto(serve("plant/p.toml", opens_browser=True).opened_address())
    page.locator("#subject", has_text="p.toml").wait_for()
    assert "token" not in page.url
    assert page.reload().status == 200
    page.locator("#subject", has_text="p.toml").wait_for()


@pytest.mark.parametrize("opens_browser", [True, False])
def test_it_always_says_that_the_address_can_be_pasted(serve, capfd, opens_browser):
    server = serve(opens_browser=opens_browser)
    assert status_in_a_new_browser(server.address) == 200
    assert "paste that address" in capfd.readouterr().err


def test_two_servers_that_had_one_port_keep_their_cookies_apart(serve):
    """So it is with tunnels to two machines. Here one server follows the other on the port."""
    with httpx.Client(trust_env=False, timeout=60) as one_browser:
        first = serve()
        one_browser.get(first.address)
        first.kill()
        second = serve(port=urlsplit(first.address).port)
        one_browser.get(second.address)
        assert first.origin == second.origin
        assert len(one_browser.cookies) == 2
        assert one_browser.get(f"{second.origin}/api/folder").status_code == 200


def test_the_pages_files_have_their_types_whatever_the_system_says(serve):
    misconfigure = "import mimetypes\nfor end in ('.html', '.js', '.css'): mimetypes.add_type('text/plain', end)"
    server = serve(prelude=misconfigure)
    expected = {"/": "text/html", "/page/main.js": "text/javascript", "/page/style.css": "text/css"}
    for path, media_type in expected.items():
        answer = httpx.get(server.address.replace("/?", f"{path}?"), trust_env=False, timeout=60)
        assert answer.headers["content-type"] == f"{media_type}; charset=utf-8"


def test_a_search_is_not_attached_to_the_servers_console(server, client, kernels):
    """Or closing the console would end it. tests/test_system.py has what stands for a session on Windows."""
    client.post("/api/start", json={"problem": "p.toml", "options": {"workers": "1", "time": "10m"}}).raise_for_status()
    searches = psutil.Process(server.process.pid).children()
    assert any(os.getsid(search.pid) != os.getsid(server.process.pid) for search in searches)


def test_no_path_link_or_named_table_leads_out_of_the_folder(client, tmp_path):
    write("outside/secret.toml", SMALL)
    write("outside/s.csv", "name,Tin,Tout,CP\nsecret,9,5,1\n")
    write("plant/names.toml", 'streams = "../outside/s.csv"')
    write("plant/names-link.toml", 'streams = "link.csv"')
    write("plant/r/settings.json", "{}")
    for link, target in {"link.toml": "secret.toml", "link.csv": "s.csv", "runs": ".", "r/best.json": "s.csv"}.items():
        Path("plant", link).symlink_to(tmp_path / "outside" / target)
    paths = (
        "../outside/secret.toml",
        str(tmp_path / "outside/secret.toml"),
        "link.toml",
        "names.toml",
        "names-link.toml",
    )
    answers = [client.get(f"/api/{call}", params={"path": path}) for path in paths for call in ("problem", "targets")]
    answers += [client.get("/api/run", params={"path": path}) for path in ("r", "..")]
    answers += [client.post("/api/import", json={"path": "link.csv", "answers": {}})]
    answers += [client.post("/api/start", json={"problem": "p.toml", "options": {}})]
    answers += [client.get("/api/download", params={"problem": "p.toml", "network": "link.csv", "kind": "json"})]
    assert {answer.status_code for answer in answers} == {403}
    assert "link.toml" not in client.get("/api/folder").json()["problems"]
    assert client.post("/api/upload?name=../outside/x.csv", content=b"1").json() == {"path": "x.csv"}
    assert client.get("/page/%2e%2e/server.py").status_code == 404
    assert sorted(file.name for file in Path("outside").iterdir()) == ["s.csv", "secret.toml"]


def test_no_request_of_a_study_leads_out_of_the_folder(client, tmp_path):
    write("outside/n.json", SMALL_NETWORK)
    write("plant/n.json", SMALL_NETWORK)
    write("plant/linked.toml", SMALL)
    Path("plant/linked.study").symlink_to(tmp_path / "outside")
    outside = {"problem": "p.toml", "network": "../outside/n.json"}
    seen = {"problem": "linked.toml", "network": "n.json", "revision": ""}
    answers = [client.get(f"/api/study/{call}", params=outside) for call in ("design", "picture", "summary")]
    answers += [client.post(f"/api/study/{call}", json=outside | {"name": "x"}) for call in ("copy", "rename")]
    answers += [
        client.post("/api/study/delete", json=outside),
        client.post("/api/study/search", json=outside | {"options": {}}),
        client.post("/api/study/edit", json={"seen": seen, "edit": {"action": "lock", "unit": "E1"}}),
        client.post("/api/unsaved", json={"path": "linked.toml", "version": "", "edits": {"streams": []}}),
    ]
    assert {answer.status_code for answer in answers} == {403}
    for name in ("../../../outside/x", "..\\x", ".hidden", "", "nul"):
        answer = client.post("/api/study/rename", json={"problem": "p.toml", "network": "n.json", "name": name})
        assert answer.status_code == 400
    assert [file.name for file in Path("outside").iterdir()] == ["n.json"]


def test_only_a_design_can_be_deleted_and_no_part_of_a_run_can_be_changed(client):
    shutil.copytree(DATA / "format-3/pumps", "plant/run")
    before = files_of("plant")
    version = client.get("/api/problem", params={"path": "run/problem.toml"}).json()["version"]
    answers = [
        client.post("/api/study/delete", json={"problem": "p.toml", "network": name})
        for name in ("p.toml", "run/best.json", "run/settings.json")
    ]
    answers += [
        client.post("/api/study/rename", json={"problem": "p.toml", "network": "run/best.json", "name": "x"}),
        client.post("/api/save", json={"path": "run/problem.toml", "version": version, "edits": {"forbidden": []}}),
    ]
    assert {answer.status_code for answer in answers} == {400}
    assert files_of("plant") == before


def test_a_large_upload_is_refused_before_it_is_sent(server, client):
    address = urlsplit(server.address)
    connection = http.client.HTTPConnection(address.netloc, timeout=10)
    connection.request("POST", f"/api/upload?name=big.csv&{address.query}", headers={"Content-Length": str(10**9)})
    answer = connection.getresponse()
    assert (answer.status, b"20 MB" in answer.read()) == (413, True)
    connection.close()
    assert client.post("/api/upload?name=big.csv", content=iter([b"0" * 10**6] * 21)).status_code == 413
    assert not Path("plant/big.csv").exists()


def test_an_upload_replaces_nothing(client):
    assert client.post("/api/upload?name=p.toml", content=b"x").json() == {"path": "p-2.toml"}
    assert Path("plant/p.toml").read_text() == SMALL


@pytest.mark.parametrize("case", ["hydrotreater", "preheat-train", "phase-change", "hrl", "brewery"])
def test_saving_changes_only_what_was_edited(client, case):
    path = client.post("/api/case", json={"name": case}).json()["path"]
    before = "# Checked in June\n" + Path("plant", path).read_text()
    write(f"plant/{path}", before)
    problem = client.get("/api/problem", params={"path": path}).json()
    edits = {section["key"]: rows_of(problem, section["key"]) for section in problem["sections"]}
    assert client.post("/api/save", json={"path": path, "version": problem["version"], "edits": edits}).json()["saved"]
    assert Path("plant", path).read_text() == before

    old = islands.load(case)
    hot = next(stream.name for stream in old.streams if stream.is_hot)
    cold = next(stream.name for stream in old.streams if not stream.is_hot)
    edits["utilities"][0]["cells"][5] = "123,5"  # its price
    edits["limits"][0]["cells"][0] = "4"  # max_branches
    edits["forbidden"].append({"cells": [hot, cold]})
    assert client.post("/api/save", json={"path": path, "version": problem["version"], "edits": edits}).json()["saved"]
    new = islands.load(f"plant/{path}")
    assert (new.utilities[0].price, new.limits.max_branches, len(new.forbidden)) == (123.5, 4, len(old.forbidden) + 1)
    for untouched in ("streams", "periods", "retrofit", "heat_pumps"):
        assert getattr(new, untouched) == getattr(old, untouched)
    assert Path("plant", path).read_text().startswith("# Checked in June\n")


def test_a_file_that_changed_on_disk_is_not_overwritten(client):
    problem = client.get("/api/problem", params={"path": "p.toml"}).json()
    write("plant/p.toml", SMALL + "# theirs\n")
    rows = rows_of(problem, "streams")
    rows[0]["cells"][1] = "160"
    answer = client.post(
        "/api/save", json={"path": "p.toml", "version": problem["version"], "edits": {"streams": rows}}
    )
    assert answer.status_code == 409
    assert Path("plant/p.toml").read_text() == SMALL + "# theirs\n"


def test_a_bad_request_or_a_failed_search_gets_a_message_and_the_server_goes_on(client):
    write("plant/n.json", SMALL_NETWORK)
    design = {"problem": "p.toml", "network": "n.json"}
    answers = [
        client.post("/api/save", content=b"{"),
        client.post("/api/save", json=[1]),
        client.post("/api/edit", json=design | {"edit": {"action": "fly"}}),
        client.post("/api/edit", json=design | {"edit": {"action": "remove", "unit": "E9"}}),
        client.get("/api/design", params=design | {"period": "winter"}),
        client.get("/api/targets", params={"path": "p.toml", "approach": "nan"}),
        client.get("/api/problem", params={"path": "n.json"}),
        client.post("/api/stop", json={"path": "."}),
        client.post("/api/start", json={"problem": "p.toml", "options": {"time": "soon"}}),
    ]
    assert [(answer.status_code, bool(answer.json()["error"])) for answer in answers] == [(400, True)] * len(answers)
    assert "not a length of time" in answers[-1].json()["error"]
    assert client.get("/api/design", params=design).status_code == 200


def test_a_port_in_use_and_a_missing_folder_are_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert cli("serve", "--no-browser", "--port", taken.getsockname()[1])[0] == 2
    assert "no such file or folder" in cli("serve", "nowhere")[2]
