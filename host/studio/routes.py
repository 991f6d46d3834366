"""What the page can ask for."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any, TypeVar

import msgspec
from msgspec import Meta, Struct
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route

from vpsvm.host.boards.boards import BOARDS
from vpsvm.host.building.folder import REPORT
from vpsvm.host.studio.activities.base import Activities, Activity
from vpsvm.host.studio.activities.recording import Record
from vpsvm.host.studio.activities.training import Train
from vpsvm.host.studio.activities.watching import Watch
from vpsvm.host.studio.browsing import Browser
from vpsvm.host.studio.findings import findings
from vpsvm.host.studio.folder import Folder, Outside
from vpsvm.host.workflows.labelling import Conflict, Label, events_path
from vpsvm.host.workflows.lines.takes import usb_ports, write_take
from vpsvm.host.workflows.proposals.grouping import MOST_GROUPS, Kind
from vpsvm.host.workflows.simulating import write_simulation
from vpsvm.trainer.recipes import RECIPES
from vpsvm.trainer.simulation.gestures import simulate_gestures
from vpsvm.trainer.support.errors import VpsvmError
from vpsvm.trainer.svm.views import VIEWS

Asked = TypeVar("Asked", bound=Struct)

_ACTIVITIES: dict[str, type[Activity]] = {"record": Record, "train": Train, "watch": Watch}
_PAGE = Path(__file__).with_name("page")
# Windows takes these from its registry, where .js is often plain text.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
# Whoever wrote a report, it runs no script, and so cannot read the token in its address.
_REPORT_POLICY = "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'"


class _Nothing(Struct):
    pass


class _Named(Struct):
    name: str


class _View(_Named):
    start: int
    stop: int
    width: Annotated[int, Meta(ge=16, le=8192)]


class _Change(_Named):
    version: str | None
    remove: list[Label]
    add: list[Label]


class _Grouping(_Named):
    start: int = 0
    kind: Kind | None = None
    count: Annotated[int, Meta(ge=2, le=MOST_GROUPS)] | None = None


def create_app(folder: Folder, prefix: str) -> Starlette:
    """Return the page and its requests, all under `prefix`."""
    browser, activities = Browser(folder), Activities(folder)

    def report(asked: _Named) -> Response:
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        page = folder.existing(f"{asked.name}/{REPORT}")
        return FileResponse(page, media_type="text/html", headers=headers)

    routes = [
        *_files(),
        _get("/report", _Named, report),
        _get("/api/folder", _Nothing, lambda _: _contents(folder)),
        _get("/api/recording", _Named, lambda asked: browser[asked.name].facts()),
        _get("/api/labels", _Named, lambda asked: browser[asked.name].labels()),
        _get("/api/findings", _Named, lambda asked: findings(folder, asked.name)),
        _get(
            "/api/signal",
            _View,
            lambda v: browser[v.name].envelope.outline(v.start, v.stop, v.width),
        ),
        _post("/api/edit", _Change, lambda c: browser[c.name].edit(c.version, c.remove, c.add)),
        _post(
            "/api/proposals",
            _Grouping,
            lambda g: browser[g.name].proposals(g.start, g.kind, g.count),
        ),
        _post("/api/example", _Nothing, lambda _: _write_example(folder)),
    ]
    for name, kind in _ACTIVITIES.items():
        routes += _activity_routes(f"/api/{name}", kind, activities, folder)

    @asynccontextmanager
    async def lifespan(app: Starlette) -> AsyncIterator[None]:
        yield
        activities.close()

    return Starlette(routes=[Mount(prefix, routes=routes)], lifespan=lifespan)


def _contents(folder: Folder) -> dict[str, Any]:
    return {
        "path": str(folder.path),
        "title": folder.path.resolve().name,
        "recordings": [
            {"name": name, "labelled": _has_labels(found.path)}
            for name, found in folder.recordings().items()
        ],
        "models": [{"name": folder.name_of(m), "deployed": m.is_dir()} for m in folder.models()],
        "ports": usb_ports(),
        "recipes": RECIPES,
        "views": list(VIEWS),
        "boards": {name: board.title for name, board in BOARDS.items()},
    }


def _write_example(folder: Folder) -> str:
    """Write labelled takes, and return the name of one more that is left to the user."""
    simulated = folder.place("simulated")
    write_simulation("gestures", simulated)
    unlabelled = simulated / "train" / "label-me.csv"
    write_take(replace(simulate_gestures(60, seed=9), events=None), unlabelled)
    return folder.name_of(unlabelled)


def _has_labels(recording: Path) -> bool:
    return events_path(recording).exists() or recording.with_suffix(".atr").exists()


def _activity_routes(
    path: str, kind: type[Activity], activities: Activities, folder: Folder
) -> list[Route]:
    return [
        _get(path, _Nothing, lambda _: activities.status(kind)),
        _post(f"{path}/command", kind, lambda activity: activity.command(folder)),
        _post(f"{path}/start", kind, activities.start),
        _post(f"{path}/stop", _Nothing, lambda _: activities.stop(kind)),
    ]


def _files() -> list[Route]:
    """Give each file a route of its own, so that no request can name another."""
    package = find_spec("uplot")  # Importing it would import IPython.
    assert package
    library = Path(str(package.origin)).with_name("static")
    paths = {f"/{path.relative_to(_PAGE).as_posix()}": path for path in _PAGE.rglob("*.*")}
    paths |= {"/": _PAGE / "index.html"}
    paths |= {f"/uplot/{name}": library / name for name in ("uPlot.iife.js", "uPlot.min.css")}

    def route(address: str, path: Path) -> Route:
        return _get(address, _Nothing, lambda _: FileResponse(path, media_type=_TYPES[path.suffix]))

    return [route(address, path) for address, path in paths.items()]


def _get(path: str, kind: type[Asked], answer: Callable[[Asked], Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        query = dict(request.query_params)
        return await run_in_threadpool(
            _respond, lambda: answer(msgspec.convert(query, kind, strict=False))
        )

    return Route(path, endpoint, methods=["GET"])


def _post(path: str, kind: type[Asked], answer: Callable[[Asked], Any]) -> Route:
    async def endpoint(request: Request) -> Response:
        body = await request.body()
        return await run_in_threadpool(
            _respond, lambda: answer(msgspec.json.decode(body, type=kind))
        )

    return Route(path, endpoint, methods=["POST"])


def _respond(work: Callable[[], Any]) -> Response:
    """Answer in JSON, where NaN is null, or else with a sentence for the user."""
    try:
        result = work()
    except (VpsvmError, OSError, msgspec.DecodeError, UnicodeError, RecursionError) as error:
        status = 403 if isinstance(error, Outside) else 409 if isinstance(error, Conflict) else 400
        return PlainTextResponse(str(error).encode(errors="replace"), status)
    if isinstance(result, Response):
        return result
    content = msgspec.json.encode(result, enc_hook=lambda array: array.tolist())
    return Response(content, media_type="application/json")
