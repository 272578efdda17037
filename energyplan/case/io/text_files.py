"""Reads a file as text, whatever encoding and line ends it was saved with."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Collection
from pathlib import Path

from energyplan.case.findings import Finding, Findings, InputError, suggestion
from energyplan.case.io.tree import Origin

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = [
    f"cp{page}" for page in (1252, 1250, 1251, *range(1253, 1259), 874, 932, 936, 949, 950)
]
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u202a-\u202e\u2060]")  # as pasted from web pages
_SPREADSHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_text(path: Path, most_bytes: int, findings: Findings, words: Collection[str] = ()) -> str:
    """Decodes a file. `words` are expected in it, and help to tell code pages apart."""
    origin = Origin(str(path))
    data = read_bytes(path, most_bytes)
    if data.startswith(_SPREADSHEETS):
        message = "is a workbook or an archive; unpack it, or end a workbook's name in .xlsx"
        raise InputError(Finding(message, origin))
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(Finding(f"is not valid {encoding} text", origin)) from None
        if _is_mostly_utf8(data):
            where = Origin(origin.file, data.count(b"\n", 0, error.start) + 1)
            message = "is UTF-8 but for some characters, the first on this line; retype them"
            raise InputError(Finding(message, where)) from None
        text = _from_code_page(data, words, origin, findings)
    if "\0" in text:
        raise InputError(Finding("is not a text file", origin))
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text).rstrip("\x1a"))


def missing_file(path: Path) -> Finding:
    near = [sibling.name for sibling in path.parent.glob("*") if sibling.suffix == path.suffix]
    return Finding("no such file" + suggestion(path.name, sorted(near)), Origin(str(path)))


def read_bytes(path: Path, most_bytes: int) -> bytes:
    origin = Origin(str(path))
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(Finding("is not a regular file", origin))
        if status.st_size > most_bytes:
            raise InputError(Finding(f"is over the limit of {most_bytes >> 20} MB", origin))
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(missing_file(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Finding(f"cannot be read: {reason}", origin)) from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Recognises damaged UTF-8, whose intact names a code page would garble."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", "ignore")) - broken
    # Short words of two-byte code pages can pass for UTF-8 by chance, but seldom for Latin letters.
    return sound >= 10 * broken or len(re.findall("[À-ÿ]", text)) > broken


def _from_code_page(data: bytes, words: Collection[str], origin: Origin, findings: Findings) -> str:
    from charset_normalizer.md import mess_ratio

    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    foreign = [word for word in words if not word.isascii()]
    ranks = {}
    for page in _CODE_PAGES:
        try:
            text = sample.decode(page)
        except UnicodeDecodeError:
            continue
        ranks[page] = (-sum(word in text for word in foreign), round(mess_ratio(text, 1.0), 1))
    for page in sorted(ranks, key=ranks.__getitem__):
        try:
            text = data.decode(page)
        except UnicodeDecodeError:
            continue
        if not ranks[page][0]:
            message = f"is not UTF-8 and was read as {page}; save it as UTF-8 if names look wrong"
            findings.warnings.append(Finding(message, origin))
        return text
    raise InputError(Finding("is in an unknown encoding; save it as UTF-8", origin))
