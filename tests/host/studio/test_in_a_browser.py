"""The studio in Chromium. Each test leaves screenshots of its views in its temporary folder."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from tests.host.studio.serving import browsing, serving
from tests.host.workflows.lines_board import printing
from tests.support import program
from vpsvm.host.workflows.labelling import Label
from vpsvm.host.workflows.lines.takes import write_take
from vpsvm.trainer.data.reading import read_recordings
from vpsvm.trainer.simulation.gestures import simulate_gestures

MARKUP = "<img src=x onerror=document.title=1>"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studio") / "gestures"


@pytest.fixture(scope="module")
def studio(folder):
    with serving(folder) as served:
        yield served


@pytest.fixture(scope="module")
def page():
    with browsing(program("chromium")) as page:
        yield page


def visit(page, address):
    page.goto("about:blank")
    page.goto(address)


def saved(page, path, count):
    """Return the labels that `train` would read, once the page says that so many are saved."""
    expect(page.locator("#saved")).to_have_text(re.compile(rf"^{count} labels?, saved"))
    return Label.all_of(read_recordings(path)[0].events)


def point(page, across):
    box = page.locator("#label-view .marks").bounding_box()
    return box["x"] + across * box["width"], box["y"] + box["height"] / 2


def drag(page, start, end):
    page.mouse.move(*point(page, start))
    page.mouse.down()
    page.mouse.move(*point(page, end), steps=2)
    page.mouse.up()


def test_from_a_board_to_a_running_model(studio, folder, page, tmp_path):
    visit(page, studio.address)
    truth = simulate_gestures(45, seed=1)
    lines = [f"{10 * n},{x},{y},{z}" for n, (x, y, z) in enumerate(truth.signal)]
    with printing(["IMU ready", "millis,ax,ay,az", *lines], 1500) as port:
        page.locator("#record-view").get_by_label("Port").fill(port)
        page.get_by_label("Seconds", exact=True).fill("600")
        expect(page.locator("#command")).to_have_text(
            f"vpsvm capture --lines --port {port} --seconds 600 -o gestures"
        )
        page.get_by_role("button", name="Record", exact=True).click()
        expect(page.get_by_text("Saved take-1.csv")).to_be_visible()
    page.screenshot(path=tmp_path / "record.png")

    page.get_by_text("Open it").click()
    page.get_by_text("Propose labels").click()
    expect(page.locator("#proposals li")).to_have_count(3)
    assert not (folder / "take-1.events.csv").exists()
    proposed = studio.post("api/proposals", name="take-1.csv").json()
    for group, letter in enumerate("ABC"):
        name = truth.events.labels[proposed["groups"].index(group)]
        page.get_by_label(f"Label of group {letter}?").fill(name)
        page.screenshot(path=tmp_path / "label.png")
        page.keyboard.press("Enter")
    labels = saved(page, folder / "take-1.csv", len(truth.events))
    assert [label.name for label in labels] == truth.events.labels.tolist()
    assert [label.start for label in labels] == pytest.approx(truth.events.samples, abs=20)

    # A second take, in which one gesture has the wrong label.
    other = simulate_gestures(20, seed=2)
    names = other.events.labels.copy()
    names[3] = next(name for name in names if name != names[3])
    write_take(replace(other, events=replace(other.events, labels=names)), folder / "check.csv")
    page.evaluate("dispatchEvent(new Event('focus'))")
    page.get_by_role("link", name="Train").click()
    page.get_by_label("Use of check.csv").select_option("test")
    page.locator("[name=view]").select_option("aligned")
    expect(page.locator("#command")).to_have_text(
        "vpsvm deploy gestures/take-1.csv --recipe clips --view aligned "
        "--test gestures/check.csv -o gestures/_models/model"
    )
    page.get_by_text("Train and deploy").click()
    page.get_by_text("Cancel", exact=True).click()
    expect(page.get_by_text("Cancelled.")).to_be_visible()
    assert not (folder / "_models" / "model" / "build.json").exists()
    page.get_by_text("Train and deploy").click()
    expect(page.locator("#progress pre")).to_contain_text("clips")
    page.screenshot(path=tmp_path / "training.png")
    assert studio.wait("train")["error"] is None
    expect(page.get_by_text("The firmware computes what was trained")).to_be_visible()
    page.screenshot(path=tmp_path / "train.png")

    with page.context.expect_page() as opened:
        page.get_by_text("Open the report").click()
    expect(opened.value.get_by_text("--recipe clips")).to_be_visible()
    opened.value.close()
    page.locator(".mistakes a").first.click()
    notice = page.get_by_text("Is the label right?")
    expect(notice).to_contain_text(f"the model said {other.events.labels[3]}")
    seconds = float(re.search(r"At ([\d.]+) s", notice.inner_text())[1])
    assert other.events.samples[3] <= 100 * seconds <= other.events.ends[3]
    page.screenshot(path=tmp_path / "mistake.png")

    page.get_by_role("link", name="Watch", exact=True).click()
    form = page.locator("#watch-view")
    form.locator("[name=recording]").select_option("check.csv")
    form.locator("[name=speed]").select_option("16")
    form.locator("[name=target]").select_option("emulator")
    form.get_by_role("button", name="Watch").click()
    expect(form.locator(".legend").last).to_contain_text("scores")
    decisions = studio.wait("watch")["decisions"]
    assert [decision["label"] for decision in decisions] == other.events.labels.tolist()
    expect(form.locator(".count")).to_have_text(
        [f"{name}{(other.events.labels == name).sum()}" for name in sorted(set(names))]
    )
    page.screenshot(path=tmp_path / "watch.png")

    with printing(["millis,ax,ay,az", *lines], 1500) as port:
        form.locator("[name=recording]").select_option("")
        form.locator("[name=target]").select_option("host")
        form.get_by_label("Port").fill(port)
        form.get_by_role("button", name="Watch").click()
        expect(form.get_by_text("was unplugged")).to_be_visible()
    decisions = studio.wait("watch")["decisions"]
    assert [decision["label"] for decision in decisions] == truth.events.labels.tolist()


def test_labelling_with_the_mouse_and_the_keys(studio, folder, page):
    path = folder / f"{MARKUP}.csv"
    write_take(replace(simulate_gestures(20), events=None), path)
    visit(page, f"{studio.address}#label")
    page.locator("#recordings").get_by_text(path.name).click()
    expect(page.locator("#about")).to_contain_text(path.name)

    def near(*labels):
        return [(pytest.approx(a, abs=5), pytest.approx(b, abs=5), name) for a, b, name in labels]

    drag(page, 0.1, 0.4)  # The first range asks for its name.
    page.keyboard.type(f"{MARKUP}\n")
    assert saved(page, path, 1) == near((200, 800, MARKUP))
    page.get_by_label("New label").fill("knock")
    page.keyboard.press("Enter")
    page.mouse.click(*point(page, 0.75))
    drag(page, 0.3, 0.2)  # It takes its samples from the range under it.
    carved = near(
        (200, 400, MARKUP), (400, 600, "knock"), (600, 800, MARKUP), (1500, 1501, "knock")
    )
    assert saved(page, path, 4) == carved
    page.keyboard.press("Control+z")
    assert saved(page, path, 2) == near((200, 800, MARKUP), (1500, 1501, "knock"))
    page.keyboard.press("Control+Shift+z")
    assert saved(page, path, 4) == carved

    for key in ("n", "Delete", "n", "1"):
        page.keyboard.press(key)
    drag(page, 0.398, 0.5)
    assert saved(page, path, 3) == near(
        (400, 600, MARKUP), (600, 1000, MARKUP), (1500, 1501, "knock")
    )

    events = folder / f"{MARKUP}.events.csv"
    events.write_text(events.read_text() + "18,19,theirs\n")
    for key in ("+", "ArrowLeft", "ArrowLeft"):  # Now the first half is in view.
        page.keyboard.press(key)
    drag(page, 0.1, 0.2)
    labels = saved(page, path, 5)
    assert [labels[0], labels[-1]] == near((100, 200, MARKUP), (1800, 1900, "theirs"))
    expect(page.get_by_text("Both changes are kept")).to_be_visible()
    assert (page.locator("img").count(), page.title()) == (0, "gestures · vpsvm studio")
    path.unlink()
