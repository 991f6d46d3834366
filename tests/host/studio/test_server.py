"""What the studio's server refuses, and what it keeps when it is ended."""

import http.client
import re
import shlex
import signal
import socket
import threading
from contextlib import suppress
from itertools import count
from urllib.parse import urlsplit

import pytest
import requests

from tests.host.studio.serving import PATIENCE_SECONDS, serving
from tests.host.workflows.lines_board import printing
from vpsvm.host.studio.guard import MAX_REQUEST_BYTES
from vpsvm.host.workflows.lines.takes import write_take
from vpsvm.trainer.data.reading import read_recordings
from vpsvm.trainer.model.trained import Model
from vpsvm.trainer.simulation.gestures import simulate_gestures


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    top = tmp_path_factory.mktemp("studio")
    folder, outside = top / "inside", top / "outside"
    for path in (folder / "good.csv", folder / "sub" / "tainted.csv", outside / "private.csv"):
        write_take(simulate_gestures(30), path)
    (outside / "report.html").write_text("private")
    (folder / "linked.csv").symlink_to(outside / "private.csv")
    (folder / "elsewhere").symlink_to(outside)
    (folder / "sub" / "tainted.events.csv").unlink()
    (folder / "sub" / "tainted.events.csv").symlink_to(outside / "private.events.csv")
    return folder


@pytest.fixture(scope="module")
def studio(folder):
    with serving(folder) as served:
        yield served


def status_of(studio, method, path, headers):
    """Send a request just as it is given, with no body."""
    port = urlsplit(studio.address).port
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_SECONDS)
    token = urlsplit(studio.address).path.strip("/")
    connection.request(method, path.replace("TOKEN", token), headers=headers)
    with connection.getresponse() as response:
        connection.close()
        return response.status


def test_the_page_is_at_the_printed_address_and_may_load_nothing_else(studio):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[0-9a-f]{40}/", studio.address)
    page = studio.get("")
    assert "default-src 'self'" in page.headers["Content-Security-Policy"]
    for address in re.findall(r'(?:src|href)="([^"#]+\.\w+)"', page.text):
        assert studio.get(address).ok


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/TOKEN/api/folder", {}, 200),
        ("GET", "/", {}, 403),
        ("GET", "/api/folder", {}, 403),
        ("GET", "/TOKEN0/api/folder", {}, 403),
        ("GET", "/TOKEN/api/folder", {"Host": "example.invalid"}, 403),
        ("POST", "/TOKEN/api/example", {"Origin": "http://example.invalid"}, 403),
        ("POST", "/TOKEN/api/example", {"Origin": "http://127.0.0.1"}, 403),
        ("POST", "/TOKEN/api/example", {"Origin": "null"}, 403),
        ("GET", "/TOKEN/api/example", {}, 405),
        ("POST", "/TOKEN/api/edit", {"Content-Length": str(MAX_REQUEST_BYTES + 1)}, 413),
        ("POST", "/TOKEN/api/edit", {"Transfer-Encoding": "chunked"}, 411),
        ("POST", "/TOKEN/api/edit", {}, 400),
        ("GET", "/TOKEN/api/signal?name=good.csv&start=0&stop=9&width=999999999", {}, 400),
        ("GET", "/TOKEN/../routes.py", {}, 404),
    ],
)
def test_requests(studio, method, path, headers, status):
    assert status_of(studio, method, path, headers) == status


def test_nothing_outside_the_folder_is_read_or_written(studio, folder):
    outside = folder.parent / "outside"
    before = {path: path.read_bytes() for path in outside.iterdir()}
    listed = [each["name"] for each in studio.get("api/folder").json()["recordings"]]
    assert [name for name in listed if "simulated" not in name] == ["good.csv", "sub/tainted.csv"]
    names = ["../outside/private.csv", str(outside / "private.csv"), "elsewhere/private.csv"]
    for name in [*names, "linked.csv", "sub/tainted.csv", "good.csv\0"]:
        answers = [
            *(studio.get(f"api/{what}", name=name) for what in ("recording", "labels", "findings")),
            studio.get("api/signal", name=name, start=0, stop=9, width=99),
            studio.post("api/edit", name=name, version=None, remove=[], add=[[0, 9, "x"]]),
            studio.post("api/proposals", name=name),
            studio.post("api/train/start", data=["good.csv"], test=[name]),
            studio.post("api/watch/start", model="ready:ecg", recording=name),
        ]
        assert {answer.status_code for answer in answers} == {403}, name
    assert studio.get("report", name="elsewhere").status_code == 403
    assert studio.post("api/train/start", data=listed).status_code == 403
    assert not studio.post("api/train/start", data=["good.csv"], name="../../outside/m").ok
    (folder / "_models").mkdir(exist_ok=True)
    (folder / "_models" / "stray").symlink_to(outside)
    assert studio.post("api/train/start", data=["good.csv"], name="stray").status_code == 403
    assert {path: path.read_bytes() for path in outside.iterdir()} == before


def test_a_take_is_not_written_through_a_link(studio, folder):
    (folder / "take-1.csv").symlink_to(folder.parent / "outside" / "new.csv")
    with printing(["millis,x", *(f"{10 * n},{n % 7}" for n in range(99))], 5000) as port:
        assert studio.post("api/record/start", port=port, seconds=600).ok
        assert studio.wait("record")["result"] == "take-2.csv"
    assert not (folder / "take-1.csv").exists()
    (folder / "take-2.csv").unlink()


def test_a_command_names_a_folder_where_that_means_the_same(studio):
    mine = studio.post("api/example").json()
    listed = [each["name"] for each in studio.get("api/folder").json()["recordings"]]
    data = [name for name in listed if name.startswith("simulated/train/")]
    for chosen, expected in (data, "inside/simulated/train"), ([mine], f"inside/{mine}"):
        command = studio.post("api/train/command", data=chosen).json()
        assert command == f"vpsvm deploy {expected} -o inside/_models/model"


def test_a_port_is_only_ever_a_port(studio, folder):
    for port in (str(folder / "good.csv"), f"spy://loop://?file={folder}/log", "loop://"):
        assert "no serial port" in studio.post("api/record/command", port=port).text


def test_a_report_runs_no_script(studio, folder):
    (folder / "sub" / "report.html").write_text("<script></script>")
    assert (
        studio.get("report", name="sub").headers["Content-Security-Policy"].startswith("sandbox;")
    )


def test_the_command_shown_trains_the_same_model(studio, folder, vpsvm, monkeypatch):
    choices = {"recipe": "clips", "view": "aligned", "unknown": True, "arithmetic": "q15"}
    asked = {"data": ["good.csv"], "deploy": False, **choices}
    assert studio.post("api/train/start", **asked).ok
    assert studio.wait("train")["result"] == "_models/model.json"
    trained = Model.load(folder / "_models" / "model.json")
    assert studio.get("api/findings", name="_models/model.json").json()["model"]["classes"]
    monkeypatch.chdir(folder.parent)
    command = studio.post("api/train/command", **asked, name="twin").json()
    assert vpsvm(*shlex.split(command)[1:]).status == 0
    assert Model.load(folder / "_models" / "twin.json").to_json() == trained.to_json()


def test_a_port_in_use_is_named(vpsvm, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = vpsvm("studio", tmp_path, "--port", taken.getsockname()[1], "--no-browser")
    assert (result.status, "another program has it" in result.err) == (2, True)


def test_ctrl_c_keeps_the_take_that_is_being_recorded(tmp_path):
    with serving(tmp_path) as studio, printing((f"{n % 7},1" for n in count()), 100) as port:
        assert studio.post("api/record/start", port=port, seconds=3000, label="idle").ok
        seen = studio.wait("record", lambda status: status.get("count"))["count"]
        studio.process.send_signal(signal.SIGINT)
        assert studio.process.wait(PATIENCE_SECONDS) == 0
    (take,) = read_recordings(tmp_path / "idle-1.csv")
    assert len(take) >= seen
    assert take.events.labels.tolist() == ["idle"]


def test_killing_it_while_it_saves_loses_no_saved_label(tmp_path):
    write_take(simulate_gestures(600), tmp_path / "long.csv")
    confirmed, enough = [], threading.Event()

    def keep_saving():
        with suppress(requests.RequestException):
            for start in count(0, 1000):
                marks = [[at % 60000, at % 60000 + 1, "x"] for at in range(start, start + 1000)]
                if studio.post("api/edit", name="long.csv", version=None, remove=[], add=marks).ok:
                    confirmed.extend(marks)
                if start > 5000:
                    enough.set()

    with serving(tmp_path) as studio:
        saver = threading.Thread(target=keep_saving)
        saver.start()
        assert enough.wait(PATIENCE_SECONDS)
        while not any(tmp_path.glob(".vpsvm-????????????")) and len(confirmed) < 50_000:
            pass
        studio.process.kill()
        saver.join()
    kept = (read_recordings(tmp_path / "long.csv")[0].events.labels == "x").sum()
    assert len(confirmed) > 5000
    assert kept in (len(confirmed), len(confirmed) + 1000)
