"""Lets a forked child exit.

As a process exits, RocksDB waits for its background threads. A child has none of its parent's, so
it would hang or crash there.
"""

import ctypes
import os

from harrowdb._native import has_lost_threads


def protect_children() -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_skip_parents_exit_handlers)


def _skip_parents_exit_handlers() -> None:
    if not has_lost_threads():
        return
    libc = ctypes.CDLL(None)
    # C's exit handlers run once Python has cleaned up, the newest first, and glibc gives them the
    # exit status. So this one ends the process, with that status, before RocksDB's turn.
    if hasattr(libc, "on_exit"):
        libc.on_exit(libc._exit, None)
