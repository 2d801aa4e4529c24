"""The snapshots that the source takes itself, and when they go.

Spark never says that a DataFrame is gone. So each such snapshot has a lease: a file that holds a
number of hours, and that every read touches. A snapshot without a lease is never deleted here.
"""

import secrets
import time
from contextlib import suppress
from pathlib import Path

from harrowdb._native import DatabaseLockedError
from harrowdb._spark.location import Location


def take_snapshot(location: Location, table: str, hours: float) -> str:
    try:
        db = location.open()
    except DatabaseLockedError:
        raise DatabaseLockedError(
            f"database {location.path} is open in an application, so Spark cannot take a snapshot. "
            "Have the application create a named snapshot, and give that in the option snapshot"
        ) from None
    try:
        for lease in _leases(location.path).glob("spark-*"):
            if _has_expired(lease) and db.release_snapshot(lease.name):
                lease.unlink()
        name = f"spark-{secrets.token_hex(8)}"
        # The lease comes first, so that a crash leaves no snapshot without one.
        _leases(location.path).mkdir(exist_ok=True)
        (_leases(location.path) / name).write_text(str(hours))
        db.create_snapshot(table, name)
        return name
    finally:
        # A traceback would keep the database open.
        del db


def renew(path: Path, snapshot: str) -> None:
    lease = _leases(path) / snapshot
    # An executor may have the folder read-only.
    with suppress(OSError):
        if lease.exists():
            lease.touch()


def _has_expired(lease: Path) -> bool:
    try:
        hours = float(lease.read_text())
    except ValueError:
        hours = 0
    return time.time() - lease.stat().st_mtime > hours * 3600


def _leases(path: Path) -> Path:
    return path / "leases"
