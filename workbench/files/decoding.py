"""The bytes of what people hand us (a path, an open file, a paste), and the text in them."""

import codecs
import os
import re
from pathlib import Path
from typing import IO, TypeAlias

from .journal import write_whole

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[str] | IO[bytes]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = [f"cp{page}" for page in (*range(1250, 1258), 874, 932, 949, 950)] + ["gb18030"]
# Everyday Hangul, Chinese and Russian each keep to a narrow band of bytes. That tells them apart in
# a few words, where a statistical detector needs sentences.
_EVERYDAY = {
    "cp949": rb"(?:[\0-\x7f]|[\xa1-\xa3\xa5\xa7\xa9\xb0-\xc8][\xa1-\xfe])*+",
    "gb18030": rb"(?:[\0-\x7f]|[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])*+",
    "cp1251": rb"(?:[\0-\x7f\xb0\xb9]|[\xc0-\xdf][\xe0-\xff\xb8]+(?![\x80-\xff]))*+",
}


def content_of(source: Source, limit: int) -> bytes | str:
    """What a source holds, if within ``limit`` bytes. Text of several lines is its own content."""
    content: bytes | str
    if isinstance(source, str) and re.search(r"[\r\n]", source):
        content = source
    elif isinstance(source, str | os.PathLike):
        content = _read_path(Path(source), limit + 1)
    elif isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    elif hasattr(source, "read"):
        content = source.read(limit + 1)
    else:
        raise ValueError(
            f"Give a path, an open file, bytes or pasted text, not a {type(source).__name__}."
        )
    if len(content) > limit:
        raise ValueError(f"The file is larger than the limit of {limit / 1e6:g} MB: cut it down.")
    return content


def _read_path(path: Path, size: int) -> bytes:
    try:
        with path.expanduser().open("rb") as file:
            return file.read(size)
    except OSError as error:
        raise ValueError(
            f"Cannot open {str(path)!r} ({error.strerror}): check the name and the folder."
        ) from None


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Replace a file whole or not at all, so that a full disk cannot spoil the old one."""
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"Give the path of a file, not a {type(path).__name__}.")
    try:
        write_whole(Path(path).expanduser().resolve(), content)
    except OSError as error:
        raise ValueError(
            f"Cannot write {str(path)!r} ({error.strerror}): close it, or choose another place."
        ) from None


def decode(content: bytes | str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the name of its encoding if that had to be guessed."""
    guess = None
    if isinstance(content, bytes):
        encoding = encoding or _evident_encoding(content)
        if encoding is None:
            encoding = guess = _likely_code_page(content)
        content = _decoded(content, encoding)
    if "\0" in content.rstrip("\0"):
        line = content.count("\n", 0, content.index("\0")) + 1
        raise ValueError(
            f"Line {line} has a zero byte, so this is not a text file: save it as text (CSV for a "
            "table) in UTF-8."
        )
    # Old DOS programs end a file with Ctrl-Z.
    return _unfenced(content.lstrip("\ufeff").rstrip("\0\x1a")), guess


def guess_note(encoding: str) -> str:
    return (
        f"The file is not UTF-8, so it was read as {encoding}: if a name looks wrong, give its "
        "encoding or save it as UTF-8."
    )


def _unfenced(text: str) -> str:
    """Without the fence of a Markdown block that it was copied from. Lines keep their numbers."""
    opening, inner = re.match(r"(\s*)```\w*", text), text.rstrip()
    if opening and inner.endswith("```"):
        return opening[1] + inner[opening.end() : -3]
    return text


def _decoded(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except LookupError:
        raise ValueError(f"There is no encoding {encoding!r}: try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ValueError(
            f"Line {line} is not valid {encoding} text: save the file again as UTF-8."
        ) from None


def _evident_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Without its mark, UTF-16 still shows as a zero beside every digit and Latin letter.
    even, odd = content[0:2000:2], content[1:2000:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 3 and low.count(0) <= len(low) / 10:
            return encoding
    # Mostly sound UTF-8 is UTF-8 with damage, which is better reported than read as a code page.
    text = content.decode("utf-8", errors="ignore")
    damaged = len(content) - len(text.encode())
    sound = len(text) - len(text.encode("ascii", errors="ignore"))
    return "utf-8" if sound >= 2 * damaged else None


def _likely_code_page(content: bytes) -> str:
    # Detectors misjudge a few accents among numbers, so ask only about whole non-Latin words.
    if re.search(rb"[\x80-\xff]{4}", content):
        sample = b"\n".join([line for line in content.splitlines() if not line.isascii()][:200])
        for page, everyday in _EVERYDAY.items():
            if re.fullmatch(everyday, sample):
                return page
        from charset_normalizer import from_bytes

        if match := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
            return match.encoding
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
