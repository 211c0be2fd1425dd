"""A data frame or a mapping of arrays, taken apart into plain arrays and put together again."""

from __future__ import annotations

import sys
from collections.abc import Hashable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import Source, TraceError

UNITS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9, "d": 86400 * 10**9}
TIME_NAMES = ("time", "timestamp", "t")
# Seconds since 1970 stay below this for three thousand years, and milliseconds passed it in 1973.
MOST_LIKELY_SECONDS = 1e11


class Table:
    """The columns of `table` that a spec reads, and its time."""

    def __init__(self, table: Any, source: Source, time: Hashable | None, time_unit: str | None) -> None:
        if time_unit is not None and time_unit not in UNITS:
            raise ValueError(f"`time_unit` is one of {', '.join(UNITS)}, not {time_unit!r}")
        # If pandas has not been imported, this is no data frame.
        self.pandas: Any = sys.modules.get("pandas")
        self.is_frame = self.pandas is not None and isinstance(table, self.pandas.DataFrame)
        if not self.is_frame and not hasattr(table, "keys"):
            raise TypeError(f"a table is a pandas data frame or a mapping of arrays, not {type(table).__name__}")
        self.table, self.source, self.unit = table, source, UNITS[time_unit or "s"]
        self.is_unit_given = time_unit is not None
        self.names: list[Hashable] = list(table.keys())
        if self.is_frame:
            self.columns: list[Any] = [table.iloc[:, position] for position in range(len(self.names))]
        else:
            self.columns = [as_array(table[name]) for name in self.names]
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
        else:
            self.refuse_unclear_time()

    def find_time(self, time: Hashable | None) -> int | None:
        """The position of the time column, unless the time is the index or is absent."""
        if time is None:
            return None if self.is_frame and self.table.index.dtype.kind in "mM" else self.guess_time()
        if time in self.names:
            return self.names.index(time)
        if self.is_frame and time == self.table.index.name:
            return None
        raise TraceError(f"the table has no time column {time!r}; for a level of its index, call `reset_index()` first")

    def guess_time(self) -> int | None:
        names, signals = [str(name) for name in self.names], [position for position, _ in self.read]
        named = [at for name in TIME_NAMES[:2] for at, own in enumerate(names) if own.lower() == name]
        # `T`, and a `t` that the spec reads, may well be temperatures.
        named += [at for at, own in enumerate(names) if own == "t" and at not in signals]
        dates = [at for at, column in enumerate(self.columns) if column.dtype.kind == "M"]
        return next(iter(named or (dates if len(dates) == 1 else [])), None)

    def refuse_unclear_time(self) -> None:
        """Rows count as a period apart only if nothing in the table looks like their time."""
        signals = [position for position, _ in self.read]
        others = [(name, self.columns[at].dtype) for at, name in enumerate(self.names) if at not in signals]
        others += [(name, np.dtype(object)) for name in (self.table.index.names if self.is_frame else [])]
        for name, dtype in others:
            if dtype.kind in "mM" or str(name).lower().startswith(("time", "date")):
                raise TraceError(
                    f"{name!r} looks like the time: pass it as `time=`, with its `time_unit`, or drop it to take the rows "
                    "as a period apart"
                )

    def index_is_time(self) -> bool:
        """Whole numbers without a name such as `time` only number the rows."""
        index = self.table.index
        return index.dtype.kind in "fmM" or str(index.name).lower() in TIME_NAMES

    def arrays(self) -> tuple[NDArray[Any], int, list[NDArray[np.float64] | list[str]]]:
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
        if not self.is_unit_given and len(stamps) and abs(float(stamps[0])) >= MOST_LIKELY_SECONDS:
            raise TraceError(f"the time {stamps[0]} is unlikely to be seconds; give its `time_unit`")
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

    def texts(self, position: int) -> list[str]:
        """An empty text is no sample."""

        def text(cell: Any) -> str:
            is_missing = self.pandas.isna(cell) if self.pandas else cell is None or cell != cell  # noqa: PLR0124
            return "" if is_missing else cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)

        return [text(cell) for cell in self.columns[position]]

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
                # A categorical type has no place for a new value, so its numbers are given back plain.
                is_nullable = not isinstance(column.dtype, np.dtype) and column.dtype.kind in "biuf"
                return self.pandas.array(own, dtype=column.dtype) if is_nullable else own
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
        # A sum of floats could land after the deadline that the row was added for, so it is made exactly.
        first = self.in_nanos(stamps[0])
        for row in np.flatnonzero(np.diff(sources, prepend=-1) == 0):
            stamp = first + int(nanos[row])
            stamps[row] = float(Fraction(stamp, self.unit))
            if self.in_nanos(stamps[row]) != stamp:
                raise TraceError(
                    f"a row must be added near time {stamps[row]}, which a float cannot hold exactly; use dates, or a "
                    "coarser tick such as `Policy(spec, tick=0.001)`"
                )
        return stamps

    def in_nanos(self, stamp: float) -> int:
        return round(Fraction(repr(float(stamp))) * self.unit)


def as_array(column: Any) -> NDArray[Any]:
    """In a list of texts, NumPy would turn a NaN into the text "nan"."""
    array = np.asanyarray(column)
    has_gap = (
        array.dtype.kind == "U" and not isinstance(column, np.ndarray) and not all(isinstance(it, str) for it in column)
    )
    return np.array(column, dtype=object) if has_gap else array


def common_length(names: Sequence[Hashable], columns: Sequence[NDArray[Any]]) -> int:
    for name, column in zip(names, columns, strict=True):
        if column.ndim != 1 or len(column) != len(columns[0]):
            raise TraceError(
                f"the column {name!r} has the shape {column.shape}; all need one length, and one dimension"
            )
    return len(columns[0]) if columns else 0
