//! A compiled spec.

use crate::bdd::{Bdds, with_bdds};
use crate::certificate::flaw;
use crate::cost::Cost;
use crate::domains::{Caller, undefined_predicates};
use crate::groups::{Conjunct, Members, groups};
use crate::heap::Tables;
use crate::history::History;
use crate::host::Host;
use crate::letters::Side;
use crate::plant::SafeSet;
use crate::settings::Settings;
use crate::solve::{Arena, Caveats, Citations, Model, Refusal, Regions, Solution, Taken, append, too_large};
use std::sync::Arc;
use stl_runtime::internal::{Factor, State, Term, TermKind};
use stl_syntax::{Columns, Diagnostic, DiagnosticKind, Diagnostics, Spec, Time};

/// The tables that keep a spec's rules, whatever the inputs do. It never changes, and is cheap to clone and to share.
///
/// The crate's front page has an example.
#[derive(Clone, Debug)]
pub struct Shield(pub(crate) Arc<Compiled>);

#[derive(Debug)]
pub(crate) struct Compiled {
    /// The spec, with a column for each of its terms.
    pub(crate) columns: Columns,
    pub(crate) period: Time,
    pub(crate) settings: Settings,
    pub(crate) tables: Tables,
    /// One entry for each group of the tables.
    pub(crate) groups: Vec<Facts>,
    sides: Vec<Vec<Vec<Side>>>,
    warnings: Vec<Diagnostic>,
}

/// What is known of a group beside its tables.
#[derive(Debug)]
pub(crate) struct Facts {
    pub(crate) members: Members,
    pub(crate) history: History,
    caveats: Caveats,
    pub(crate) safe_set: Option<SafeSet>,
    pub(crate) citations: Citations,
}

impl Shield {
    /// Solves a spec that has a period, and checks the result.
    ///
    /// ```
    /// use stl_shield::{Shield, Spec};
    ///
    /// let spec = Spec::parse("period 1s; input gap; output a in [-5, 4]; always a <= gap")?;
    /// assert_eq!(Shield::new(&spec).unwrap_err()[0].code(), "unproven");
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    ///
    /// | Code | If |
    /// |---|---|
    /// | `needs-period` | the spec has no period |
    /// | `unproven` | the inputs can defeat the rules, or no proof was found that they cannot |
    /// | `too-large` | the game, or the safe set of a plant, takes more work than the limit |
    /// | `may-be-undefined` | a function of an output, a state or a term could leave its domain |
    /// | `no-deadline` | an `eventually` or an `until` has no end |
    /// | `unsatisfiable`, `breakable-assumption` | no inputs can meet the assumptions, or the outputs could break them |
    pub fn new(spec: &Spec) -> Result<Shield, Diagnostics> {
        let rules = spec.rules().iter().enumerate().map(|(rule, it)| Conjunct { rule, formula: it.formula().clone() });
        let compiled = Shield::compile(spec, &rules.collect::<Vec<_>>(), &Settings::default());
        compiled.map_err(|refusals| refusals.into_iter().map(|refusal| *refusal.diagnostic).collect::<Vec<_>>().into())
    }

    /// Like [`new`](Self::new), for these `conjuncts` in place of the spec's own rules.
    #[doc(hidden)]
    pub fn compile(spec: &Spec, conjuncts: &[Conjunct], settings: &Settings) -> Result<Shield, Vec<Refusal>> {
        let refused = |error: Diagnostic| vec![Refusal::new(error, conjuncts)];
        let period =
            spec.period().ok_or_else(|| refused(Diagnostic::error("needs-period", "a shield needs a period")))?;
        check_domains(spec)?;
        let (mut members, mut columns) = (groups(spec, conjuncts), Columns::new(spec));
        let histories: Vec<History> = members.iter_mut().map(|members| History::of(members, &mut columns)).collect();
        let groups = members.iter().zip(&histories);
        let models: Vec<_> = groups
            .clone()
            .map(|(members, history)| Model::new(&columns, period, members, history, settings, false))
            .collect();
        let results = with_bdds(models.iter().flatten().all(Model::is_small), &settings.progress, |bdds| {
            let solved = models.iter().zip(groups).map(|(model, (members, history))| {
                let model = model.as_ref().map_err(Refusal::clone)?;
                match solve(bdds, model, spec, period, &members.conjuncts) {
                    // The game takes earlier values and states at their worst, where the proof of a plant follows them.
                    Err(refusal)
                        if refusal.diagnostic.kind() == Some(DiagnosticKind::Unproven) && model.could_be_plant() =>
                    {
                        let plant =
                            Model::new(&columns, period, members, history, settings, true).map_err(|_| refusal)?;
                        solve(bdds, &plant, spec, period, &members.conjuncts)
                    }
                    solved => solved,
                }
            });
            solved.collect::<Vec<_>>()
        });
        drop(models);
        // An assumption belongs to every group that it says something about, and is refused in each.
        let mut refusals: Vec<Refusal> = Vec::new();
        for refusal in results.iter().filter_map(|result| result.as_ref().err()) {
            if refusals.iter().all(|known| known.diagnostic != refusal.diagnostic) {
                refusals.push(refusal.clone());
            }
        }
        if !refusals.is_empty() {
            return Err(refusals);
        }
        let (signals, rules) = (spec.signals().len(), spec.rules().len());
        let (states, dynamics) = models_of(spec);
        let tables =
            Tables { signals, columns: columns.spec().signals().len(), rules, groups: Vec::new(), states, dynamics };
        let (settings, groups, sides, warnings) = (settings.clone(), Vec::new(), Vec::new(), Vec::new());
        let mut compiled = Compiled { columns, period, settings, tables, groups, sides, warnings };
        let mut taken = Taken::default();
        for (mut solution, members, history) in itertools::izip!(results.into_iter().flatten(), members, histories) {
            taken.place(&mut solution.tables).ok_or_else(|| vec![too_large(spec, period, &members.conjuncts)])?;
            compiled.tables.groups.push(solution.tables);
            compiled.sides.push(solution.sides);
            compiled.warnings.extend(solution.warnings);
            compiled.groups.push(Facts {
                members,
                history,
                caveats: solution.caveats,
                safe_set: solution.safe_set,
                citations: solution.citations,
            });
        }
        Ok(Shield(Arc::new(compiled)))
    }

    /// The memory and the time that it needs.
    pub fn cost(&self) -> Cost {
        Cost::of(&self.0.tables)
    }

    /// The warning `frozen-output`, for each output that has it.
    #[doc(hidden)]
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// After how many ticks with the same row its terms and states stop changing. `None` if some never do.
    #[doc(hidden)]
    pub fn settling_ticks(&self) -> Option<usize> {
        let ticks = |term: &Term| match term.kind {
            TermKind::Age { .. } | TermKind::Sum { is_endless: true, .. } => None,
            _ => Some(term.cells.range().len() + 1),
        };
        self.0.tables.states.is_empty().then_some(())?;
        self.0.tables.groups.iter().flat_map(|group| &group.terms).map(ticks).sum()
    }

    /// The set that each plant must start in.
    #[doc(hidden)]
    pub fn safe_sets(&self) -> Vec<SafeSet> {
        self.0.groups.iter().filter_map(|facts| facts.safe_set.clone()).collect()
    }

    /// What limits the promises of each rule.
    #[doc(hidden)]
    pub fn caveats(&self) -> Vec<Caveats> {
        let mut caveats = vec![Caveats::default(); self.0.tables.rules];
        for facts in &self.0.groups {
            for conjunct in &facts.members.conjuncts {
                let own = &mut caveats[conjunct.rule];
                own.blind_spots.extend(facts.caveats.blind_spots.iter().cloned());
                own.fears_inputs |= facts.caveats.fears_inputs;
                own.judges_early |= facts.caveats.judges_early;
                own.has_plant |= facts.caveats.has_plant;
                own.has_curves |= facts.caveats.has_curves;
            }
        }
        caveats
    }
}

impl Compiled {
    #[inline]
    pub(crate) fn host<Count>(&self, count: Count) -> Host<'_, Count> {
        Host { spec: self.columns.spec(), sides: &self.sides, count, is_exact: true }
    }
}

fn models_of(spec: &Spec) -> (Vec<State>, Vec<Factor>) {
    let mut dynamics = Vec::new();
    let state = |model: &stl_syntax::Model| {
        let terms = model.factors.iter().map(|&(signal, factor)| Factor { signal: signal.index() as u32, factor });
        let (signal, rule) = (model.state.index() as u32, model.first_rule as u32);
        State { signal, terms: append(&mut dynamics, terms), constant: model.constant, spread: model.spread, rule }
    };
    (spec.models().iter().map(state).collect(), dynamics)
}

/// Refuses each predicate that could be undefined on a row that the caller has let through.
fn check_domains(spec: &Spec) -> Result<(), Vec<Refusal>> {
    let refusals = spec.rules().iter().enumerate().flat_map(|(rule, it)| {
        let errors = undefined_predicates(spec, it.formula(), Caller::ChecksRows);
        errors.into_iter().map(move |error| Refusal { diagnostic: error.into(), rules: vec![rule] })
    });
    let refusals: Vec<Refusal> = refusals.collect();
    if refusals.is_empty() { Ok(()) } else { Err(refusals) }
}

fn solve(
    bdds: &Bdds<'_>,
    model: &Model<'_>,
    spec: &Spec,
    period: Time,
    conjuncts: &[Conjunct],
) -> Result<Solution, Refusal> {
    let stopped = |stop| Refusal::stopped(stop, spec, period, conjuncts);
    bdds.restart_count();
    let arena = Arena::new(bdds, model).map_err(stopped)?;
    let regions = Regions::new(&arena)?;
    let solution = Solution::new(&regions, regions.plant()?).map_err(stopped)?;
    bdds.restart_count();
    match flaw(bdds, &solution.tables, &solution.certificate).map_err(stopped)? {
        None => Ok(solution),
        Some(flaw) => {
            let error = Diagnostic::error("bad-certificate", format!("the shield failed its check: {flaw}"));
            Err(Refusal::labelled(
                error.with_help("this is a fault in the solver; please report it with the spec"),
                spec,
                conjuncts,
            ))
        }
    }
}
