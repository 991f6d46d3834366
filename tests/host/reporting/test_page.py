from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest

from tests.host.reporting.browser import view
from vpsvm.host.reporting.look import plot
from vpsvm.host.reporting.page import Code, Facts, Page, Section, Table, is_page

AWKWARD = "<b>$\\frac$ 心拍 \x01 & " + "long" * 40


@plot(height=2, wide=True)
def scatter(figure, count, label):
    axes = figure.subplots()
    axes.scatter(*np.random.default_rng(0).normal(size=(2, count)), s=4)
    axes.set_title(label[:24])
    return label


@pytest.fixture(scope="module")
def page(tmp_path_factory):
    blocks = [
        AWKWARD,
        scatter(10, AWKWARD),
        Facts({AWKWARD: AWKWARD, "unknown": None}),
        Table([AWKWARD] * 6, [[AWKWARD] * 6]),
        Code(AWKWARD),
        None,
    ]
    content = Page(AWKWARD, AWKWARD, "good", AWKWARD, {"beats": 12}, [Section(AWKWARD, blocks)])
    path = tmp_path_factory.mktemp("page") / "page.html"
    path.write_text(content.html(), encoding="utf-8")
    return path


@pytest.mark.filterwarnings("error")
def test_a_label_is_drawn_as_it_is_written():
    picture = ElementTree.fromstring(scatter(10, AWKWARD).svg)
    assert "<b>$\\frac$ 心拍" in "".join(picture.itertext())


def test_a_plot_is_repeatable_and_leaves_the_users_style_alone():
    plain = scatter(10, "a")
    with matplotlib.rc_context({"axes.facecolor": "black"}):
        assert scatter(10, "a") == plain
        assert matplotlib.rcParams["axes.facecolor"] == "black"


def test_many_points_make_a_small_picture():
    assert len(scatter(50_000, "a").svg) < 400_000


def test_text_is_never_markup_and_unknown_values_are_left_out(page):
    text = page.read_text(encoding="utf-8")
    assert "<b>" not in text
    assert "unknown" not in text


def test_only_our_pages_are_recognised(page, tmp_path):
    other = tmp_path / "other.html"
    other.write_bytes(b"<!doctype html>\xff")
    assert is_page(page)
    assert not is_page(other)


def test_the_page_fits_a_phone_and_asks_for_nothing(page, tmp_path):
    seen = view(page, tmp_path, 380)
    assert (seen["overflow"], seen["pictures"], seen["requests"]) == (0, [True], 0)
    assert "<b>$\\frac$" in seen["text"]
