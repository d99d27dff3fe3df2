"""Runs the command line."""

import contextlib
import io
import json
import sys
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from qlambda.cli import execute
from tests.support.ibm.credentials import KEY, TOKEN_START


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def invoke(*words, stdin="", may_crash=False):
    """In this process. What it prints must hold no credential, traceback or escape code, and no internal error."""
    given = io.BytesIO(stdin.encode() if isinstance(stdin, str) else stdin)
    source, out, err = (io.TextIOWrapper(data, "utf-8") for data in (given, io.BytesIO(), io.BytesIO()))
    with mock.patch.object(sys, "stdin", source), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = execute([str(word) for word in words])
    ran = Ran(status, _written(out), _written(err))
    assert not any(word in ran.out + ran.err for word in (KEY, TOKEN_START, "Traceback", "\x1b")), ran
    assert may_crash or "internal error" not in ran.err, ran
    return ran


def run_on_device(text, *options, backend="ibm:small"):
    """`qlambda run` on program.ql in the working directory, which the `server` fixture makes a scratch one."""
    Path("program.ql").write_text(text, encoding="utf-8")
    return invoke("run", "program.ql", "--backend", backend, *options)


def as_process(*words):
    """The arguments that start the command in a process of its own."""
    return [sys.executable, "-m", "qlambda", *map(str, words)]


def _written(stream):
    stream.seek(0)
    return stream.read()
