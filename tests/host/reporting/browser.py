"""Opens a page in headless Chromium, and tells what a reader would meet."""

import html
import json
import os
import re
import subprocess

from tests.support import program

_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --hide-scrollbars --allow-file-access-from-files"
)
# A frame can be as narrow as a phone, which a headless window cannot.
_FRAME = """<!doctype html><body style="margin: 0"><script>
function measure(frame) {{
  const page = frame.contentDocument;
  frame.dataset.seen = JSON.stringify({{
    overflow: page.documentElement.scrollWidth - {width},
    pictures: [...page.images].map(image => image.naturalWidth > 0),
    requests: frame.contentWindow.performance.getEntriesByType("resource").length,
    text: page.body.innerText,
  }});
}}
</script><iframe src="{address}" width="{width}" height="{height}" style="border: 0"
onload="measure(this)"></iframe>"""


def view(page, scratch, width, height=3000):
    """Return `overflow` in pixels, which `pictures` were drawn, `requests` and `text`.

    A screenshot is left in `scratch`, named after the width.
    """
    frame = scratch / "frame.html"
    address = page.resolve().as_uri()
    frame.write_text(_FRAME.format(address=address, width=width, height=height), encoding="utf-8")
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    command = [
        program("chromium"),
        *_FLAGS.split(),
        *(["--no-sandbox"] if as_root else []),
        f"--user-data-dir={scratch / 'profile'}",
        f"--window-size={width},{height}",
        f"--screenshot={scratch / f'{width}.png'}",
        "--dump-dom",
        frame.as_uri(),
    ]
    shown = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=180)
    return json.loads(html.unescape(re.search('data-seen="([^"]*)"', shown.stdout)[1]))
