"""What is registered with Spark."""

from pyspark.sql.datasource import DataSource
from pyspark.sql.types import StructType

from harrowdb._spark.reader import SnapshotReader
from harrowdb._spark.writer import StagingWriter


class HarrowSource(DataSource):
    _reader: SnapshotReader | None = None

    @classmethod
    def name(cls) -> str:
        return "harrowdb"

    def schema(self) -> StructType:
        # Spark pickles the source after this call, which ties the DataFrame to one snapshot.
        self._reader = SnapshotReader(dict(self.options))
        return self._reader.schema

    def reader(self, schema: StructType) -> SnapshotReader:
        reader = self._reader or SnapshotReader(dict(self.options))
        reader.narrow_to(schema)
        return reader

    def writer(self, schema: StructType, overwrite: bool) -> StagingWriter:
        return StagingWriter(dict(self.options), schema, overwrite)


class HBaseSource(HarrowSource):
    @classmethod
    def name(cls) -> str:
        return "hbase"
