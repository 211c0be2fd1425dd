//! The exceptions to transparency: traces that satisfy a spec, but may be corrected anyway.

use crate::Options;
use crate::compile::Group;
use stl_syntax::{Formula, FormulaKind, Time};

/// A reason why a trace may be corrected although it would have turned out to satisfy the spec.
///
/// ```
/// use stl_enforce::{NeedlessCorrection, Options, Spec, check};
///
/// // The last chance to raise `u` comes at 1 s, when it is not yet known whether `s` will rise.
/// let spec = Spec::parse("input s; eventually[0,1] u >= 1 or eventually[0,3] s >= 1")?;
/// let assessment = check(&spec, &Options::default());
/// assert_eq!(assessment.rules()[0].needless_corrections(), [NeedlessCorrection::LaterInput]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum NeedlessCorrection {
    /// The trace is safe only because of what an input does later.
    LaterInput,
    /// The trace is safe only because it ends before an endless window opens, before a past operator looks back at its
    /// last rows, or before a plant gets to where it is heading.
    EndOfTrace,
    /// An output with a rate limit uses a gap between two rows to jump over forbidden values, or to reverse direction.
    JumpBetweenRows,
    /// The trace is safe, but the search for a continuation runs out of budget before it can show that.
    SearchBudget,
    /// The trace changes just in time, but after the last tick at which the enforcer could have acted.
    CoarseTick,
    /// The trace meets the spec, but with less to spare than the margin or the lead requires.
    MarginOrLead,
    /// It is safe, but a shield's proof sees too little of some predicate to show that.
    BlindSpot,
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
            NeedlessCorrection::BlindSpot => "a value that is safe for a reason that the proof cannot see",
        })
    }
}

/// The kinds of needless correction that cannot be ruled out for the rules of `group`.
pub(super) fn needless_corrections(group: &Group, options: &Options) -> Vec<NeedlessCorrection> {
    use NeedlessCorrection::*;
    if group.outputs.variables.is_empty() {
        return Vec::new();
    }
    let needs_lookahead = group.parts.iter().any(|part| group.needs_lookahead(part));
    let rejects_ahead = needs_lookahead && (group.rate.is_some() || !group.game.is_lost_only_when_violated());
    let kinds = [
        (LaterInput, rejects_ahead && group.has_inputs()),
        (EndOfTrace, rejects_ahead && group.parts.iter().any(|part| depends_on_the_end(&part.formula))),
        (JumpBetweenRows, group.rate.as_ref().is_some_and(|rate| !rate.has_one_goal())),
        (SearchBudget, rejects_ahead && !group.has_exact_search()),
        (CoarseTick, needs_lookahead && options.tick > options.row_spacing),
        (MarginOrLead, options.margin > 0.0 || options.lead > Time::ZERO),
    ];
    kinds.into_iter().filter(|(_, applies)| *applies).map(|(kind, _)| kind).collect()
}

/// Whether the end of a trace can excuse what an enforcer must prepare for: an endless window that has not opened yet,
/// or a look back at the last rows.
pub(super) fn depends_on_the_end(formula: &Formula) -> bool {
    let opens_late = |node: &Formula| {
        matches!(node.kind(), FormulaKind::Always(window, _) | FormulaKind::Release(window, ..)
            if window.end().is_none() && window.start() > Time::ZERO)
    };
    formula.nodes().any(opens_late) || looks_back_for_ever(formula)
}

/// Whether a past operator occurs inside an unbounded `always`.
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
