"""Enforce, repair and monitor Signal Temporal Logic.

A *spec* is its text, a `pathlib.Path`, or a compiled `Policy`. A *table* is a pandas data frame or a mapping of arrays,
with a column for each signal, in which NaN means no sample. `time` names its time column or index, and `time_unit` is
the unit of a time that is plain numbers: seconds by default.

>>> enforce("always v <= 30", {"time": [0, 1], "v": [25.0, 35.0]}).output["v"]
array([25., 30.])
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from os import PathLike
from typing import Any, Literal, TypeVar, overload

from numpy.typing import NDArray

from . import _native
from ._native import Enforcer, Policy, SpecError, SpecWarning, TraceError
from ._results import Checked, Corrected, Monitored, RuleResult, Violation
from ._table import Table as _Table

__all__ = [
    "Checked",
    "Corrected",
    "Enforcer",
    "Monitored",
    "Policy",
    "RuleResult",
    "SpecError",
    "SpecWarning",
    "TraceError",
    "Violation",
    "check",
    "enforce",
    "monitor",
    "repair",
]

_Frame = TypeVar("_Frame")
_Spec = str | PathLike[str]
_Unit = Literal["ns", "us", "ms", "s", "min", "h", "d"]
_Interpolation = Literal["hold", "linear"]


@overload
def enforce(
    spec: _Spec | Policy, table: Mapping[str, Any], *, time: Hashable | None = None, time_unit: _Unit | None = None
) -> Corrected[dict[str, NDArray[Any]]]: ...
@overload
def enforce(
    spec: _Spec | Policy, table: _Frame, *, time: Hashable | None = None, time_unit: _Unit | None = None
) -> Corrected[_Frame]: ...
def enforce(spec: _Spec | Policy, table: Any, *, time: Hashable | None = None, time_unit: _Unit | None = None) -> Any:
    """Corrects a copy of the table row by row, as little as it can, so that it meets the spec."""
    return _correct(spec, table, time, time_unit, has_hindsight=False)


@overload
def repair(
    spec: _Spec | Policy, table: Mapping[str, Any], *, time: Hashable | None = None, time_unit: _Unit | None = None
) -> Corrected[dict[str, NDArray[Any]]]: ...
@overload
def repair(
    spec: _Spec | Policy, table: _Frame, *, time: Hashable | None = None, time_unit: _Unit | None = None
) -> Corrected[_Frame]: ...
def repair(spec: _Spec | Policy, table: Any, *, time: Hashable | None = None, time_unit: _Unit | None = None) -> Any:
    """Corrects a copy of the table with the least change overall, in hindsight."""
    return _correct(spec, table, time, time_unit, has_hindsight=True)


def monitor(
    spec: _Spec | Policy,
    table: Any,
    *,
    time: Hashable | None = None,
    time_unit: _Unit | None = None,
    interpolation: _Interpolation | None = None,
) -> Monitored:
    """Tells whether the table meets the spec, and by how much. Of the options of a `Policy`, it takes the interpolation."""
    interpolation = interpolation or (spec.interpolation if isinstance(spec, Policy) else "hold")
    source = spec._source if isinstance(spec, Policy) else _native.Source(spec)
    return Monitored(_native.monitor(source, _Table(table, source, time, time_unit).arrays(), interpolation))


def check(
    spec: _Spec,
    *,
    tick: float | None = None,
    margin: float = 0.0,
    lead: float = 0.0,
    interpolation: _Interpolation = "hold",
) -> Checked:
    """Finds the faults in a spec, and tells which rules can be enforced. A fault is a finding here, not an exception."""
    return Checked(*_native.check(spec, tick, margin, lead, interpolation))


def _correct(
    spec: _Spec | Policy, table: Any, time: Hashable | None, time_unit: str | None, *, has_hindsight: bool
) -> Corrected[Any]:
    policy = spec if isinstance(spec, Policy) else Policy(spec)
    given = _Table(table, policy._source, time, time_unit)
    given.refuse_time_as_output()
    nanos, sources, changes, report, picture, summary = _native.correct(policy, given.arrays(), has_hindsight)
    return Corrected(given.rebuilt(nanos, sources, changes), report, picture, summary)
