"""CURVE keys: making them, and reading who is allowed in. The files are ZeroMQ certificates (ZPL)."""

import os
import re
import subprocess
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import zmq
from zmq.utils import z85

from gridswarm.formats.text import read_text
from gridswarm.model.errors import InputError

_SERVICE = "service"
_NAME = re.compile(r"\w[\w.-]{0,63}")


@dataclass(frozen=True)
class KeyPair:
    public: str
    secret: str = field(repr=False)


@dataclass(frozen=True)
class Holder:
    """A client that is allowed in."""

    name: str
    may_send: bool


@dataclass(frozen=True)
class ServiceKeys:
    own: KeyPair
    holders: dict[str, Holder]
    """By public key."""


def make_keys(folder: Path, senders: Iterable[str], subscribers: Iterable[str]) -> list[Path]:
    """Add these clients, and the service's own key if it has none. Gives the new secrets; overwrites nothing."""
    clients = [(name, "senders") for name in senders] + [(name, "subscribers") for name in subscribers]
    _refuse_bad_names(folder, [name for name, _ in clients])
    own_file, made = folder / f"{_SERVICE}.key_secret", []
    try:
        if not own_file.exists():
            made.append(_make_pair(own_file, folder / f"{_SERVICE}.key"))
        service_key = _read_keys(own_file, "public-key")[0]
        for name, role in clients:
            secret_file = folder / "clients" / f"{name}.key_secret"
            made.append(_make_pair(secret_file, folder / role / f"{name}.key", service_key))
    except OSError as error:
        raise InputError(f"Cannot write keys to {folder}: {error.strerror}. Name a folder you can write to.") from None
    return made


def read_service_keys(folder: Path) -> ServiceKeys:
    own_file = folder / f"{_SERVICE}.key_secret"
    if not os.path.lexists(own_file):
        raise InputError(f"{folder} has no {own_file.name} that can be read. Make the keys with `gridswarm keys DIR`.")
    own = KeyPair(*_read_keys(own_file, "public-key", "secret-key"))
    # A key that is listed in both folders gets the lesser right.
    holders = {
        _read_keys(path, "public-key")[0]: Holder(path.stem, may_send=role == "senders")
        for role in ("senders", "subscribers")
        for path in sorted((folder / role).glob("*.key"))
    }
    if not holders:
        raise InputError(f"{folder} allows no client. Add one with `gridswarm keys DIR --sender NAME`.")
    return ServiceKeys(own, holders)


def read_client_keys(path: Path) -> tuple[KeyPair, str]:
    """A client's own pair, and the public key of the service that it trusts."""
    public, secret, service = _read_keys(path, "public-key", "secret-key", "service-key")
    return KeyPair(public, secret), service


def _refuse_bad_names(folder: Path, names: list[str]) -> None:
    problems = []
    for index, name in enumerate(names):
        places = (f"clients/{name}.key_secret", f"senders/{name}.key", f"subscribers/{name}.key")
        if not _NAME.fullmatch(name):
            problems.append(f"{name!r} cannot name a key. Use up to 64 letters, digits, dots and dashes.")
        elif name in names[:index] or any(os.path.lexists(folder / place) for place in places):
            problems.append(
                f"{folder} already has a key named {name!r}, and keys are never overwritten. "
                "Give --sender or --subscriber a new name."
            )
    if problems:
        raise InputError(*problems)


def _make_pair(secret_file: Path, public_file: Path, service_key: str | None = None) -> Path:
    public, secret = (key.decode() for key in zmq.curve_keypair())
    curve = f'curve\n    public-key = "{public}"\n'
    metadata = f'metadata\n    service-key = "{service_key}"\n' if service_key else ""
    secret_text = f'# A secret CURVE key: show it to nobody.\n{metadata}{curve}    secret-key = "{secret}"\n'
    _create(secret_file, secret_text, 0o600)
    _create(public_file, f"# A public CURVE key.\n{curve}", 0o644)
    return secret_file


def _create(path: Path, text: str, mode: int) -> None:
    """The file has its mode from its first instant, which pyzmq's own writer does not give it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    os.close(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode))
    try:
        if sys.platform == "win32" and not mode & 0o077:
            _keep_to_owner(path)
        path.write_text(text, encoding="ascii")
    except OSError:
        path.unlink()
        raise


def _keep_to_owner(path: Path) -> None:
    """Windows ignores the mode, and a file inherits its folder's rights. S-1-3-4 stands for the file's owner."""
    icacls = Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "System32", "icacls.exe")
    command = [str(icacls), str(path.absolute()), "/inheritance:r", "/grant:r", "*S-1-3-4:F"]
    if subprocess.run(command, capture_output=True).returncode:
        raise OSError(0, "its file system cannot keep a secret key from other users")


def _read_keys(path: Path, *names: str) -> list[str]:
    found = dict(re.findall(r"""^\s*([a-z]+-key)\s*=\s*["'](.{40})["']\s*$""", read_text(path, "key file"), re.M))
    for name in names:
        if name not in found or not set(found[name].encode()) <= set(z85.Z85CHARS):
            raise InputError(
                f"{path} has no valid {name}. Use a file that `gridswarm keys` made; "
                "a client's is clients/NAME.key_secret."
            )
    return [found[name] for name in names]
