"""Users' text files, decoded: the one place that deals with encodings and line ends."""

import codecs
import locale
import re
import stat
import unicodedata
from pathlib import Path

from .errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A byte that is not UTF-8 is first decoded to a lone surrogate, U+DC00 plus the byte.
_STRAY = re.compile("[\udc80-\udcff][\udc80-\udcff]*")
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}
# Western text has its accents in ones and twos among plain letters; other scripts give long runs or rare bytes.
_NOT_WESTERN = re.compile(
    "[\udc81-\udc84\udc86-\udc88\udc8d\udc8f\udc90\udc98\udc9d]"
    "|[\udc80-\udcff]{4}"
    "|(?<![A-Za-z\udc80-\udcff])[\udca1-\udcff]{2,3}(?![A-Za-z\udc80-\udcff])"
)
_ENDLESS_ACCENTS = re.compile("(?<![^\0-\u02ff])[^\0-\u02ff]{1000}")  # composing them takes quadratic time
_FENCE = re.compile(r"\s*```[\w-]*[ \t]*(?=\n)")
_QUOTED_OR_HARD_SPACE = re.compile("(\"[^\"\n]*\"|'[^'\n]*')|\xa0")


def read_bytes(path: str | Path, *, max_bytes: int) -> bytes:
    """Return a file's content; raise `InputError` if it cannot be read or is larger than `max_bytes`."""
    path = Path(path)
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path}: is a folder, not a file")
        if status.st_size <= max_bytes:
            with path.open("rb") as file:
                # A pipe reports no size, so the limit is applied to what is read as well.
                data = file.read() if stat.S_ISREG(status.st_mode) else file.read(max_bytes + 1)
            if len(data) <= max_bytes:
                return data
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    raise InputError(f"{path}: larger than the limit of {max_bytes / (1 << 20):.3g} MiB")


def read_text(path: str | Path, *, max_bytes: int) -> str:
    """Return the text of a settings file, as `decode` gives it and with no no-break space outside quotes."""
    data = read_bytes(path, max_bytes=max_bytes)
    try:
        text, _ = decode(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return _QUOTED_OR_HARD_SPACE.sub(lambda match: match[1] or " ", text) if "\xa0" in text else text


def decode(data: bytes, *, any_code_page: bool = False) -> tuple[str, tuple[str, ...]]:
    """Return the text, and notes on what had to be assumed.

    The text has no byte-order mark, "\\n" for every line end and composed accents (NFC). UTF-8, UTF-16 and UTF-32 are
    recognised. Other bytes are read in this computer's code page if it has one, or as Windows-1252 if they look like
    it. Failing that the text is refused, unless `any_code_page` says that garbled names matter less than the numbers.
    """
    notes: tuple[str, ...] = ()
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InputError(f"damaged or truncated {encoding[:6].upper()} text") from None
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeError:
            text, code_page = _decode_legacy(data, any_code_page)
            notes = (f"not UTF-8, so read as {code_page}; if names look wrong, save the file as UTF-8",)
    text = text.lstrip("\ufeff").rstrip("\0\x1a")  # padding, and the end-of-file mark of DOS
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (fence := _FENCE.match(text)) and text.rstrip().endswith("```"):  # pasted from a web page with its code fence
        text = text[fence.end() :].rstrip().removesuffix("```")
    if not unicodedata.is_normalized("NFC", text) and not _ENDLESS_ACCENTS.search(text):
        text = unicodedata.normalize("NFC", text)
    return text, notes


def printable(text: str) -> str:
    """Return users' text on one line, without colour codes or control characters."""
    if not text.isprintable():
        text = re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text)
        text = "".join(" " if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") else c for c in text)
    return " ".join(text.split())


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2], data[1:400:2]  # without a mark, UTF-16 shows as a zero in every second byte
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return encoding
    return None


def _decode_legacy(data: bytes, any_code_page: bool) -> tuple[str, str]:
    local = codecs.lookup(locale.getencoding()).name
    if local not in ("utf-8", "ascii", "cp1252"):
        try:
            return data.decode(local), local
        except UnicodeError:
            pass
    text = data.decode(errors="surrogateescape")
    if not any_code_page and (foreign := _NOT_WESTERN.search(text)):
        line = text.count("\n", 0, foreign.start()) + 1
        raise InputError(
            f"line {line}: the encoding is not UTF-8, and its code page cannot be told; "
            "save the file as UTF-8 (in Excel, 'CSV UTF-8')"
        )
    return _STRAY.sub(lambda stray: stray[0].translate(_WESTERN), text), "Windows-1252"
