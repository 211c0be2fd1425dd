//! The meaning of a formula in discrete time, as a rewriting of what is still asked of the future.
//!
//! It knows no counters and no delay lines, and simplifies nothing but plain Boolean logic.

use std::collections::{BTreeMap, BTreeSet};
use stl_syntax::{Formula, FormulaKind, Predicate, Spec};

/// Alternatives, each a set of `(node, age)`: operators that were started so many ticks ago, and must all turn out true.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Demand(BTreeSet<BTreeSet<(usize, i64)>>);

impl Demand {
    fn constant(truth: bool) -> Demand {
        Demand(truth.then(BTreeSet::new).into_iter().collect())
    }

    pub(super) fn is_false(&self) -> bool {
        self.0.is_empty()
    }

    fn join(self, is_and: bool, other: Demand) -> Demand {
        let all: BTreeSet<BTreeSet<_>> = if is_and {
            itertools::iproduct!(&self.0, &other.0).map(|(a, b)| a | b).collect()
        } else {
            &self.0 | &other.0
        };
        Demand(
            all.iter().filter(|own| !all.iter().any(|other| other != *own && other.is_subset(own))).cloned().collect(),
        )
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct State {
    /// One for each rule of the spec. `None` before the first tick.
    pub(super) demands: Option<Vec<Demand>>,
    /// For each past operator, by node and age: its right operand then, and its left operand since.
    memories: BTreeMap<(usize, i64), Demand>,
}

pub(super) const START: State = State { demands: None, memories: BTreeMap::new() };

pub(super) struct Progression<'a> {
    /// Each after its operands, with their indices.
    nodes: Vec<(&'a Formula, Vec<usize>)>,
    roots: Vec<usize>,
    predicates: Vec<&'a Predicate>,
    period: i64,
}

impl<'a> Progression<'a> {
    pub(super) fn new(spec: &'a Spec) -> Progression<'a> {
        let period = spec.period().map_or(1, |period| period.as_nanos());
        let mut progression = Progression { nodes: Vec::new(), roots: Vec::new(), predicates: Vec::new(), period };
        progression.roots = spec.rules().iter().map(|rule| progression.add(rule.formula())).collect();
        progression
    }

    fn add(&mut self, formula: &'a Formula) -> usize {
        let operands = formula.operands().into_iter().map(|operand| self.add(operand)).collect();
        if let FormulaKind::Predicate(predicate) = formula.kind() {
            self.predicates.push(predicate);
        }
        self.nodes.push((formula, operands));
        self.nodes.len() - 1
    }

    /// The truth of each predicate on a row.
    pub(super) fn letter(&self, row: &[f64]) -> Vec<bool> {
        self.predicates.iter().map(|predicate| predicate.holds(row) == Some(true)).collect()
    }

    pub(super) fn step(&self, state: &State, letter: &[bool]) -> State {
        use FormulaKind::*;
        let (mut values, mut memories, mut truths) = (Vec::<Demand>::new(), BTreeMap::new(), letter.iter());
        for (node, (formula, operands)) in self.nodes.iter().enumerate() {
            let value = match formula.kind() {
                Constant(truth) => Demand::constant(*truth),
                Predicate(_) => Demand::constant(truths.next() == Some(&true)),
                And(_) | Or(_) => {
                    let is_and = matches!(formula.kind(), And(_));
                    operands.iter().fold(Demand::constant(is_and), |all, &it| all.join(is_and, values[it].clone()))
                }
                Historically(..) | Once(..) | Since(..) | Trigger(..) => {
                    let ((first, last), is_all) = (self.window(node), self.is_universal(node));
                    let (left, right) = self.sides(node, &values);
                    let earlier = state.memories.range((node, 0)..=(node, i64::MAX));
                    let earlier = earlier.map(|(&(_, age), demand)| (age + 1, self.rewritten(demand, &values)));
                    let mut value = Demand::constant(is_all);
                    for (age, demand) in
                        earlier.chain([(0, right)]).filter(|(age, _)| last.is_none_or(|last| *age <= last))
                    {
                        let demand = demand.join(!is_all, left.clone());
                        value = if age >= first { value.join(is_all, demand.clone()) } else { value };
                        let key = (node, if last.is_none() { age.min(first) } else { age });
                        let known = memories.remove(&key).unwrap_or(Demand::constant(is_all));
                        memories.extend(
                            Some((key, demand.join(is_all, known))).filter(|it| it.1 != Demand::constant(is_all)),
                        );
                    }
                    value
                }
                _ => self.unfolded(node, 0, &values),
            };
            values.push(value);
        }
        let demands = match &state.demands {
            None => self.roots.iter().map(|&root| values[root].clone()).collect(),
            Some(demands) => demands.iter().map(|demand| self.rewritten(demand, &values)).collect(),
        };
        State { demands: Some(demands), memories }
    }

    fn rewritten(&self, demand: &Demand, values: &[Demand]) -> Demand {
        demand.0.iter().fold(Demand::constant(false), |any, runs| {
            let all = runs
                .iter()
                .fold(Demand::constant(true), |all, &(node, age)| all.join(true, self.unfolded(node, age, values)));
            any.join(false, all)
        })
    }

    /// `p until q` is `p and (q or the same a tick later)`, and `release` is its dual.
    fn unfolded(&self, node: usize, age: i64, values: &[Demand]) -> Demand {
        let ((first, last), is_all, (left, right)) =
            (self.window(node), self.is_universal(node), self.sides(node, values));
        let next_age = if last.is_none() { first.min(age + 1) } else { age + 1 };
        let later =
            if last == Some(age) { Demand::constant(is_all) } else { Demand([[(node, next_age)].into()].into()) };
        let now = if age >= first { right } else { Demand::constant(is_all) };
        left.join(!is_all, now.join(is_all, later))
    }

    fn sides(&self, node: usize, values: &[Demand]) -> (Demand, Demand) {
        match self.nodes[node].1[..] {
            [left, right] => (values[left].clone(), values[right].clone()),
            ref only => (Demand::constant(!self.is_universal(node)), values[only[0]].clone()),
        }
    }

    fn window(&self, node: usize) -> (i64, Option<i64>) {
        let ticks = |time: stl_syntax::Time| time.as_nanos() / self.period;
        self.nodes[node].0.window().map_or((0, Some(0)), |window| (ticks(window.start()), window.end().map(ticks)))
    }

    fn is_universal(&self, node: usize) -> bool {
        use FormulaKind::*;
        matches!(self.nodes[node].0.kind(), Always(..) | Release(..) | Historically(..) | Trigger(..))
    }
}
