"""Members of tar and zip files, read where they lie: nothing is ever unpacked to disk."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..errors import InputError, warn
from .input import Input

_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    NotImplementedError,
)


@contextmanager
def _explained(container: Input) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        cause = str(error).splitlines()[0].rstrip(":") if str(error) else "it ends early"
        raise InputError(
            f"{container} is damaged or no archive ({cause}): copy it again"
        ) from error


@dataclass(frozen=True)
class Contained:
    container: Input
    name: str
    size: int
    entry: tarfile.TarInfo | zipfile.ZipInfo

    @contextmanager
    def open(self, mode: Literal["rb"] = "rb") -> Iterator[Any]:
        with _explained(self.container), self.container.open() as content:
            if isinstance(self.entry, zipfile.ZipInfo):
                with zipfile.ZipFile(content) as zipped, zipped.open(self.entry) as file:
                    yield file
            else:
                with tarfile.open(fileobj=content, mode="r:") as tar:
                    yield tar.extractfile(self.entry)

    def __str__(self) -> str:
        return f"{self.name} in {self.container}"


def members(container: Input) -> dict[str, Contained]:
    """Return the ordinary files in it by name, as far as a cut-off tar file has them."""
    found = {}
    with _explained(container), container.open() as content:
        if container.head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(content) as zipped:
                entries = (e for e in zipped.infolist() if not e.flag_bits & 1)  # not encrypted
                return {
                    e.filename: Contained(container, e.filename, e.file_size, e) for e in entries
                }
        with tarfile.open(fileobj=content, mode="r:") as tar:
            try:
                for entry in tar:
                    if entry.isfile():
                        found[entry.name] = Contained(container, entry.name, entry.size, entry)
            except tarfile.ReadError:
                if not entry.isfile():
                    raise
                entry.size = min(entry.size, container.size - entry.offset_data)
                found[entry.name] = Contained(container, entry.name, entry.size, entry)
                warn(f"{container} is cut off within {entry.name}: using what is there")
    if container.is_packed:
        _ = container.size  # its checksum comes after the last member
    return found


def write_container(target: Path, suffix: str, files: Mapping[str, Path]) -> None:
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
