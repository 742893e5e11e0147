"""The server: whom it answers, what it keeps, and how it starts and stops."""

import http.client
import json
import signal
import socket
import sys
import time

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from srfit.app._server import listening
from tests.app.driving import running_server

SERIES = b"year,ssb,recruits\n" + b"".join(
    b"%d,%d,%d\n" % (year, year % 7 + 1, year % 5 + 1) for year in range(2000, 2012)
)


def ask(server, path="/", method="GET", body=None, **headers):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request(method, path, body, {name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    return response.status, response.headers, response.read()


def open_socket(server, host=None, **options):
    """It always goes to the test's own server, whatever Host it names."""
    line = socket.create_connection(("127.0.0.1", server.port))
    return connect(f"ws://{host or f'127.0.0.1:{server.port}'}/websocket/", sock=line, proxy=None, **options)


def opened_tab(line):
    name = json.loads(line.recv())["config"]["sessionId"]
    line.send(json.dumps({"method": "init", "data": {".clientdata_output_data_hidden": False}}))
    act(line, "open", 0)
    return name


def act(line, name, number, **more):
    """The HTML of the data after this action."""
    action = {"name": name, "number": number, "pasted": False, "fields": {}, **more}
    line.send(json.dumps({"method": "update", "data": {"data_action": action}}))
    while not (shown := json.loads(line.recv(60)).get("values", {}).get("data")):
        pass
    return shown["html"]


def eventually(holds):
    deadline = time.monotonic() + 30
    while not holds() and time.monotonic() < deadline:
        time.sleep(0.02)
    return holds()


def test_it_listens_on_the_loopback_address_alone():
    with listening(None) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


def test_its_own_page_is_answered_under_a_policy_that_allows_no_other_source(server):
    for host in (f"127.0.0.1:{server.port}", f"localhost:{server.port}"):
        status, headers, page = ask(server, Host=host, Origin=f"http://{host}")
        assert status == 200 and b"<title>srfit</title>" in page
        assert {"default-src 'none'", "script-src 'self'", "frame-ancestors 'none'"} <= {
            each.strip() for each in headers["Content-Security-Policy"].split(";")
        }
    assert ask(server, Sec_Fetch_Site="cross-site", Sec_Fetch_Dest="document")[0] == 200


@pytest.mark.parametrize("path", ["/", "/static/page.js", "/tab/any/download/0-0/report"])
def test_another_sites_request_is_refused(server, path):
    port = server.port
    hosts = [f"other.example:{port}", f"127.0.0.1.other.example:{port}", "127.0.0.1", f"127.0.0.1:{port + 1}", ""]
    origins = [
        "https://other.example",
        "null",
        f"http://127.0.0.1:{port + 1}",
        f"http://127.0.0.1:{port}.other.example",
    ]
    foreign = [*({"Host": each} for each in hosts), *({"Origin": each} for each in origins)]
    foreign += [{"Host": hosts[0], "Origin": f"http://{hosts[0]}"}, {"Sec_Fetch_Site": "cross-site"}]
    assert [headers for headers in foreign if ask(server, path, **headers)[0] != 403] == []
    assert ask(server, path)[0] != 403


def test_another_sites_socket_is_refused(server):
    other = f"other.example:{server.port}"
    for host, origin in (None, "https://other.example"), (None, "null"), (other, None), (other, f"http://{other}"):
        with pytest.raises(InvalidStatus, match="403"):
            open_socket(server, host, origin=origin)
    with open_socket(server, origin=server.url.rstrip("/")) as line:
        assert "sessionId" in line.recv()


def test_a_tab_reads_only_its_own_uploads(server, tmp_path):
    (private := tmp_path / "private.csv").write_bytes(SERIES)
    with open_socket(server) as first, open_socket(server) as second:
        name, _ = opened_tab(first), opened_tab(second)
        assert ask(server, f"/tab/{name}/upload/1/{len(SERIES)}?name=mine.csv", "POST", SERIES)[0] == 204
        assert "No file arrived" in act(second, "series", 1, path=str(private), datapath=str(private))
        assert "Read mine.csv" in act(first, "series", 1)
        assert ask(server, f"/tab/unknown/upload/1/{len(SERIES)}?name=mine.csv", "POST", SERIES)[0] == 404
        assert ask(server, f"/session/{name}/upload/any", "POST", SERIES)[0] == 403
        assert ask(server, f"/tab/{name}/download/1-0/report")[0] == 409
        assert ask(server, "/static/../_site.py")[0] == 404
        assert "mine.csv" in server.uploads
    assert eventually(lambda: not server.uploads)


@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize(
    "name", ["SIGINT", *(pytest.param(each, marks=pytest.mark.slow) for each in ("SIGTERM", "SIGHUP"))]
)
def test_it_opens_the_browser_and_removes_the_uploads_when_it_stops(tmp_path, name):
    (browser := tmp_path / "browser").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    browser.chmod(0o700)
    with running_server(tmp_path / "server", BROWSER=str(browser)) as server, open_socket(server) as line:
        ask(server, f"/tab/{opened_tab(line)}/upload/1/{len(SERIES)}?name=mine.csv", "POST", SERIES)
        assert "mine.csv" in server.uploads
        assert eventually(lambda: [path.read_text() for path in tmp_path.glob("opened")] == [f"{server.url}\n"])
        server.process.send_signal(getattr(signal, name))
        assert server.process.wait(60) == 0
    assert list(server.folder.iterdir()) == []


def test_a_port_that_is_taken_or_impossible_is_refused(cli, server):
    assert f"port {server.port}: another program is using it" in cli("app", "--port", server.port).error
    assert "--port is 70000" in cli("app", "--port", 70000).error


def test_without_the_extra_it_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny.ui", None)
    assert 'pip install "srfit[app]"' in cli("app").error
