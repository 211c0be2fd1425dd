//! Why a plant gets no shield.

use super::model::Model;
use super::refusal::{Refusal, names};
use crate::bdd::Stop;
use crate::plant::{Culprits, Demand, Failure, Inputs, Problem, Wishes, culprits};
use itertools::Itertools;
use stl_syntax::{Diagnostic, DiagnosticKind, RuleKind, SignalId, Time};

impl Model<'_> {
    pub(super) fn problem(&self, wishes: &Wishes<'_>, inputs: Inputs) -> Result<Problem, Refusal> {
        let bounds = wishes.goal.iter().chain(&wishes.lasting).chain(wishes.modes.iter().flatten());
        let conjuncts = bounds.map(|bound| bound.conjunct).unique().collect_vec();
        let whole = self.members.conjuncts[conjuncts.first().copied().unwrap_or(0)].formula.span();
        Problem::new(&self.quantities, self.period, wishes, inputs, whole).map_err(|unseen| {
            Refusal::unseen(unseen, self.spec, &self.conjuncts(&conjuncts.into_iter().sorted().collect_vec()))
        })
    }

    pub(super) fn defeated(&self, demand: &Demand) -> Refusal {
        let help = "it can fail even while the plant keeps all the bounds in it; rule those inputs out with `assume`";
        self.unproven("the inputs can defeat", &[demand.conjunct], help)
    }

    pub(super) fn two_deadlines(&self, first: &Demand, second: &Demand) -> Refusal {
        let help = "a plant is proved for one deadline, or one bound with a window, at a time; write `try` in place of \
                    one `rule`, or join the two goals under one trigger";
        self.unproven("no proof was found for", &[first.conjunct, second.conjunct], help)
    }

    pub(super) fn no_modes(&self, demands: &[&Demand]) -> Refusal {
        let help = "on the outputs of a plant, the proof takes it that any timer may run out at any tick, and these could \
                    then ask for opposite things; write `try` in place of one `rule`";
        self.unproven("no proof was found for", &demands.iter().map(|it| it.conjunct).collect_vec(), help)
    }

    pub(super) fn timer_with_inertia(&self, timer: &Demand) -> Refusal {
        let help = "an output with a rate or a `der` needs time to follow a timer, which the proof of a plant does not \
                    see; put the deadline on a state of a `model`, or write `try` in place of `rule`";
        self.unproven("no proof was found for", &[timer.conjunct], help)
    }

    pub(super) fn unsafe_start(&self) -> Refusal {
        let rules = self.demands_of(RuleKind::Rule).map(|it| it.conjunct).collect_vec();
        self.unproven(
            "no outputs can meet",
            &rules,
            "they cannot be kept from the `initial` values; start further from the bounds",
        )
    }

    pub(super) fn breakable(&self, conjunct: usize) -> Refusal {
        Refusal::breakable_by_model(self.spec, &self.conjuncts(&[conjunct]))
    }

    pub(super) fn no_safe_set(&self, problem: &Problem, failure: Failure) -> Refusal {
        let all = problem.origins.iter().map(|bound| bound.conjunct).sorted().dedup().collect_vec();
        let (conjuncts, longer) = (self.conjuncts(&all), Time::from_nanos(self.period.as_nanos().saturating_mul(5)));
        let problem_text = match failure {
            Failure::Cancelled => return Refusal::stopped(Stop::Cancelled, self.spec, self.period, &conjuncts),
            Failure::Empty => return self.empty(problem, culprits(problem, self.settings)),
            Failure::NoRoom => {
                let help =
                    "the plant can only just stay on a bound, with no room for rounding; widen a range or a bound";
                return self.unproven("no proof was found for", &all, help);
            }
            Failure::TooManyFacets => "has too many facets",
            Failure::Unsettled => "does not settle within the limit on work",
        };
        let open = problem.unbounded_states().map(|term| self.name(term)).join(" and ");
        let bound_it = if open.is_empty() {
            open
        } else {
            format!("; or bound {open} on both sides, which ends the time to brake")
        };
        let message = format!("the safe set of {} {problem_text}", names(self.spec, &conjuncts));
        let help = format!(
            "it has facets for each tick that the plant needs to brake, so try a longer period, such as `period {longer}s`{bound_it}"
        );
        Refusal::labelled(
            Diagnostic::error(DiagnosticKind::TooLarge.code(), message).with_help(help),
            self.spec,
            &conjuncts,
        )
    }

    fn empty(&self, problem: &Problem, Culprits { bounds, is_error, inputs }: Culprits) -> Refusal {
        let guilty =
            bounds.iter().map(|&bound| &problem.origins[bound]).unique_by(|it| (it.span, &it.text)).collect_vec();
        let conjuncts = self.conjuncts(&guilty.iter().map(|bound| bound.conjunct).sorted().dedup().collect_vec());
        let texts = guilty.iter().map(|bound| format!("`{}`", bound.text)).join(" and ");
        let caution = self.caution(problem, guilty.iter().any(|bound| self.is_timer_on_outputs(bound.conjunct)));
        let message = match caution {
            None => format!("no state of the plant is safe: the outputs cannot hold {texts}"),
            Some(_) => format!("no proof was found that the outputs can hold {texts}"),
        };
        let mut error = Diagnostic::error(DiagnosticKind::Unproven.code(), message);
        for bound in guilty {
            error = error.with_label(
                bound.span,
                format!("`{}`", self.spec.rules()[self.members.conjuncts[bound.conjunct].rule].name()),
            );
        }
        let mut causes = Vec::new();
        let models = problem.system.terms.iter().filter_map(|&term| self.spec.model(SignalId::new(term)));
        for model in models.filter(|model| is_error && model.error > 0.0) {
            error = error.with_label(model.span, "against this error");
            causes.push(format!("the error of {}", self.name(model.state.index())));
        }
        for &input in &inputs {
            let signal = self.spec.signals().get(input);
            error =
                signal.into_iter().fold(error, |error, signal| error.with_label(signal.span(), "against this input"));
            causes.push(match signal.and_then(|signal| signal.range()) {
                Some(_) => format!("the range of {}", self.name(input)),
                None => format!("{}, which needs a range as in `in [0, 40]`", self.name(input)),
            });
        }
        let reason = match caution {
            _ if !causes.is_empty() => format!("the cause is {}; reduce that,", causes.join(", with ")),
            Some(caution) => format!("{caution}; write `try` in place of `rule`,"),
            None => {
                "the plant must be able to stay within them for ever, with some room between two bounds;".to_owned()
            }
        };
        let help = format!("{reason} loosen a bound, or widen an output's range");
        Refusal::new(error.with_help(help), &conjuncts)
    }

    /// Why the proof may find no safe state though there is one.
    fn caution(&self, problem: &Problem, has_timer: bool) -> Option<String> {
        if has_timer {
            return Some("the proof takes it that a timer on an output may stay on for ever".to_owned());
        }
        let (output, _) = self.members.outputs.iter().zip(&problem.system.is_whole).find(|(_, is_whole)| **is_whole)?;
        let name = self.name(output.index());
        Some(format!(
            "the proof leaves room for rounding {name} by a half, which a narrow bound or a rate of one step lacks"
        ))
    }

    fn is_timer_on_outputs(&self, conjunct: usize) -> bool {
        self.demands.iter().any(|it| it.conjunct == conjunct && !it.is_on_states) && self.has_timer(conjunct)
    }

    fn name(&self, term: usize) -> String {
        self.spec.signals().get(term).map_or("an input".to_owned(), |signal| format!("`{}`", signal.name()))
    }

    fn unproven(&self, problem: &str, conjuncts: &[usize], help: &str) -> Refusal {
        let conjuncts = self.conjuncts(conjuncts);
        let error =
            Diagnostic::error(DiagnosticKind::Unproven.code(), format!("{problem} {}", names(self.spec, &conjuncts)));
        Refusal::labelled(error.with_help(help), self.spec, &conjuncts)
    }
}
