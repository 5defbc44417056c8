"""This module reads plain, gzipped and zipped files, and refuses any that is too large once unpacked."""

import gzip
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from relaysim.errors import InputError

ZIP_START = b"PK\x03\x04"


def check_size(source: object, size: int, max_bytes: int, unpacked: bool = True) -> None:
    if size > max_bytes:
        what = "unpacked, the file" if unpacked else "the file"
        raise InputError(f"{source}: {what} is larger than the limit of {max_bytes // 10**6:,} MB")


@contextmanager
def unpacking(source: object, advice: str = "save it again") -> Iterator[None]:
    """Turn any error inside the block into a message that the file is damaged, and silence any warnings."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:100] or type(error).__name__
        raise InputError(f"{source}: the file is damaged or cut short ({cause}); {advice}") from None


def read_bytes(path: Path, max_bytes: int) -> bytes:
    """Return a file's bytes, unpacked if it is gzipped. A file of more than `max_bytes` is refused."""
    try:
        if path.is_dir():  # Windows would say "Permission denied"
            raise InputError(f"{path}: Is a directory")
        check_size(path, size := path.stat().st_size, max_bytes, unpacked=False)
        with path.open("rb") as file:
            data = file.read(-1 if size else max_bytes + 1)  # a pipe has no size, so it needs the limit
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: {getattr(error, 'strerror', None) or error}") from None
    check_size(path, len(data), max_bytes, unpacked=False)
    if data.startswith(b"\x1f\x8b"):
        with unpacking(path), gzip.open(BytesIO(data)) as packed:
            data = packed.read(max_bytes + 1)
        check_size(path, len(data), max_bytes)
    return data


def zip_members(source: object, data: bytes, max_bytes: int) -> dict[str, bytes]:
    """Return the content of each file in a zip archive, by the file's name."""
    with unpacking(source), ZipFile(BytesIO(data)) as archive:
        listed = archive.infolist()
        check_size(source, sum(member.file_size for member in listed), max_bytes)
        return {member.filename: zip_member(source, archive, member) for member in listed}


def zip_member(source: object, archive: ZipFile, member: ZipInfo) -> bytes:
    """Return the content of one file in a zip archive, unpacking no more than its declared size."""
    if member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):  # the others unpack without bound
        raise InputError(f"{source}: its kind of compression is not read; unpack it first")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
