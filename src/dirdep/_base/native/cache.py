"""Machine code on disk. No fault here is an error: what cannot be read is compiled again."""

import hashlib
import marshal
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import dirdep
from dirdep._base.native.loader import MachineCode

SHIPPED = Path(__file__).with_name("shipped")  # compiled when the package was built
_PACKAGE = Path(dirdep.__file__).parent
_RELEASE = f"kernels-{dirdep.__version__}"
_CHECKSUM_BYTES = 32


class Key(NamedTuple):
    kernel: str
    machine: str
    code: str  # a file that differs in this, for the same kernel and machine, is stale
    arguments: str

    @property
    def file(self) -> str:
        return "-".join(self) + ".bin"


def load(key: Key) -> MachineCode | None:
    for folder in (SHIPPED, *folders()):
        with suppress(OSError):
            data = (folder / key.file).read_bytes()
            checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum == _checksum(key, payload):
                return MachineCode(*marshal.loads(payload))
    return None


def save(key: Key, code: MachineCode) -> None:
    payload = marshal.dumps(tuple(code))
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            _clear_stale(folder, key)
            _write_at_once(folder / key.file, _checksum(key, payload) + payload)
            return


def folders() -> Iterator[Path]:
    """The one that the user chose, or else the package's own and then the user's."""
    installation = "dirdep-" + hashlib.sha256(os.fsencode(_PACKAGE)).hexdigest()[:16]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, installation, _RELEASE)
        return
    yield _PACKAGE / "__pycache__" / _RELEASE
    with suppress(RuntimeError):  # there is no home folder
        yield _user_caches() / installation / _RELEASE


def _user_caches() -> Path:
    if given := os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME"):
        return Path(given)
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache")


def _checksum(key: Key, payload: bytes) -> bytes:
    return hashlib.sha256(key.file.encode() + payload).digest()


def _write_at_once(path: Path, data: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
    try:
        draft.write_bytes(data)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _clear_stale(folder: Path, key: Key) -> None:
    for release in folder.parent.glob("kernels-*"):
        if release != folder:
            shutil.rmtree(release, ignore_errors=True)
    for path in folder.glob(f"{key.kernel}-{key.machine}-*"):
        if key.code not in path.name:
            with suppress(OSError):
                path.unlink()
