"""Text in, text out: encodings, the size limit and atomic writes."""

import codecs
import os
import secrets
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from . import limits
from .arguments import argument
from .errors import InputError, notify, shown

PathLike = str | os.PathLike[str]
Result = TypeVar("Result")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: PathLike, encoding: str | None = None) -> str:
    return decode(read_bytes(path), encoding, path)


def read_bytes(path: PathLike) -> bytes:
    try:
        with open(path, "rb") as stream:
            too_large = os.fstat(stream.fileno()).st_size > limits.FILE_BYTES
            data = b"" if too_large else stream.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if too_large or len(data) > limits.FILE_BYTES:
        raise InputError(f"the file is above the limit of {limits.FILE_BYTES >> 20} MiB")
    return data


def decode(data: bytes, encoding: str | None, path: PathLike) -> str:
    """A file's text. Line ends stay as they are, because a quoted CSV cell may hold one."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(
            "this is a workbook or an archive; unpack it, or save the sheet as CSV or .xlsx"
        )
    text = _decode(data, encoding, path).lstrip("\ufeff").rstrip("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file: it holds NUL bytes")
    if not text or text.isspace():
        raise InputError("the file is empty")
    return text


def _decode(data: bytes, encoding: str | None, path: PathLike) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    head = data[:200]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            return data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
        text = data.decode("cp1252")
    except LookupError:
        raise InputError(f"unknown encoding {shown(encoding)}") from None
    except UnicodeError as error:
        cause = (
            f"not valid {encoding or 'UTF-8 or Windows-1252'}; name the right "
            f"{argument('encoding')}"
        )
        raise InputError(cause, f"byte {getattr(error, 'start', 0) + 1}") from None
    notify(
        f"{path}: not UTF-8, so read as Windows-1252; {argument('encoding')} names "
        f"another code page"
    )
    return text


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that takes the place of `path` once it has been written in full."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{secrets.token_hex(6)}{target.suffix}"
    try:
        require_writable(path)
        try:
            yield scratch
            with open(scratch, "r+b") as stream:
                os.fsync(stream.fileno())
            if target.exists():
                scratch.chmod(target.stat().st_mode)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None


def require_writable(path: PathLike) -> None:
    """Fail before long work, not after it."""
    target = Path(os.path.realpath(path))
    if os.path.exists(target) and not target.is_file():
        raise InputError("cannot write it: it is not a regular file", file=str(path))
    if not target.parent.is_dir():
        raise InputError("cannot write it: its folder does not exist", file=str(path))
    if not os.access(target.parent, os.W_OK):
        raise InputError("cannot write it: its folder is read-only", file=str(path))
    try:
        with suppress(FileNotFoundError):
            target.stat()  # fails on a name that is too long
        tempfile.TemporaryFile(dir=target.parent).close()
    except OSError as error:
        raise InputError(f"cannot write it: {error.strerror}", file=str(path)) from None


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Refuse a file that another run is using. The lock never outlives its process."""
    import filelock

    target = Path(os.path.realpath(path))
    # The file itself is replaced whenever it is saved, so the lock is one beside it.
    lock = filelock.FileLock(target.with_name(f".{target.name[:200]}.lock"), timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError("another run is using it", file=str(path)) from None
    except OSError as error:
        raise InputError(f"cannot lock it: {error.strerror}", file=str(path)) from None
    try:
        yield
    finally:
        with suppress(OSError):
            os.unlink(lock.lock_file)
        lock.release()


def save_or_keep_elsewhere(
    result: Result, path: Path, write: Callable[[Result, Path], None]
) -> InputError | None:
    """Write the result, or give the error. The error names a spare copy, if one could be made."""
    try:
        write(result, path)
    except InputError as error:
        with suppress(InputError, OSError):
            spare = Path(tempfile.mkdtemp(prefix="reliefroute-"), "result.json")
            write(result, spare)
            cause = f"{error.cause}; the result is kept in {spare}"
            return InputError(cause, error.place, error.file)
        return error
    return None


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_bytes(path: PathLike, data: bytes) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(data)


def make_folder(path: PathLike) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make this folder: {error.strerror}", file=str(path)) from None
    return Path(path)
