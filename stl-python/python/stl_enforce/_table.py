"""A data frame or a mapping of arrays, taken apart into plain arrays and put together again."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Source, TraceError

UNITS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
TIME_NAMES = ("time", "t", "timestamp")


class Table:
    """The columns of `table` that a spec reads, and its time."""

    def __init__(self, table: Any, source: Source, time: Hashable | None, time_unit: str) -> None:
        if time_unit not in UNITS:
            raise ValueError(f"`time_unit` is one of {', '.join(UNITS)}, not {time_unit!r}")
        # If pandas has not been imported, this is no data frame.
        self.pandas: Any = sys.modules.get("pandas")
        self.is_frame = self.pandas is not None and isinstance(table, self.pandas.DataFrame)
        if not self.is_frame and not hasattr(table, "keys"):
            raise TypeError(f"a table is a pandas data frame or a mapping of arrays, not {type(table).__name__}")
        self.table, self.source, self.unit = table, source, UNITS[time_unit]
        self.names: list[Hashable] = list(table.keys())
        if self.is_frame:
            self.columns: list[Any] = [table.iloc[:, position] for position in range(len(self.names))]
        else:
            self.columns = [np.asanyarray(table[name]) for name in self.names]
        self.length = len(table) if self.is_frame else common_length(self.names, self.columns)
        self.read = source.columns([str(name) for name in self.names])
        self.time_position = self.find_time(time)
        self.stamps: Any = None
        if self.time_position is not None:
            self.stamps = self.columns[self.time_position]
        elif self.is_frame and (time is not None or self.index_is_time()):
            self.stamps = table.index
        elif source.period is None:
            raise TraceError("the table has no time: name its column with `time=`, or give the spec a `period`")

    def find_time(self, time: Hashable | None) -> int | None:
        """The position of the time column, unless the time is the index or is absent."""
        if time is None:
            found = [at for name in TIME_NAMES for at, own in enumerate(self.names) if str(own).lower() == name]
            # An index of dates is surer than a name, since `T` may well be a temperature.
            if self.is_frame and self.table.index.dtype.kind in "mM":
                return None
            return next((at for at in found if self.names[at] != "T"), None)
        if time in self.names:
            return self.names.index(time)
        if self.is_frame and time == self.table.index.name:
            return None
        raise TraceError(f"the table has no time column {time!r}")

    def index_is_time(self) -> bool:
        """Whole numbers without a name such as `time` only number the rows."""
        index = self.table.index
        return index.dtype.kind in "fmM" or str(index.name).lower() in TIME_NAMES

    def arrays(self) -> tuple[NDArray[Any], int, list[NDArray[np.float64] | list[str | None]]]:
        """The stamps, the nanoseconds in their unit, and the values of each signal."""
        values = [self.texts(at) if is_text else self.numbers(at) for at, is_text in self.read]
        if self.stamps is None:
            return np.arange(self.length, dtype=np.int64), self.source.period or 1, values
        kind = self.stamps.dtype.kind
        if kind in "mM":
            stamps = np.asarray(self.stamps, dtype=f"{kind}8[ns]")
            if np.isnat(stamps).any():
                raise TraceError(f"row {np.isnat(stamps).argmax()} of the table: its time is missing")
            # Results give seconds since the first date, as the command does.
            return (stamps - stamps[:1] if kind == "M" else stamps).astype(np.int64), 1, values
        if kind not in "iuf":
            raise TraceError("the time is neither numbers nor dates; convert it, as with `pandas.to_datetime`")
        stamps = np.asarray(self.stamps)
        if stamps.dtype == np.float32:
            # The decimal that such a stamp prints as is meant, not its error in the eighth digit.
            stamps = stamps.astype(str)
        return (
            np.ascontiguousarray(stamps, dtype=np.int64 if stamps.dtype.kind in "iu" else np.float64),
            self.unit,
            values,
        )

    def numbers(self, position: int) -> NDArray[np.float64]:
        column = self.columns[position]
        try:
            if column.dtype.kind in "mMc":
                raise TypeError(f"it has the type {column.dtype}")
            if self.is_frame:
                column = column.to_numpy(dtype=np.float64, na_value=np.nan)
            return np.ascontiguousarray(np.ma.filled(column.astype(np.float64, copy=False), np.nan))
        except (TypeError, ValueError) as error:
            raise TraceError(f"the column {self.names[position]!r} does not hold numbers: {error}") from None

    def texts(self, position: int) -> list[str | None]:
        column = self.columns[position]
        is_missing = column.isna() if self.is_frame else [cell is None or cell != cell for cell in column]  # noqa: PLR0124
        return [
            None if missing or str(cell) == "" else str(cell) for cell, missing in zip(column, is_missing, strict=True)
        ]

    def refuse_time_as_output(self) -> None:
        for (position, _), (name, is_output, _, _) in zip(self.read, self.source.signals, strict=True):
            if is_output and position == self.time_position:
                raise TraceError(f"the time column cannot be corrected; declare it with `input {name}`")

    def rebuilt(
        self,
        nanos: NDArray[np.int64],
        sources: NDArray[np.int64],
        changes: Sequence[tuple[NDArray[np.int64], NDArray[np.float64]]],
    ) -> Any:
        """A new table of the same kind, with a row for each of the `sources` and with these `changes`."""
        replaced: dict[int, Any] = {}
        for (position, is_text), (rows, values) in zip(self.read, changes, strict=True):
            if len(rows) and not is_text:
                replaced[position] = self.changed(position, sources, rows, values)
        stamps = None if self.stamps is None or len(sources) == self.length else self.new_stamps(nanos, sources)
        if stamps is not None and self.time_position is not None:
            replaced[self.time_position] = stamps
        if not self.is_frame:
            return {name: replaced.get(at, self.columns[at][sources]) for at, name in enumerate(self.names)}
        frame = self.table.take(sources).copy()
        for position, column in replaced.items():
            frame.isetitem(position, column)
        if stamps is not None and self.time_position is None:
            frame.index = self.pandas.Index(stamps, name=frame.index.name)
        elif len(sources) != self.length and isinstance(self.table.index, self.pandas.RangeIndex):
            frame = frame.reset_index(drop=True)
        return frame

    def changed(
        self, position: int, sources: NDArray[np.int64], rows: NDArray[np.int64], values: NDArray[np.float64]
    ) -> Any:
        """The column keeps its type if that holds the new values exactly. Rounding one could break its bound."""
        column = self.columns[position]
        own = np.asarray(column)
        if own.dtype.kind in "biuf":
            with np.errstate(invalid="ignore", over="ignore"):
                narrow = values.astype(own.dtype)
            if np.array_equal(narrow, values, equal_nan=True) and not np.ma.is_masked(column):
                own = own[sources]
                own[rows] = narrow
                return own if isinstance(column.dtype, np.dtype) else self.pandas.array(own, dtype=column.dtype)
        wide = self.numbers(position)[sources]
        wide[rows] = values
        return wide

    def new_stamps(self, nanos: NDArray[np.int64], sources: NDArray[np.int64]) -> Any:
        """The stamps, where rows were added. Those of the given rows stay as they were."""
        if self.stamps.dtype.kind in "mM":
            first = self.pandas.Index(self.stamps)[0] if self.is_frame else self.stamps[0]
            steps = nanos.astype("m8[ns]")
            return first + (self.pandas.to_timedelta(steps) if self.is_frame else steps)
        given = np.asarray(self.stamps)
        if given.dtype.kind in "iu" and not (nanos % self.unit).any():
            return given[0] + (nanos // self.unit).astype(given.dtype)
        stamps = given.astype(str if given.dtype == np.float32 else np.float64).astype(np.float64)[sources]
        is_added = np.diff(sources, prepend=-1) == 0
        stamps[is_added] = stamps[0] + nanos[is_added] / self.unit
        clashes = (np.diff(stamps) <= 0) & (np.diff(nanos) > 0)
        if clashes.any():
            raise TraceError(
                f"a row must be added near time {stamps[clashes.argmax()]}, and a float cannot tell its time from its "
                "neighbour's; use dates, or a coarser tick such as `Policy(spec, tick=0.001)`"
            )
        return stamps


def common_length(names: Sequence[Hashable], columns: Sequence[NDArray[Any]]) -> int:
    for name, column in zip(names, columns, strict=True):
        if column.ndim != 1 or len(column) != len(columns[0]):
            raise TraceError(
                f"the column {name!r} has the shape {column.shape}; all need one length, and one dimension"
            )
    return len(columns[0]) if columns else 0
