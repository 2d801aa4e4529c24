"""What is registered with Spark."""

from pickle import PickleError

from pyspark.sql.datasource import DataSource
from pyspark.sql.types import StructType

from harrowdb._native import HarrowError
from harrowdb._spark.reader import SnapshotReader
from harrowdb._spark.writer import StagingWriter


class HarrowReadError(HarrowError, PickleError):
    """An error during pickling. Spark rewords any but a PickleError as a failure to serialize."""


class HarrowSource(DataSource):
    _reader: SnapshotReader | None = None

    @classmethod
    def name(cls) -> str:
        return "harrowdb"

    def schema(self) -> StructType:
        return self._snapshot_reader().schema

    def reader(self, schema: StructType) -> SnapshotReader:
        reader = self._snapshot_reader()
        reader.narrow_to(schema)
        return reader

    def writer(self, schema: StructType, overwrite: bool) -> StagingWriter:
        return StagingWriter(dict(self.options), schema, overwrite)

    def __getstate__(self) -> dict[str, object]:
        # Spark pickles the source once for a DataFrame, and plans each query on a copy. So the
        # snapshot must be taken by now, and a DataFrame that was given a schema has called nothing
        # else. The constructor is too early: it also runs for writes, which never get here.
        try:
            self._snapshot_reader()
        except HarrowError as error:
            # Kept for `reader`, it would be pickled too, and the DataFrame could never try again.
            raise HarrowReadError(str(error)) from None
        return self.__dict__

    def _snapshot_reader(self) -> SnapshotReader:
        if self._reader is None:
            self._reader = SnapshotReader(dict(self.options))
        return self._reader


class HBaseSource(HarrowSource):
    @classmethod
    def name(cls) -> str:
        return "hbase"
