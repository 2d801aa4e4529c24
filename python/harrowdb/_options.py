"""The options of a read or a write, from Spark or from keyword arguments."""

import math
import re
from collections.abc import Iterable

from harrowdb._native import HarrowError

OptionValue = str | bytes | bool | list[str] | None

_MAPPING_OPTIONS = (
    "tableName",
    "hbase.table",
    "family",
    "columns",
    "rowKey",
    "hbase.columns.mapping",
    "catalog",
)
READ_OPTIONS = ("select", "startRow", "stopRow", "prefix", "filter")
WRITE_OPTIONS = ("key", "truncate")


class Options:
    """Values by name. Letter case and underscores do not count, and an unknown name is an error."""

    def __init__(self, given: Iterable[tuple[str, OptionValue]], allowed: tuple[str, ...]) -> None:
        names = {name.lower(): name for name in _MAPPING_OPTIONS + allowed}
        self._values: dict[str, OptionValue] = {}
        for spelling, value in given:
            name = names.get(spelling.lower().replace("_", ""))
            if name is None:
                known = ", ".join(names.values())
                raise HarrowError(f"unknown option {spelling!r}; the options are: {known}")
            if value is not None and self._values.setdefault(name, value) != value:
                first = self._values[name]
                raise HarrowError(f"the option {name} is given twice, as {first!r} and {value!r}")

    def of_mapping(self) -> dict[str, str]:
        """The options that say which table is meant, and how its columns are stored."""
        texts = {name: self.text(name) for name in (*_MAPPING_OPTIONS, "key")}
        return {name: text for name, text in texts.items() if text is not None}

    def text(self, name: str) -> str | None:
        value = self._values.get(name)
        if value is None or isinstance(value, str):
            return value
        raise self._invalid(name, "text")

    def binary(self, name: str) -> bytes | None:
        """Bytes as they are, or text as UTF-8 in which `\\xHH` is any byte."""
        if isinstance(value := self._values.get(name), bytes):
            return value
        if (text := self.text(name)) is None:
            return None
        return re.sub(rb"\\x([0-9a-fA-F]{2})", lambda x: bytes([int(x[1], 16)]), text.encode())

    def names(self, name: str) -> list[str] | None:
        """A list, or text with commas between the names."""
        value = self._values.get(name)
        if isinstance(value, str):
            return [piece.strip() for piece in value.split(",")]
        if value is None:
            return None
        if isinstance(value, list) and value and all(isinstance(item, str) for item in value):
            return list(value)
        raise self._invalid(name, "text or a list of one or more names")

    def flag(self, name: str) -> bool:
        text = str(self._values.get(name, False)).lower()
        if text not in ("true", "false"):
            raise self._invalid(name, "true or false")
        return text == "true"

    def number(self, name: str, default: float) -> float:
        try:
            number = float(str(self._values.get(name, default)))
        except ValueError:
            number = math.nan
        if not 0 <= number <= 1e15:
            raise self._invalid(name, "a number from 0 to 1e15")
        return number

    def _invalid(self, name: str, expected: str) -> HarrowError:
        return HarrowError(f"the option {name} must be {expected}, not {self._values[name]!r}")
