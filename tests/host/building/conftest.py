import pytest

_GUARD = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo", "socket.gethostbyname"):
        open({log!r}, "a").write(repr((event, arguments)))
        raise SystemExit("The build must not use the network.")

sys.addaudithook(refuse)
"""


@pytest.fixture(autouse=True)
def offline(tmp_path_factory, monkeypatch):
    """Stops PlatformIO before it reaches the network, and fails the test if it tried."""
    folder = tmp_path_factory.mktemp("guard")
    log = folder / "attempts"
    (folder / "sitecustomize.py").write_text(_GUARD.format(log=str(log)))
    monkeypatch.setenv("PYTHONPATH", str(folder))
    yield
    assert not log.exists(), log.read_text()
