"""Files and their imports to a checked `Unit`."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..diagnostics import Error, Label, UsageError, closest
from ..limits import DEFAULT_LIMITS, Limits, deep_recursion
from ..source import NOWHERE, Source, Span
from .decoding import decode, is_unicode, normalise
from .imported_circuits import (
    DEFINED,
    circuit_module,
    given_name,
    is_circuit_file,
    module_given,
    module_in_file,
    program_for,
    stored_name,
)
from .resolve import Resolver, Visible
from .syntax.declarations import File, Import, parse_file
from .unit import PAPER_CALCULI, Definition, Shared, Unit
from .validity import check_validity

if TYPE_CHECKING:
    from ..lineal.module import LinealModule

_LIBRARY = os.path.join(os.path.dirname(os.path.dirname(__file__)), "library")
_PRELUDE = "prelude"
_READ_BYTES = 2**20


def load_file(
    path: str | os.PathLike[str], limits: Limits = DEFAULT_LIMITS, circuits: Mapping[str, Any] | None = None
) -> Unit:
    name = os.fspath(path)
    try:
        data = _read(name, limits)
    except (OSError, ValueError) as fault:
        raise UsageError(f"cannot read {name}: {_reason(fault)}") from None
    return load_bytes(data, name, os.path.dirname(name), limits, circuits)


def load_bytes(
    data: bytes,
    name: str,
    folder: str | None = None,
    limits: Limits = DEFAULT_LIMITS,
    circuits: Mapping[str, Any] | None = None,
) -> Unit:
    _check_size(len(data), name, limits)
    if is_circuit_file(name, data):
        module = module_in_file(data, name, limits)
        stored = {stored_name(DEFINED): module.text}
        return load_text(program_for(module), f"{name} (as a program)", limits=limits, imported=stored)
    try:
        return load_text(decode(data, name), name, folder, limits, circuits=circuits)
    except Error as error:
        place = error.labels[0].span if error.labels else NOWHERE
        line = place.source.text.split("\n")[place.line - 1]
        if place.source.name == name and not line.partition("--")[0].isascii() and not is_unicode(data):
            error.help = "this file is not UTF-8, and was read as Windows-1252: save it as UTF-8"
        raise


def load_text(
    text: str,
    name: str = "<string>",
    folder: str | os.PathLike[str] | None = None,
    limits: Limits = DEFAULT_LIMITS,
    imported: Mapping[str, str] | None = None,
    circuits: Mapping[str, Any] | None = None,
) -> Unit:
    """Imports are found from `folder`, by default the working directory, or in a stored `Unit.imported`.

    The program sees each of Qiskit's `circuits` under its name.
    """
    _check_size(len(text), name, limits)
    source = Source(name, normalise(text))
    loader = _Loader(os.fspath(folder or ""), limits, imported)
    given = {stored_name(name): module_given(name, circuit, limits).text for name, circuit in (circuits or {}).items()}
    with deep_recursion(limits):
        root = loader.module(source, "", "", given | dict(imported or {}))
        unit = Unit(root.calculus, source, loader.definitions, loader.imported, root.lineal, Shared(), root.scope)
        if unit.calculus in PAPER_CALCULI:
            from ..calculi.validity import check_calculus

            check_calculus(unit)
    return unit


def library_modules() -> list[str]:
    return sorted(
        name.removesuffix(".ql")
        for name in os.listdir(_LIBRARY)
        if name.endswith(".ql") and name.removesuffix(".ql") != _PRELUDE
    )


class _Module(NamedTuple):
    calculus: str
    exports: dict[str, str]
    lineal: LinealModule | None
    scope: Mapping[str, Sequence[Visible]]


class _Loader:
    """A user's module is known by its path from the root's folder, and a library module as `<name>`."""

    def __init__(self, folder: str, limits: Limits, stored: Mapping[str, str] | None) -> None:
        self.definitions: dict[str, Definition] = {}
        self.imported: dict[str, str] = {}
        self._folder = folder
        self._limits = limits
        self._stored = stored
        self._loaded: dict[str, _Module] = {}
        self._loading: dict[str, str] = {}

    def module(self, source: Source, path: str, identity: str, given: Mapping[str, str] | None = None) -> _Module:
        """`given` may hold circuits that the file sees with no import."""
        file = parse_file(source, self._limits if not source.library else DEFAULT_LIMITS)
        self._loading[identity or os.path.realpath(source.name)] = source.name
        imports = [(line, self._import(line, path, file.calculus)) for line in file.imports]
        for key, text in (given or {}).items():
            if name := given_name(key):
                imports.append((Import(key, True, NOWHERE, name), self._circuit(key, name, text)))
        lineal = self._lineal(file, [module for _, module in imports])
        own = _unique(file.definitions + (lineal.definitions() if lineal else []))
        keys = {name: f"{path}:{name}" if path else name for name in own}
        visible = self._visible(file, path, imports) | {
            name: [Visible(key, own[name].span)] for name, key in keys.items()
        }
        resolver = Resolver(visible, file.calculus, module_defining)
        for name, definition in own.items():
            try:
                body = resolver.term(definition.body)
                if file.calculus not in PAPER_CALCULI:
                    check_validity(body)
            except RecursionError:
                raise Error(f"`{name}` is nested too deeply", definition.span, help="split it into `def`s") from None
            self.definitions[keys[name]] = definition._replace(body=body)
        self._loading.popitem()
        return _Module(file.calculus, {name: key for name, key in keys.items() if name != "main"}, lineal, visible)

    def _visible(self, file: File, path: str, imports: list[tuple[Import, _Module]]) -> dict[str, list[Visible]]:
        visible: dict[str, list[Visible]] = {}
        from_files = {name for line, module in imports if line.is_path for name in module.exports}
        for line, module in imports:
            for name, key in module.exports.items():
                # A name that the library gains must not make a released program ambiguous.
                if not line.is_path and name in from_files:
                    continue
                if all(key != other.key for other in visible.setdefault(name, [])):
                    visible[name].append(Visible(key, line.span))
        if file.calculus == "default" and path != f"<{_PRELUDE}>":
            for name, key in self._library_module(_PRELUDE).exports.items():
                visible.setdefault(name, [Visible(key, NOWHERE)])
        return visible

    def _lineal(self, file: File, imports: list[_Module]) -> LinealModule | None:
        if not file.lineal and file.calculus != "lineal":
            return None
        from ..lineal.module import LinealModule

        modules = [module.lineal for module in imports if module.lineal]
        return LinealModule(file.lineal, modules, file.calculus == "lineal", self._limits)

    def _import(self, line: Import, importer: str, calculus: str) -> _Module:
        if line.is_path:
            path = os.path.normpath(os.path.join(os.path.dirname(importer), line.target))
            _check_naming(line)
            module = self._user_module(line, path)
        elif line.target in library_modules():
            module = self._library_module(line.target)
        else:
            nearest = closest(line.target, library_modules())
            raise Error(
                f"there is no library module `{line.target}`",
                line.span,
                help=(f"did you mean `{nearest}`? " if nearest else "")
                + f'The modules are {", ".join(library_modules())}. For a file, write `import "{line.target}.ql"`',
            )
        if module.calculus != calculus and {module.calculus, calculus} != {"default", "lineal"}:
            raise Error(
                f"a file in the {calculus} calculus cannot import one in the {module.calculus} calculus",
                line.span,
                help="give both files the same `calculus` line",
            )
        return module

    def _library_module(self, name: str) -> _Module:
        path = f"<{name}>"
        if path not in self._loaded:
            self._loaded[path] = self.module(_library_source(name), path, path)
        return self._loaded[path]

    def _user_module(self, line: Import, path: str) -> _Module:
        name = os.path.normpath(os.path.join(self._folder, path))
        try:
            identity = os.path.realpath(name) if self._stored is None else path
            if identity in self._loading:
                chain = list(self._loading.values())[list(self._loading).index(identity) :]
                raise Error(
                    f"imports form a cycle: {' -> '.join([*chain, name])}",
                    line.span,
                    help="move what these files share into a file of its own",
                )
            text = self._stored[path] if self._stored is not None else self._text(name, line)
        except (OSError, ValueError, KeyError) as fault:
            hint = "a path starts from the folder of the file that imports it"
            raise Error(f"cannot read {name}: {_reason(fault)}", line.span, help=hint) from None
        if line.name:
            return self._circuit(path, line.name, text)
        self.imported[path] = text
        if identity not in self._loaded:
            try:
                self._loaded[identity] = self.module(Source(name, text), path, identity)
            except Error as error:
                error.labels.append(Label(line.span, "imported here"))
                raise
        return self._loaded[identity]

    def _circuit(self, path: str, name: str, text: str) -> _Module:
        self.imported[path] = text
        if (identity := f"<{path}>") not in self._loaded:
            self._loaded[identity] = self.module(circuit_module(path, text), path, identity)
        module = self._loaded[identity]
        return module._replace(exports={name: module.exports[DEFINED]})

    def _text(self, name: str, line: Import) -> str:
        if os.path.exists(name) and not os.path.isfile(name):
            raise ValueError("it is not a regular file")
        data = _read(name, self._limits)
        _check_size(len(data), name, self._limits)
        if not line.name:
            return normalise(decode(data, name))
        try:
            return module_in_file(data, name, self._limits).text
        except Error as error:
            error.labels.append(Label(line.span, "imported here"))
            raise


def _check_naming(line: Import) -> None:
    if line.name and line.target.lower().endswith(".ql"):
        raise Error("only a circuit is imported under a name", line.span, help=f"drop `as {line.name}`")
    if is_circuit_file(line.target) and not line.name:
        raise Error("a circuit is imported under a name", line.span, help=f"write `{line.span.text} as f`")


def _unique(definitions: list[Definition]) -> dict[str, Definition]:
    by_name: dict[str, Definition] = {}
    for definition in sorted(definitions, key=lambda definition: definition.span.start):
        first = by_name.setdefault(definition.name, definition)
        if first is not definition:
            raise Error(
                f"`{definition.name}` is defined twice",
                definition.span,
                "defined again here",
                also=[Label(first.span, "first defined here")],
                help="rename or remove one of them",
            )
    return by_name


def _library_source(name: str) -> Source:
    with open(os.path.join(_LIBRARY, name + ".ql"), encoding="utf-8") as file:
        return Source(f"<library>/{name}.ql", file.read(), library=True)


def module_defining(name: str) -> str | None:
    for module in (*library_modules(), _PRELUDE):
        text = _library_source(module).text
        if f"\ndef {name} " in text and "\ncalculus " not in text:
            return module
    return None


def _read(name: str, limits: Limits) -> bytes:
    """Stops one byte past the limit, so that an endless stream is refused too."""
    chunks, left = [], limits.file_bytes + 1
    with open(name, "rb") as file:
        while left > 0 and (chunk := file.read(min(left, _READ_BYTES))):
            chunks.append(chunk)
            left -= len(chunk)
    return b"".join(chunks)


def _check_size(size: int, name: str, limits: Limits) -> None:
    if size > limits.file_bytes:
        raise Error(
            f"this file is larger than {limits.file_bytes:,} bytes",
            Span(Source(name, ""), 0, 0),
            help="check that it is the right file, or raise --max-file-bytes",
        )


def _reason(fault: Exception) -> str:
    if isinstance(fault, KeyError | FileNotFoundError):
        return "file not found"
    return (fault.strerror or str(fault)).lower() if isinstance(fault, OSError) else str(fault)
