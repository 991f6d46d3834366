"""Starts the studio as a user does, and a browser to look at it."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import requests

PATIENCE_SECONDS = 300
"""Far more than anything takes, so that a busy machine fails no test."""

_MAIN = "from vpsvm.host.cli.app import main; main()"
_QUIET = "--disable-gpu --disable-quic --disable-background-networking --disable-component-update"


@dataclass
class Served:
    process: subprocess.Popen
    address: str

    def ask(self, method, path, **options):
        with requests.Session() as session:
            session.trust_env = False  # No proxy.
            return session.request(method, self.address + path, timeout=PATIENCE_SECONDS, **options)

    def get(self, path, **query):
        return self.ask("GET", path, params=query)

    def post(self, path, **body):
        return self.ask("POST", path, json=body)

    def wait(self, activity, until=lambda status: status["state"] != "running"):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not until(status := self.get(f"api/{activity}").json()):
            assert status["state"] == "running", status
            assert time.monotonic() < deadline, status
            time.sleep(0.1)
        return status


@contextmanager
def serving(folder):
    command = [sys.executable, "-P", "-c", _MAIN, "studio", folder.name, "--no-browser"]
    with subprocess.Popen(command, cwd=folder.parent, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield Served(process, process.stdout.readline().strip())
        finally:
            process.send_signal(signal.SIGTERM)


@contextmanager
def browsing(chromium, **options):
    """Yield a page of a laptop's size. Any error in its scripts, or request elsewhere, fails."""
    from playwright.sync_api import expect, sync_playwright

    faults = []
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        browser = playwright.chromium.launch(
            executable_path=chromium, args=_QUIET.split(), chromium_sandbox=not as_root
        )
        context = browser.new_context(viewport={"width": 1366, "height": 700}, **options)
        context.set_default_timeout(1000 * PATIENCE_SECONDS)
        context.on("weberror", lambda fault: faults.append(fault.error.stack))
        context.on(
            "request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url)
        )
        try:
            yield context.new_page()
        finally:
            assert not faults
