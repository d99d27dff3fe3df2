"""Writes that leave either the whole new file or the untouched old one."""

from __future__ import annotations

import contextlib
import errno
import os
import stat

from qlambda.compiler.diagnostics import UsageError

_DESCRIPTOR_FOLDERS = ("/dev/fd", "/proc/self/fd")
_MOST_LINKS = 40


def write_atomically(path: str | os.PathLike[str], data: bytes, mode: int = 0o666) -> None:
    """Follows symlinks and keeps an existing file's permissions. A new file gets `mode`, less the umask.

    Pipes, devices and open descriptors such as /dev/stdout cannot be replaced, and are written in place.
    """
    name = os.fspath(path)
    try:
        _write(name, data, mode)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as fault:
        reason = "its folder does not exist" if isinstance(fault, FileNotFoundError) else _reason(fault)
        raise UsageError(f"cannot write {name}: {reason}") from None


def _write(name: str, data: bytes, mode: int) -> None:
    descriptor = _descriptor_named(name)
    if descriptor is not None:
        # Opening it anew would empty a file that the shell opened with `>>`.
        with open(descriptor, "wb", closefd=False) as stream:
            stream.write(data)
        return
    try:
        old = os.stat(name)
    except FileNotFoundError:
        if not os.path.basename(name):
            raise
        old = None
    if old is not None and not stat.S_ISREG(old.st_mode):
        with open(name, "wb") as stream:
            stream.write(data)
    elif old is not None and not os.access(name, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    else:
        _replace(os.path.realpath(name), data, mode, old)


def _replace(name: str, data: bytes, mode: int, old: os.stat_result | None) -> None:
    draft = os.path.join(os.path.dirname(name), f".qlambda-{os.urandom(8).hex()}.tmp")
    permissions = mode if old is None else stat.S_IMODE(old.st_mode)
    try:
        with open(draft, "xb", opener=lambda file, flags: os.open(file, flags, permissions)) as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if old is not None:
            with contextlib.suppress(OSError, AttributeError):  # Few may give a file away, and Windows has no chown.
                os.chown(draft, old.st_uid, old.st_gid)
            os.chmod(draft, permissions)
        os.replace(draft, name)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _descriptor_named(name: str) -> int | None:
    """The descriptor of this process that the path leads to, through any links."""
    folders = {os.path.realpath(folder) for folder in _DESCRIPTOR_FOLDERS}
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and os.path.realpath(folder) in folders:
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def _reason(fault: OSError | ValueError) -> str:
    return (fault.strerror or str(fault)).lower() if isinstance(fault, OSError) else str(fault)
