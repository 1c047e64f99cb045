"""Turning the bytes of a text file into text, however it was saved. Every text format comes through here."""

import codecs
import unicodedata

from verifier.formats.draft import Draft
from verifier.support.errors import Source, bad_input

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HUNGARIAN_ONLY = "őűŐŰ"


def decode(data: bytes, file: str, draft: Draft) -> str:
    """The text of a file, composed (NFC) and with ``\\n`` for every line ending. Raises `InputError`.

    A byte-order mark decides first, then the user's option, then UTF-16 and UTF-8 by their shape, then a code page.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or draft.options.encoding or _unmarked_encoding(data, file, draft)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise bad_input(Source(file, line), f"this is not valid {encoding} text, or the file is cut short") from None
    except (LookupError, UnicodeError):
        raise bad_input(Source("--encoding"), f"'{encoding}' is not a known text encoding") from None
    text = unicodedata.normalize("NFC", text).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    if "\0" in text:
        raise bad_input(Source(file, text.count("\n", 0, text.index("\0")) + 1), "this is not a text file")
    if not text.strip():
        raise bad_input(Source(file, 1), "the file is empty")
    return text


def _unmarked_encoding(data: bytes, file: str, draft: Draft) -> str:
    head = data[:2000]
    for name, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high.count(0) > len(high) / 2:
            return name
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return _code_page(data, file, draft)
    return "utf-8"


def _code_page(data: bytes, file: str, draft: Draft) -> str:
    """Windows-1250, if the bytes are Hungarian or read the same in Windows-1252. Anything else is ambiguous."""
    if b"\0" in data:
        raise bad_input(Source(file, 1), "this is not a text file")
    for number, line in enumerate(data.splitlines(), 1):
        if line.isascii():
            continue
        for word in line.split():
            central, western = word.decode("cp1250", "replace"), word.decode("cp1252", "replace")
            if "\ufffd" in central or any(
                c != w and c not in _HUNGARIAN_ONLY for c, w in zip(central, western, strict=True)
            ):
                raise bad_input(
                    Source(file, number),
                    f"the file is not UTF-8, and its code page is ambiguous: '{central[:40]}' in cp1250, "
                    f"'{western[:40]}' in cp1252; save it as UTF-8, or name the code page with --encoding",
                )
    draft.notices.append(f"{file} is not UTF-8 and was read as Windows-1250; name another code page with --encoding")
    return "cp1250"
