"""A forked child works or fails at once, and never harms its parent."""

import os
import signal
import subprocess
import sys
from textwrap import dedent

import pytest

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")

PRELUDE = """
import gc, multiprocessing, os, sys
import harrowdb, pyarrow as pa

ROWS = pa.table({"id": [1, 2], "n": [3, 4]})

def written(path):
    db = harrowdb.Database(path, create=True)
    db.write("t", ROWS, key="id")
    return db

def in_child(work):
    '''Prints what it returns or raises. The child leaves as a program does, with its clean-up.'''
    sys.stdout.flush()
    if child := os.fork():
        assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 7
        return
    try:
        print(work())
    except harrowdb.HarrowError as error:
        print(error)
    sys.exit(7)
"""


def run(script, folder):
    """The lines that a script prints in a fresh interpreter, which has not used harrowdb yet."""
    command = [sys.executable, "-c", PRELUDE + dedent(script)]
    with subprocess.Popen(
        command, cwd=folder, stdout=subprocess.PIPE, text=True, start_new_session=True
    ) as parent:
        try:
            # Only so that a hang is a failure.
            output, _ = parent.communicate(timeout=120)
        except subprocess.TimeoutExpired:
            os.killpg(parent.pid, signal.SIGKILL)
            raise
    assert parent.returncode == 0
    return output.splitlines()


def test_whatever_a_child_inherits_says_to_use_spawn(tmp_path):
    script = """
        db = written("db")
        db.create_snapshot("t", "monday")
        stream = db.read("t")
        reader = stream.reader()
        snapshot = harrowdb.read_snapshot("db", "monday")
        in_child(lambda: db.write("t", ROWS))
        in_child(lambda: db.read("t"))
        in_child(db.table_names)
        in_child(lambda: db.create_snapshot("t", "tuesday"))
        in_child(lambda: db.delete_snapshot("monday"))
        in_child(lambda: pa.table(stream))
        in_child(lambda: pa.table(snapshot))
        in_child(reader.read_all)
        assert reader.read_all() == pa.table(stream) == pa.table(snapshot) == ROWS
    """
    assert ["start it with spawn" in line for line in run(script, tmp_path)] == [True] * 8


def test_a_child_opens_no_database_even_after_its_parent_closed_its_own(tmp_path):
    script = """
        written("db").close()
        in_child(lambda: written("db"))
        in_child(lambda: written("other"))
    """
    assert ["start it with spawn" in line for line in run(script, tmp_path)] == [True] * 2
    assert not (tmp_path / "other").exists()


def test_a_child_that_closes_and_exits_leaves_the_database_to_its_parent(tmp_path):
    script = """
        db = written("db")
        readers = [db.read("t").reader()]

        def files():
            return sorted(os.listdir("db/engine"))

        def let_go():
            db.close()
            readers.clear()
            gc.collect()
            return "closed"

        before = files()
        in_child(let_go)
        in_child(lambda: "exited")
        assert files() == before
        try:
            harrowdb.Database("db")
        except harrowdb.DatabaseLockedError:
            print("locked")
        db.write("t", pa.table({"id": [5], "n": [6]}))
        let_go()
        print(len(pa.table(harrowdb.Database("db").read("t"))))
    """
    assert run(script, tmp_path) == ["closed", "exited", "locked", "3"]


def test_a_child_reads_a_snapshot_that_it_opens_itself(tmp_path):
    script = """
        db = written("db")
        db.create_snapshot("t", "monday")

        def read():
            return pa.table(harrowdb.read_snapshot("db", "monday", family="d"))["n"].to_pylist()

        in_child(read)
        db.close()
        in_child(read)
    """
    assert run(script, tmp_path) == ["['3', '4']"] * 2


def test_a_child_of_a_parent_that_only_imported_does_everything(tmp_path):
    script = """
        in_child(lambda: written("db").table_names())
        in_child(lambda: written("db").table_names())
        print(written("db").table_names())
    """
    assert run(script, tmp_path) == ["['t']"] * 3


def test_the_refusal_reaches_the_owner_of_a_pool(tmp_path):
    script = """
        db = written("db")
        with multiprocessing.get_context("fork").Pool(1) as pool:
            try:
                pool.apply(written, ["other"])
            except harrowdb.HarrowError as error:
                print(error)
    """
    assert ["start it with spawn" in line for line in run(script, tmp_path)] == [True]
