"""From a text file's bytes to UTF-8."""

import codecs
import re

from .._common import InputError

# UTF-32 comes first, as its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE = 2**16
_STRAY_BYTES = re.compile("[\udc80-\udcff]+")
# Western text has its accents apart. Other scripts use these bytes in runs, or use ones that it doesn't.
_NOT_WESTERN = re.compile(
    rb"([\x80-\x9f\xa1-\xff])(?!\1\1)[\x80-\x9f\xa1-\xff]{3}"  # but not a rule of dashes or dots
    rb"|(?:[\x82-\x9f][\x40-\x7e]){3}"  # Shift JIS ends many characters with an ASCII letter
    rb"|[\x81\x83\x8d\x8f\x90\x9d]"
)


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """The text without a byte-order mark or NULs, and the assumptions made.

    `encoding` is for files that don't show their own, so that one option can serve several files.
    """
    notes: list[str] = []
    if wide := _wide_encoding(data):
        text = _decode(data, name, wide)
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = _decode(data, name, encoding) if encoding else _decode_western(data, name)
            if not encoding:
                notes.append(f"{name} is not UTF-8, so it was read as Windows-1252 (--encoding).")
    return text.lstrip("\ufeff").replace("\0", "").encode(errors="replace"), notes


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, UnicodeError):
        raise InputError(f"{encoding!r} is not an encoding", "give --encoding a name like cp1251") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each digit and separator.
    even, odd = data[0:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, rest, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and rest.count(0) <= len(rest) / 20:
            return encoding
    return None


def _line(text: str) -> int:
    return len(re.findall("\r\n?|\n", text)) + 1


def _decode(data: bytes, name: str, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        row = _line(data[: error.start].decode(encoding, "replace"))
        raise InputError(f"{name}, row {row}: not valid {encoding} ({error.reason})") from None


def _decode_western(data: bytes, name: str) -> str:
    """Windows-1252, or UTF-8 into which some of it was pasted."""
    text = data.decode(errors="surrogateescape")
    stray = [run.encode(errors="surrogateescape") for run in _STRAY_BYTES.findall(text)]
    mostly_utf8 = len(text) - len(text.encode("ascii", "ignore")) >= 2 * sum(map(len, stray))
    if mostly_utf8 and not _NOT_WESTERN.search(b" ".join(stray)):
        runs = iter(stray)
        return _STRAY_BYTES.sub(lambda _: next(runs).decode("cp1252"), text)
    if foreign := _NOT_WESTERN.search(data):
        from charset_normalizer import from_bytes

        start = data.rfind(b"\n", 0, foreign.start()) + 1
        guess = from_bytes(b"\n".join(data[start : start + _SAMPLE].splitlines()[:500])).best()
        row = _line(data[: foreign.start()].decode("latin-1"))
        raise InputError(
            f"{name}, row {row}: the text is neither UTF-8 nor Windows-1252",
            "name its encoding with --encoding" + (f" (perhaps {guess.encoding})" if guess else ""),
        )
    return data.decode("cp1252")
