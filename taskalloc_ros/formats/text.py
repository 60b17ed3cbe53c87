"""Reads a user's file as text, and makes a user's text safe to show."""

import codecs
import logging
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from taskalloc_ros.model.errors import InputError

MOST_NAMED = 3  # faults, in one warning
MOST_BYTES = 32 * 2**20
MOST_ENTRIES = 2_000_000  # in a file: cells; or keys and values, with aliases written out
ENCODING = "TASKALLOC_ENCODING"
ILLEGIBLE = "\ufffd"
RESAVE = f"save it as UTF-8, or name its code page, as in {ENCODING}=cp1251"

_MARKS = {  # UTF-32's first: they begin as UTF-16's do. Without a mark, the NULs beside the first letter tell
    rb"\xff\xfe\0\0|\0\0\xfe\xff": "utf-32",
    rb"[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\0[^\0]": "utf-32-be",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"[^\0]\0": "utf-16-le",
    rb"\0[^\0]": "utf-16-be",
}
_WARNED = "TASKALLOC_WARNED"  # set in the environment within `already_warned`
_NO_BREAK_SPACES = "\xa0\u2007\u202f"  # the usual one, the one as wide as a digit, and the narrow one
_WORKBOOKS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LETTERS = "ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÚÜàáâãäåæçèéêëìíîïñòóôõöøùúûüßŒœ"
_SIGNS = "\xa0€°\u2018\u2019„“”\u2013—…"
_NOT_WESTERN = re.compile(  # another character; three in a row; a capital within a word; a word with no plain letter
    rf"[^\0-\x7f{_LETTERS}{_SIGNS}]|[^\0-\x7f]{{3}}|[a-zß-ü][À-ÜŒ]|\b(?!à\b)[{_LETTERS}]+(?![^\W\d_])|[Â-Å][{_SIGNS}Œœ]"
)


def read_text(path: Path) -> str:
    return decode(path, read_bytes(path))


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path}: is larger than {MOST_BYTES >> 20} MiB")
    return data


def decode(path: Path, data: bytes) -> str:
    """Return the file's text with `\\n` line ends. Pass whatever is used of it through `legible`.

    What is not Unicode is in the code page that the environment names; or else, with a warning, in Windows-1252 if that
    gives Western European words. Otherwise all but ASCII becomes `ILLEGIBLE`, which does no harm in a comment.
    """
    if data.startswith(_WORKBOOKS):
        raise InputError(
            f"{path}: is a workbook or an archive, not text; only a task list may be one, as .xlsx with no password"
        )
    marked = next((name for mark, name in _MARKS.items() if re.match(mark, data)), None)
    try:
        text = data.decode(marked or "utf-8-sig")
    except UnicodeDecodeError:
        if marked:
            raise InputError(f"{path}: begins as {marked.upper()}, but is damaged or is not text") from None
        text = _from_code_page(path, data)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (nul := text.find("\0")) >= 0:
        raise InputError(f"{path}:{line_at(text, nul)}: holds a NUL, so it is damaged or is not text")
    return text


def legible(word: str) -> str:
    """Return a word with composed accents and plain spaces, so that two which look the same are; or refuse it."""
    if ILLEGIBLE in word:
        raise InputError(f"the file is not UTF-8 here; {RESAVE}")
    return word if word.isascii() else unicodedata.normalize("NFC", with_plain_spaces(word))


def with_plain_spaces(text: str) -> str:
    """Return the text with a space for each no-break space, as copying from a web page or a document leaves them."""
    for space in _NO_BREAK_SPACES:
        text = text.replace(space, " ")
    return text


def line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1


def plain(text: str) -> str:
    """Return the text without the control characters that a terminal would obey."""
    return "".join(character if character.isprintable() else "?" for character in text)


def some(faults: Sequence[str]) -> str:
    """Return the first few of many faults of one kind, for one warning."""
    more = len(faults) - MOST_NAMED
    return "; ".join(faults[:MOST_NAMED]) + (f"; and likewise for {more:,} more" if more > 0 else "")


@cache
def warn(text: str) -> None:
    """Warn once of a doubt about a file, and of how it was settled. By default this goes to standard error."""
    if not os.environ.get(_WARNED):
        logging.getLogger(__package__).warning("warning: %s", plain(text))


@contextmanager
def already_warned() -> Iterator[None]:
    """Suppress warnings in this block, also in the processes that it starts, because the user has seen them already."""
    before = os.environ.get(_WARNED)
    os.environ[_WARNED] = "1"
    try:
        yield
    finally:
        if before is None:
            del os.environ[_WARNED]


def _from_code_page(path: Path, data: bytes) -> str:
    if data.startswith(codecs.BOM_UTF8):
        return data.decode("utf-8-sig", "replace")
    if named := os.environ.get(ENCODING):
        try:
            return data.decode(named)
        except (LookupError, UnicodeError) as error:
            raise InputError(f"{path}: cannot be read with {ENCODING}={named}: {error}") from None
    text = data.decode("cp1252", "replace")
    if _NOT_WESTERN.search(re.sub("\xa0{2,}", " ", text)):  # a run of no-break spaces is an indent
        return data.decode("ascii", "replace")
    sample = next(re.finditer(r"\w{0,20}[^\0-\x7f]\w{0,20}", text))[0]
    warn(f"{path}: is read as Windows-1252, which gives {sample!r}; if that is wrong, {RESAVE}")
    return text
