"""Downloads, from a server on the loopback interface."""

import hashlib
import io
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from zipfile import ZipFile

import numpy as np
import pytest

from vpsvm.host.workflows import fetching

FILES = {
    f"{record}.{suffix}": np.random.default_rng(record + size).bytes(size)
    for record in (100, 101)
    for suffix, size in (("hea", 100), ("atr", 300), ("dat", 100_000))
}


class Mirror(BaseHTTPRequestHandler):
    def do_GET(self):
        server, name = self.server, self.path.removeprefix("/db/")
        asked = self.headers["Range"]
        server.requests.append((name, asked))
        if name not in server.files:
            return self.send_error(404)
        start = int(asked[6:-1]) if asked and server.takes_ranges else 0
        body = server.files[name][start:]
        if not body:
            return self.send_error(416)
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: server.hangs_up_after])
        return None

    def log_message(self, *arguments):
        pass


def publish(server, files):
    sums = "".join(f"{hashlib.sha256(body).hexdigest()} {name}\n" for name, body in files.items())
    server.files = files | {"SHA256SUMS.txt": sums.encode()}


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(fetching, "_PAUSES_SECONDS", (0, 0, 0))
    monkeypatch.chdir(tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), Mirror) as server:
        server.requests, server.takes_ranges, server.hangs_up_after = [], True, None
        server.url = f"http://127.0.0.1:{server.server_port}/db"
        monkeypatch.setattr(fetching, "_PHYSIONET", server.url)
        publish(server, FILES)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "data" / "mitdb"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_database_lands_in_data_and_is_not_downloaded_twice(server, folder, vpsvm):
    outcome = vpsvm("fetch", "mitdb")
    assert "2 records" in outcome.out
    assert "Moody and Mark" in outcome.out
    assert contents(folder) == FILES
    again = vpsvm("fetch", "mitdb", "--json").json
    assert (again["files"], again["downloaded"]) == (6, 0)


def test_records_folder_and_mirror_can_be_chosen(server, tmp_path, vpsvm):
    vpsvm("fetch", "svdb", "-o", "mes données", "--records", "101", "--url", f"{server.url}/")
    assert sorted(contents(tmp_path / "mes données")) == ["101.atr", "101.dat", "101.hea"]


def test_only_files_named_as_records_are_taken(server, tmp_path, vpsvm):
    names = ["Person_01/rec_1.hea", "../Person_01/rec_1.hea", "x_mitdb/x_108.hea", "manual.htm"]
    publish(server, dict.fromkeys(names, b"text"))
    assert vpsvm("fetch", "ecgiddb").status == 0
    assert list(tmp_path.rglob("*.h*")) == [tmp_path / "data/ecgiddb/Person_01/rec_1.hea"]


@pytest.mark.parametrize(
    ("name", "taken", "left"),
    [
        ("nstdb", ["118e_6.atr", "119e24.dat", "em.dat", "em.hea"], ["old/oldem.hea", "em.xws"]),
        ("afdb", ["04015.dat", "04015.qrs"], ["04015.hea-", "old/04015.atr"]),
        ("cudb", ["cu01.atr"], ["cu01.atr-"]),
    ],
)
def test_each_database_has_its_own_names(server, tmp_path, vpsvm, name, taken, left):
    publish(server, dict.fromkeys(taken + left, b"text"))
    assert vpsvm("fetch", name).status == 0
    assert sorted(contents(tmp_path / "data" / name)) == taken


def test_the_challenge_is_unpacked_flat_with_its_final_labels(server, tmp_path, vpsvm):
    records = {f"A0000{n}.{end}": f"{n} {end}".encode() for n in (1, 2) for end in ("hea", "mat")}
    with ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, body in (records | {"REFERENCE.csv": b"older", "../notes.txt": b""}).items():
            archive.writestr(f"training2017/{name}", body)
    kept = {"training2017.zip": packed.getvalue()}
    publish(server, kept | {"REFERENCE-v3.csv": b"final"})

    assert vpsvm("fetch", "cinc2017", "--records", "A00002", "--json").json["records"] == 1
    again = vpsvm("fetch", "cinc2017", "--json").json
    assert (again["records"], again["downloaded"]) == (2, 0)
    assert contents(tmp_path / "data/cinc2017") == records | kept | {"REFERENCE.csv": b"final"}

    publish(server, {"training2017.zip": b"text", "REFERENCE-v3.csv": b"final"})
    assert "is no sound zip file" in vpsvm("fetch", "cinc2017", "-o", "other").err


def test_a_dropped_connection_is_resumed_also_by_a_later_run(server, folder, vpsvm):
    server.hangs_up_after = 20_000
    outcome = vpsvm("fetch", "mitdb")
    assert outcome.status == 2
    assert "100.dat: the connection failed. Run it again to resume" in outcome.err
    assert sorted(contents(folder)) == [".100.dat.part", "100.atr"]
    kept = (folder / ".100.dat.part").stat().st_size
    assert kept > 40_000

    server.hangs_up_after = None
    assert vpsvm("fetch", "mitdb").status == 0
    assert ("100.dat", f"bytes={kept}-") in server.requests
    assert contents(folder) == FILES


@pytest.mark.parametrize("takes_ranges", [True, False])
@pytest.mark.parametrize(
    "part",
    [FILES["100.dat"][:999], FILES["100.dat"], b"wrong", bytes(200_000)],
    ids=["begun", "whole", "damaged", "too long"],
)
def test_any_partial_file_ends_as_the_right_one(server, folder, vpsvm, part, takes_ranges):
    server.takes_ranges = takes_ranges
    folder.mkdir(parents=True)
    (folder / ".100.dat.part").write_bytes(part)
    assert vpsvm("fetch", "mitdb").status == 0
    assert contents(folder) == FILES


def test_a_file_that_fails_its_checksum_is_not_kept(server, folder, vpsvm):
    server.files["100.dat"] = b"something else"
    outcome = vpsvm("fetch", "mitdb")
    assert outcome.status == 1
    assert "100.dat does not match its checksum" in outcome.err
    assert list(contents(folder)) == ["100.atr"]


def test_a_different_file_of_the_same_name_is_left_alone(server, folder, vpsvm):
    folder.mkdir(parents=True)
    (folder / "101.atr").write_bytes(b"my corrections")
    outcome = vpsvm("fetch", "mitdb")
    assert outcome.status == 2
    assert "101.atr differs from the published file" in outcome.err
    assert contents(folder) == {"101.atr": b"my corrections"}


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        ({}, ["mitdb"], "SHA256SUMS.txt: the server answers 404"),
        ({"SHA256SUMS.txt": b"<html>Log in</html>"}, ["mitdb"], "lists no records"),
        ({}, ["mitbih"], "Give mitdb, svdb, vfdb"),
        ({}, ["mitdb", "--url", "some/folder"], "no web address"),
    ],
)
def test_what_cannot_be_fetched_is_refused(server, folder, vpsvm, files, arguments, message):
    server.files = files
    outcome = vpsvm("fetch", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert not folder.exists()
