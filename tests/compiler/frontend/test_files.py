"""Files as people save them, and imports."""

import unicodedata

import pytest

import qlambda

PLAIN = "-- Café\ndef été !n =\n  n - 1\ndef main = (été 3, X |0>)\n"


def outcomes(path):
    return qlambda.load(path).distribution().outcomes


def write(folder, **files):
    for name, text in files.items():
        path = folder / (name.replace("__", "/") + ".ql")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
    return folder / "main.ql"


@pytest.mark.parametrize(
    "data",
    [
        *[PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")],
        PLAIN.replace("\n", "\r\n").encode(),
        PLAIN.replace("\n", "\r").encode("cp1252"),
        PLAIN.replace(" ", "\t").encode(),
        PLAIN.replace(" ", "\xa0").encode(),
        PLAIN.replace("-", "\u2212").encode(),
        PLAIN.replace("été", unicodedata.normalize("NFD", "été"), 1).encode(),
        "-- Привет\n".encode("cp1251") + "def main = (λx. x) ⟨2, 1⟩".encode(),
    ],
)
def test_a_saved_file_reads_as_the_clean_one(tmp_path, data):
    path = tmp_path / "my program.ql"
    path.write_bytes(data)
    assert outcomes(path) == {"(2, 1)": 1}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("def main = (λx. x) 1".encode("cp1253"), "not UTF-8"),
        ("def main = (λx. x) 1".encode("ascii", "replace"), "save as UTF-8"),
        ("def main = 1".encode("utf-16")[:-1], "cut short"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "unexpected character"),
    ],
)
def test_an_unclear_file_names_the_cause(tmp_path, data, words):
    path = tmp_path / "a.ql"
    path.write_bytes(data)
    with pytest.raises(qlambda.Error, match=words):
        qlambda.load(path)


def test_imports_start_from_the_importing_file_and_keep_their_own_meanings(tmp_path):
    main = write(
        tmp_path,
        main='import "lib/a.ql"  import "lib/b.ql"  import "lib/../lib/b.ql"  def one = 7  def main = (two, one)',
        lib__a='import "b.ql"  def two = one + one  def main = 0',
        lib__b="def one = 1  def main = 0",
    )
    assert outcomes(main) == {"(2, 7)": 1}


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"main": 'import "a.ql"', "a": 'import "main.ql"'}, r"cycle: .*main.ql -> .*a.ql -> .*main.ql"),
        ({"main": 'import "main.ql"'}, "cycle"),
        ({"main": 'import "none.ql"'}, r"file not found\n.*main.ql:1:1"),
        ({"main": 'import "."'}, "not a regular file"),
        ({"main": "import lsits"}, "did you mean `lists`"),
        ({"main": 'import "a.ql" import "b.ql" def main = f', "a": "def f = 1", "b": "def f = 2"}, "two imports clash"),
        ({"main": 'import "a.ql" def main = f', "a": 'import "b.ql"', "b": "def f = 2"}, "unknown name `f`"),
        ({"main": 'import "a.ql"', "a": "def f = ("}, r"(?s)a.ql:1:10.*imported here"),
        ({"main": 'import "a.ql"', "a": "calculus q"}, "same `calculus` line"),
    ],
)
def test_a_bad_import_is_explained(tmp_path, files, words):
    with pytest.raises(qlambda.Error, match=words):
        qlambda.load(write(tmp_path, **files))
