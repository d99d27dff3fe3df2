"""Keeps a test, and each process that it starts, on this machine's loopback interface."""

import ipaddress
import os
import subprocess
import sys
from contextlib import contextmanager

from tests.support.paths import ROOT

URL_VARIABLES = ("IAM_URL", "GLOBAL_SEARCH_URL", "GLOBAL_CATALOG_URL", "RESOURCE_CONTROLLER_URL")
REFUSAL = "refused an address outside loopback"

_watchers = []
_hooked = False


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def _audit(event, arguments):
    if not _watchers or not event.startswith("socket."):
        return
    if event in ("socket.connect", "socket.bind", "socket.sendto", "socket.sendmsg"):
        if not isinstance(arguments[1], tuple):
            return
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname", "socket.gethostbyaddr"):
        host = arguments[0]
    else:
        return
    if not is_loopback(host):
        _watchers[-1].append((event, host))
        print(f"{REFUSAL}: {event} {host!r}", file=sys.stderr, flush=True)
        raise RuntimeError(f"{REFUSAL}: {host!r}")


@contextmanager
def loopback_only():
    """Refuses every other address, and fails afterwards if one was tried, since libraries swallow the refusal."""
    global _hooked
    if not _hooked:
        sys.addaudithook(_audit)
        _hooked = True
    tried = []
    _watchers.append(tried)
    try:
        yield
    finally:
        _watchers.pop()
    assert not tried


def isolate(monkeypatch, folder, url):
    """A scratch home and working directory, no account, no proxy, and each of the client's services at `url`."""
    for name in list(os.environ):
        if name.startswith(("QISKIT_IBM", "QLAMBDA", "XDG_", "IBM_", "DASK_")) or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    for name in URL_VARIABLES:
        monkeypatch.setenv(name, url)
    monkeypatch.setenv("HOME", str(folder))
    monkeypatch.setenv("USERPROFILE", str(folder))
    monkeypatch.setenv("USAGE_DATA_OPT_OUT", "True")
    monkeypatch.chdir(folder)


def spawn(module, *arguments, **options):
    """Runs `python -m module arguments` under the same hook."""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-m", "tests.support.isolation", module, *map(str, arguments)]
    return subprocess.Popen(command, env=environment, text=True, **options)


if __name__ == "__main__":
    import runpy

    del sys.argv[0]
    with loopback_only():
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
