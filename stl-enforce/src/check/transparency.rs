//! Which traces that satisfy a spec may be corrected all the same.

use crate::Options;
use crate::compile::Group;
use stl_syntax::{Formula, FormulaKind, Time};

/// A kind of trace that may be corrected though it would have turned out to satisfy the spec.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NeedlessCorrection {
    /// It is safe only thanks to what an input does later.
    LaterInput,
    /// It is safe only because it ends before a rule looks back at its last rows.
    EndOfTrace,
    /// It uses a gap between two rows to jump over values that the rules forbid, or to turn round.
    JumpBetweenRows,
    /// It is safe, but the search for a continuation runs out of budget before it shows that.
    SearchBudget,
    /// It changes between two ticks at the last moment.
    CoarseTick,
    /// It meets the spec with less to spare than the margin or the lead asks.
    MarginOrLead,
}

impl std::fmt::Display for NeedlessCorrection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            NeedlessCorrection::LaterInput => "a value that is safe only thanks to a later input",
            NeedlessCorrection::EndOfTrace => "a value that is safe only because the trace ends",
            NeedlessCorrection::JumpBetweenRows => {
                "a value that is safe only if the next row is far enough off to jump"
            }
            NeedlessCorrection::SearchBudget => "a value that the search cannot show safe within its budget",
            NeedlessCorrection::CoarseTick => "a value that changes just in time, but between two ticks",
            NeedlessCorrection::MarginOrLead => "a value with less to spare than the margin or the lead",
        })
    }
}

/// Every kind that cannot be ruled out for the rules of `group`.
pub(super) fn needless_corrections(group: &Group, options: &Options) -> Vec<NeedlessCorrection> {
    use NeedlessCorrection::*;
    if group.outputs.variables.is_empty() {
        return Vec::new();
    }
    let plans = group.parts.iter().any(|part| group.needs_lookahead(part));
    let rejects_ahead = plans && (group.rate.is_some() || !group.game.is_lost_only_when_violated());
    let kinds = [
        (LaterInput, rejects_ahead && group.has_inputs()),
        (EndOfTrace, rejects_ahead && group.parts.iter().any(|part| looks_back_for_ever(&part.formula))),
        (JumpBetweenRows, group.rate.as_ref().is_some_and(|rate| !rate.has_one_goal())),
        (SearchBudget, rejects_ahead && !group.has_exact_search()),
        (CoarseTick, plans && options.tick > options.row_spacing),
        (MarginOrLead, options.margin > 0.0 || options.lead > Time::ZERO),
    ];
    kinds.into_iter().filter(|(_, applies)| *applies).map(|(kind, _)| kind).collect()
}

/// Whether a past operator stands below an `always` with no end.
fn looks_back_for_ever(formula: &Formula) -> bool {
    match formula.kind() {
        FormulaKind::Always(window, operand) if window.end().is_none() => looks_back(operand),
        _ => formula.operands().into_iter().any(looks_back_for_ever),
    }
}

pub(super) fn looks_back(formula: &Formula) -> bool {
    use FormulaKind::*;
    matches!(formula.kind(), Historically(..) | Once(..) | Since(..) | Trigger(..))
        || formula.operands().into_iter().any(looks_back)
}
