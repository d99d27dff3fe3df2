"""What travels to a cluster's workers and back, and the check that both ends would read it alike."""

from __future__ import annotations

import hashlib
import io
import pickle
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from qlambda import compiler, targets
from qlambda.compiler.diagnostics import BackendError
from qlambda.compiler.ir.expr import Expr, walk

_DIGEST_BYTES = 5


@cache
def release() -> str:
    """A digest of the source. Two checkouts may have one version number, and yet give one seed different counts."""
    digest = hashlib.blake2b(digest_size=_DIGEST_BYTES)
    for folder in (Path(compiler.__file__).parent, Path(targets.__file__).parent, Path(__file__).parents[1]):
        files = {
            path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.suffix in (".py", ".ql")
        }
        for name in sorted(files):
            digest.update(name.encode() + files[name].read_bytes().replace(b"\r\n", b"\n"))
    return f"build {digest.hexdigest()}"


def called(job: bytes, arguments: bytes) -> bytes:
    """On a worker, which keeps the job, and so whatever it has worked out, from one call to the next."""
    return packed(_job(job)(*unpacked(arguments)))


def packed(value: object) -> bytes:
    """A pickle. A long sum is too deep for one, so the nodes of expressions go ahead of it in a flat list."""
    numbers: dict[Expr, int] = {}
    nodes: list[tuple[Any, ...]] = []

    class Pickler(pickle.Pickler):
        def persistent_id(self, item: object) -> int | None:
            if type(item) is not Expr:
                return None
            for node in walk([item], numbers) if item not in numbers else ():
                operands = [[numbers[each]] if isinstance(each, Expr) else each for each in node.operands]
                numbers[node] = len(nodes)
                nodes.append((node.op, operands, node.low, node.high, node.integer))
            return numbers[item]

    file = io.BytesIO()
    try:
        Pickler(file, pickle.HIGHEST_PROTOCOL).dump(value)
    except RecursionError:
        raise BackendError("this is nested too deeply to send to a cluster", help="leave out --scheduler") from None
    return pickle.dumps((nodes, file.getvalue()), pickle.HIGHEST_PROTOCOL)


def unpacked(parcel: bytes) -> Any:
    flat, body = pickle.loads(parcel)
    nodes: list[Expr] = []
    for op, operands, *facts in flat:
        nodes.append(Expr(op, tuple([nodes[each[0]] if type(each) is list else each for each in operands]), *facts))

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, number: Any) -> Expr:
            return nodes[int(number)]

    return Unpickler(io.BytesIO(body)).load()


_job = lru_cache(maxsize=1)(unpacked)
