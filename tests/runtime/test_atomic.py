import os
import stat
import subprocess
import sys

import pytest

from qlambda import UsageError
from qlambda.runtime.atomic import write_atomically


def test_replaces_a_file_and_keeps_its_permissions(tmp_path):
    path = tmp_path / "out"
    path.write_bytes(b"old")
    path.chmod(0o764)
    write_atomically(path, b"new")
    assert (path.read_bytes(), stat.S_IMODE(path.stat().st_mode)) == (b"new", 0o764)
    assert os.listdir(tmp_path) == ["out"]


def test_a_new_file_obeys_the_umask_and_the_mode(tmp_path):
    before = os.umask(0o027)
    try:
        write_atomically(tmp_path / "plain", b"")
        write_atomically(tmp_path / "private", b"", mode=0o600)
    finally:
        os.umask(before)
    assert [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in ("plain", "private")] == [0o640, 0o600]


@pytest.mark.parametrize("exists", [True, False])
def test_writes_through_a_symlink(tmp_path, exists):
    if exists:
        (tmp_path / "real").write_bytes(b"old")
    (tmp_path / "link").symlink_to("real")
    write_atomically(tmp_path / "link", b"new")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "real").read_bytes() == b"new"


@pytest.mark.parametrize(("fault", "seen"), [(OSError(28, "No space left"), UsageError), (KeyboardInterrupt(),) * 2])
def test_a_failed_write_leaves_the_old_file_and_no_other(tmp_path, monkeypatch, fault, seen):
    def fail(_):
        raise fault

    (tmp_path / "out").write_bytes(b"old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((UsageError, KeyboardInterrupt)) as caught:
        write_atomically(tmp_path / "out", b"new")
    assert caught.value is seen or caught.type is seen
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("out", b"old")]


def test_a_named_pipe_stays_a_pipe(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    write_atomically(tmp_path / "pipe", b"through")
    assert os.read(reader, 100) == b"through"
    os.close(reader)
    assert (tmp_path / "pipe").is_fifo()


def test_dev_stdout_appends_when_the_shell_appends(tmp_path, environment):
    (tmp_path / "log").write_bytes(b"first ")
    script = "from qlambda.runtime.atomic import write_atomically; write_atomically('/dev/stdout', b'second')"
    with open(tmp_path / "log", "ab") as log:
        subprocess.run([sys.executable, "-c", script], stdout=log, env=environment, check=True)
    assert (tmp_path / "log").read_bytes() == b"first second"


@pytest.mark.parametrize(
    ("name", "reason"), [("no/out", "folder does not exist"), ("no/", "folder does not exist"), (".", "is a directory")]
)
def test_an_impossible_place_is_a_usage_error(tmp_path, name, reason):
    with pytest.raises(UsageError, match=reason):
        write_atomically(f"{tmp_path}/{name}", b"")
    assert not os.listdir(tmp_path)
