"""From a text file's bytes to UTF-8 with one kind of line end."""

import codecs
import re

import numpy as np
from charset_normalizer import from_bytes

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
STRAY_NULS = 0.02  # a file with more runs of NUL per byte than this is not text


def clean_text(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Convert to UTF-8 in which every line, including the last, ends in a line feed."""
    if encoding or not data.isascii() or b"\0" in data[:4096]:
        data = (
            _decoded(data, encoding, notes).encode(errors="replace").replace(codecs.BOM_UTF8, b"")
        )
    if b"\0" in data:  # loggers write NULs as padding, or after a power failure
        runs = sum(1 for _ in re.finditer(rb"\0+", data[:100_000]))
        if runs > 4 + STRAY_NULS * len(data[:100_000]) or re.search(rb"[\1-\10]", data[:100_000]):
            raise ValueError("it is not text, nor any other format that rmd reads")
        data = re.sub(rb"\0+", b"", re.sub(rb"(?<=[^\n\0])\0{16,}", b"\n", data))
    data = data.rstrip(b"\x1a")
    if b"\r" in data:
        codes = np.frombuffer(data, np.uint8)
        after = codes.take(np.flatnonzero(codes == ord("\r")) + 1, mode="clip")
        paired = ((after == ord("\n")) | (after == ord("\r"))).all()
        data = data.replace(b"\r", b"") if paired else re.sub(rb"\r+\n|\r", b"\n", data)
    return data if data.endswith(b"\n") else data + b"\n"


def _decoded(data: bytes, encoding: str | None, notes: list[str]) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    head = data[:4096]
    if not (encoding or marked) and head.count(0) > len(head) // 3:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or marked or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise ValueError(f"--encoding {encoding!r} is not a known encoding") from None
    except UnicodeDecodeError as error:
        if encoding or marked:
            raise ValueError(
                f"it is not text in {error.encoding}: give the right --encoding"
            ) from None
    # Digits are the same in every code page, so only a name can come out wrong. A header is too
    # short to tell the Western pages apart, but runs of high bytes show another script.
    guess = (
        from_bytes(data[:100_000]).best() if re.search(rb"[\x80-\xff]{3}", data[:100_000]) else None
    )
    encoding = guess.encoding if guess else "cp1252"
    notes.append(f"not UTF-8: read as {encoding}; --encoding corrects the names if they look wrong")
    return data.decode(encoding, errors="replace")
