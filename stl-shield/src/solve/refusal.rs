//! Why a spec gets no shield.

use crate::bdd::Stop;
use crate::groups::Conjunct;
use crate::plant::Unseen;
use itertools::Itertools;
use stl_syntax::{Diagnostic, DiagnosticKind, Formula, Spec, Time};

/// The most rules that one message underlines.
const MAX_LABELS: usize = 12;

/// An error, and the rules that it is about.
#[derive(Clone, Debug)]
pub struct Refusal {
    /// The error.
    pub diagnostic: Box<Diagnostic>,
    /// Indices into [`Spec::rules`].
    pub rules: Vec<usize>,
}

impl Refusal {
    pub(crate) fn new<'a>(diagnostic: Diagnostic, conjuncts: impl IntoIterator<Item = &'a Conjunct>) -> Refusal {
        Refusal { diagnostic: diagnostic.into(), rules: conjuncts.into_iter().map(|it| it.rule).dedup().collect() }
    }

    /// Underlines each of the rules, the last first.
    pub(crate) fn labelled(diagnostic: Diagnostic, spec: &Spec, conjuncts: &[Conjunct]) -> Refusal {
        let places = conjuncts.iter().rev().unique_by(|conjunct| conjunct.formula.span()).take(MAX_LABELS);
        let label = |diagnostic: Diagnostic, conjunct: &Conjunct| {
            diagnostic.with_label(conjunct.formula.span(), format!("`{}`", spec.rules()[conjunct.rule].name()))
        };
        Refusal::new(places.fold(diagnostic, label), conjuncts)
    }

    /// The refusal of rules in which the proof of a plant cannot use some part.
    pub(super) fn unseen(Unseen { span, reason }: Unseen, spec: &Spec, conjuncts: &[Conjunct]) -> Refusal {
        let message = format!("no proof was found for {}", names(spec, conjuncts));
        let help = "on a plant and its outputs, a rule can ask for linear bounds that are joined by `and`, and that an input \
                    may switch on; anything else on the outputs can be a `try`";
        let error = Diagnostic::error(DiagnosticKind::Unproven.code(), message);
        Refusal::new(error.with_label(span, reason).with_help(help), conjuncts)
    }

    pub(super) fn breakable_by_model(spec: &Spec, conjuncts: &[Conjunct]) -> Refusal {
        let error =
            Diagnostic::error("breakable-assumption", format!("the outputs could break {}", names(spec, conjuncts)));
        let help = "the outputs move this state, so write its bounds as a rule, which the shield then keeps";
        Refusal::labelled(error.with_help(help), spec, conjuncts)
    }

    pub(crate) fn stopped(stop: Stop, spec: &Spec, period: Time, conjuncts: &[Conjunct]) -> Refusal {
        match stop {
            Stop::TooLarge => too_large(spec, period, conjuncts),
            Stop::Cancelled => Refusal::new(Diagnostic::error("cancelled", "the compile was cancelled"), conjuncts),
        }
    }
}

/// The names of the rules, as in "`a`, `b` and `c`".
pub(super) fn names(spec: &Spec, conjuncts: &[Conjunct]) -> String {
    let mut names = conjuncts.iter().map(|it| format!("`{}`", spec.rules()[it.rule].name())).dedup().collect_vec();
    if names.len() > MAX_LABELS {
        let more = names.drain(MAX_LABELS - 1..).count();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}

pub(crate) fn too_large(spec: &Spec, period: Time, conjuncts: &[Conjunct]) -> Refusal {
    let ends = conjuncts.iter().flat_map(|it| it.formula.nodes()).filter_map(Formula::window).filter_map(|it| it.end());
    let shortest = ends.filter(|&end| end > period).min().map_or(i64::MAX, Time::as_nanos);
    let factor =
        [10, 5].into_iter().find(|factor| period.as_nanos().saturating_mul(2 * factor) <= shortest).unwrap_or(2);
    let longer = Time::from_nanos(period.as_nanos().saturating_mul(factor));
    let message = format!("the game of {} is too large to solve", names(spec, conjuncts));
    let help = format!(
        "every timer counts ticks, so try a longer period, such as `period {longer}s`; a window that opens late, such as \
         `[5, 10]`, costs far more than one that opens at 0"
    );
    Refusal::labelled(Diagnostic::error(DiagnosticKind::TooLarge.code(), message).with_help(help), spec, conjuncts)
}
