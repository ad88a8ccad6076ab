"""Tells two copies of fepost apart, also between releases."""

import hashlib
from pathlib import Path

from ._version import __version__


def _digest() -> str:
    digest, package = hashlib.sha256(), Path(__file__).parent
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("*.py")):
        # A clone on Windows may have other line ends.
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


# Taken on import, so that it describes the code that runs even if fepost is then upgraded.
CODE_VERSION = f"{__version__} ({_digest()})"
