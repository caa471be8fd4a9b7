"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import gzip
import logging
import os
import re
import stat
import unicodedata
import uuid
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..base.errors import InputError
from ..base.limits import MAX_FILE_BYTES

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 22
_UTF8_LETTER = re.compile(rb"[\xc3-\xc5\xd0\xd1][\x80-\xbf]")  # Latin or Cyrillic
_log = logging.getLogger("pld")


@contextmanager
def naming_failures(path: Path, action: str) -> Iterator[None]:
    try:
        yield
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot {action}: {reason}") from None


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytearray:
    """The file's content, unzipped if it is gzipped."""
    too_large = InputError(f"{path}: the content is beyond the limit of {limit >> 20:,} MB")
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not a file name")
    with naming_failures(path, "read it"), path.open("rb") as file:
        if os.fstat(file.fileno()).st_size > limit:
            raise too_large
        zipped = file.peek(2)[:2] == b"\x1f\x8b"
        # A file that could unzip to very much is measured first, without being kept.
        if zipped and file.seekable() and not _is_modest(file):
            with gzip.open(file) as trial:
                if trial.seek(limit + 1) > limit:
                    raise too_large
            file.seek(0)
        stream = gzip.open(file) if zipped else file  # noqa: SIM115
        content = bytearray()
        while chunk := stream.read(_CHUNK):
            content += chunk
            if len(content) > limit:
                raise too_large
            if b"\0" in chunk and b"\0" * 8 in chunk:
                raise InputError(f"{path}: this is not a text file")
    return content


def _is_modest(file: BinaryIO) -> bool:
    """A gzip file ends with its content's size. If that lies, the limit still holds, but later."""
    file.seek(-min(4, os.fstat(file.fileno()).st_size), os.SEEK_END)
    size = int.from_bytes(file.read(), "little")
    file.seek(0)
    return size < 16 * _CHUNK


def read_text(path: Path, limit: int = MAX_FILE_BYTES) -> str:
    return decode_text(path, read_bytes(path, limit))


def decode_text(path: Path, content: bytearray) -> str:
    """UTF-8, UTF-16, UTF-32 or Windows-1252, with composed accents and plain line ends."""
    if content[:4] in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{path}: this is a workbook or an archive, not text. Save the sheet as CSV"
        )
    for encoding in _likely_encodings(content):
        with suppress(UnicodeError):
            text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
            if "\0" not in text:
                if encoding == "cp1252" and _UTF8_LETTER.search(content):
                    _log.warning(
                        f"{path}: parts of it are UTF-8 and others are not, so all is read as "
                        "Windows-1252. If accents look wrong, save it again as UTF-8."
                    )
                if "\r" in text:
                    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
                return unicodedata.normalize("NFC", text)
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252")


def _likely_encodings(content: bytearray) -> tuple[str, ...]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return (encoding,)
    head = content[:400]
    if b"\0" in head:  # UTF-16 without a mark: the zeros are the high bytes of plain letters
        return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
    return ("utf-8", "cp1252")


def readable(name: str) -> str:
    """A file's name as text, also where it is not in the system's encoding."""
    try:
        return name.encode().decode()
    except UnicodeError:
        return os.fsencode(name).decode("cp1252", errors="replace")


def require_writable(folder: Path) -> None:
    """Fail before the work, not after it."""
    with naming_failures(folder, "write there"):
        folder.mkdir(parents=True, exist_ok=True)
        probe = _temporary_beside(folder / "probe")
        probe.touch()
        probe.unlink()


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write all the files beside their places first, and only then replace what is there."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            with naming_failures(path, "write it"):
                path.parent.mkdir(parents=True, exist_ok=True)
                if path.exists() and not path.is_file():  # a pipe or a device is not replaced
                    path.write_bytes(data)
                    continue
                staged[path] = _temporary_beside(path.resolve())
                with staged[path].open("wb") as file:
                    if path.exists():  # before the content, which may be private
                        _inherit(staged[path], path.stat())
                    file.write(data)
        for path, temporary in staged.items():
            with naming_failures(path, "write it"):
                temporary.replace(path.resolve())
    finally:
        for temporary in staged.values():
            with suppress(OSError):
                temporary.unlink()


def _inherit(path: Path, old: os.stat_result) -> None:
    """The owner, group and permissions of the file that it replaces, as far as that is allowed."""
    for owner in (-1, old.st_uid) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(path, owner, old.st_gid)
    with suppress(OSError):
        path.chmod(stat.S_IMODE(old.st_mode))


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".pld-{uuid.uuid4().hex[:12]}.tmp")
