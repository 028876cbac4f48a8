"""Members of tar and zip archives, read where they lie: nothing is ever unpacked to disk."""

import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ...errors import InputError, warn

_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
)


@contextmanager
def _explained(archive: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends early"
        raise InputError(f"{archive} is damaged or no archive ({cause}): copy it again") from error


@dataclass(frozen=True)
class Member:
    archive: Path
    name: str
    size: int
    entry: tarfile.TarInfo | zipfile.ZipInfo

    @contextmanager
    def open(self, mode: Literal["rb"] = "rb") -> Iterator[Any]:
        with _explained(self.archive):
            if isinstance(self.entry, zipfile.ZipInfo):
                with zipfile.ZipFile(self.archive) as zipped, zipped.open(self.entry) as file:
                    yield file
            else:
                with tarfile.open(self.archive) as tar:
                    yield tar.extractfile(self.entry)

    def __str__(self) -> str:
        return f"{self.name} in {self.archive}"


def members(archive: Path) -> dict[str, Member]:
    """Return the ordinary files of an archive by name, as far as a cut-off tar file has them."""
    with archive.open("rb") as file:
        is_zip = file.read(2) == b"PK"
    found = {}
    with _explained(archive):
        if is_zip:
            with zipfile.ZipFile(archive) as zipped:
                entries = (e for e in zipped.infolist() if not e.flag_bits & 1)  # not encrypted
                return {e.filename: Member(archive, e.filename, e.file_size, e) for e in entries}
        with tarfile.open(archive) as tar:
            try:
                for entry in tar:
                    if entry.isfile():
                        found[entry.name] = Member(archive, entry.name, entry.size, entry)
            except tarfile.ReadError:
                if not entry.isfile() or not hasattr(tar.fileobj, "raw"):  # compressed
                    raise
                entry.size = min(entry.size, archive.stat().st_size - entry.offset_data)
                found[entry.name] = Member(archive, entry.name, entry.size, entry)
                warn(f"{archive} is cut off within {entry.name}: using what is there")
    return found


def write_archive(target: Path, suffix: str, files: Mapping[str, Path]) -> None:
    """Pack files under the given names: as zip, as compressed tar or as tar, by the suffix."""
    if suffix == ".zip":
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as zipped:
            for name, path in files.items():
                zipped.write(path, name)
        return
    mode: Any = {".gz": "w:gz", ".xz": "w:xz"}.get(suffix, "w")
    with tarfile.open(target, mode, format=tarfile.PAX_FORMAT) as tar:
        for name, path in files.items():
            tar.add(path, name)
