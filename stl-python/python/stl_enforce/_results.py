"""What the functions return. Times are seconds on the table's own axis, or since the first row if it has dates."""

from __future__ import annotations

import json
from functools import cached_property
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from . import _native

Kind = TypeVar("Kind")
Verdict = Literal["satisfied", "violated", "undecided"]


class Violation(NamedTuple):
    """A stretch of time in which a rule is violated. For a missed deadline, it has no length."""

    rule: str
    start: float
    end: float


class RuleResult(NamedTuple):
    """What the monitor says of one rule."""

    verdict: Verdict
    robustness: tuple[float, float]
    violations: list[Violation]


class Corrected(Generic[Kind]):
    """A corrected table. It prints as the command's summary, and draws itself in a notebook."""

    output: Kind
    """The corrected table. It has a further row wherever a deadline fell between two."""

    def __init__(self, output: Kind, report: str, picture: str, summary: str) -> None:
        self.output = output
        self._report, self._picture, self._summary = report, picture, summary

    @cached_property
    def report(self) -> dict[str, Any]:
        """What `stl enforce --report` writes."""
        return dict(json.loads(self._report))

    @property
    def corrections(self) -> list[dict[str, Any]]:
        """Each run of corrected rows, with its `rule`, `span`, `size` and `signals`."""
        return list(self.report["corrections"])

    @property
    def violations(self) -> list[Violation]:
        """Where the output still violates a rule, because the inputs made it impossible."""
        return [Violation(it["rule"], *it["span"]) for it in self.report["breach_spans"]]

    def svg(self) -> str:
        """The signals before and after, as an SVG picture."""
        return self._picture

    _repr_svg_ = svg

    def __repr__(self) -> str:
        return self._summary.rstrip()


class Monitored:
    """The verdict on a table. It prints as the command does, and draws itself in a notebook."""

    def __init__(self, native: _native.Monitored) -> None:
        self._native = native

    @property
    def verdict(self) -> Verdict:
        """It is "undecided" if the table ends before a rule is settled."""
        return self._native.verdict()

    @property
    def robustness(self) -> tuple[float, float]:
        """The least and the greatest robustness that further rows could give. They are equal once it is settled."""
        return self._native.robustness()

    @cached_property
    def rules(self) -> dict[str, RuleResult]:
        """The result of each rule, by its name."""
        return {
            name: RuleResult(verdict, robustness, [Violation(name, *span) for span in spans])
            for name, verdict, robustness, spans in self._native.rules()
        }

    @property
    def violations(self) -> list[Violation]:
        """The violations of all rules, rule by rule."""
        return [violation for rule in self.rules.values() for violation in rule.violations]

    def svg(self) -> str:
        """The signals and the violations, as an SVG picture."""
        return self._native.picture()

    _repr_svg_ = svg

    def __bool__(self) -> bool:
        return self.verdict == "satisfied"

    def __repr__(self) -> str:
        return self._native.text().rstrip()


class Checked:
    """What `stl check` finds. It prints as the command does, and its fields are those of `--json`."""

    enforceable: bool
    """Whether the whole spec can be enforced."""
    diagnostics: list[dict[str, Any]]
    """The errors and warnings, each with its `severity`, `code`, `message` and place."""
    rules: list[dict[str, Any]]
    """For each rule, its `name` and the guarantees that hold."""
    shield: dict[str, Any] | None
    """The size and the cost of the shield, if the spec has a period and is proved."""

    def __init__(self, findings: str, text: str) -> None:
        found = json.loads(findings)
        self.enforceable, self.diagnostics, self.rules = found["enforceable"], found["diagnostics"], found["rules"]
        self.shield, self._text = found.get("shield"), text

    def __bool__(self) -> bool:
        return self.enforceable

    def __repr__(self) -> str:
        return self._text.rstrip()
