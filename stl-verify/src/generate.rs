//! Random specs and traces that favour the hard spots: windows at 0, point windows, rows on a bound, values on a
//! threshold, repeated stamps and shared variables.

use crate::Operator;
use crate::case::Case;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::Union;
use stl_enforce::{Interpolation, Time};

/// Stands for the unit of a bound until the case's clock is chosen.
const UNIT: char = '@';

pub(crate) type Text = BoxedStrategy<String>;

/// Which specs and traces to draw.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub(crate) operator: Option<&'a Operator>,
    pub(crate) predicates: Predicates,
    pub(crate) is_nested: bool,
    /// Whether `s` may appear, as an input.
    pub(crate) has_input: bool,
    /// Whether rows and ticks keep to the unit of the windows, and nested windows end, as brute force needs.
    pub(crate) is_on_grid: bool,
    pub(crate) interpolation: Interpolation,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Predicates {
    Bounds,
    Linear,
    Curved,
    /// Bounds on `x` alone, which has a rate.
    Rated,
}

impl<'a> Scope<'a> {
    pub(crate) fn flat(operator: Option<&'a Operator>) -> Scope<'a> {
        let predicates = if operator.is_some() { Predicates::Bounds } else { Predicates::Linear };
        Scope {
            operator,
            predicates,
            is_nested: false,
            has_input: false,
            is_on_grid: false,
            interpolation: Interpolation::Hold,
        }
    }

    pub(crate) fn nested(self) -> Self {
        Scope { is_nested: true, ..self }
    }

    pub(crate) fn with_input(self) -> Self {
        Scope { has_input: true, ..self }
    }

    pub(crate) fn on_grid(self) -> Self {
        Scope { is_on_grid: true, ..self }
    }

    pub(crate) fn linear(self) -> Self {
        Scope { interpolation: Interpolation::Linear, ..self }
    }

    pub(crate) fn with(self, predicates: Predicates) -> Self {
        Scope { predicates, ..self }
    }

    /// Specs of one to three rules and up to four temporal operators side by side.
    pub(crate) fn cases(self) -> BoxedStrategy<Case> {
        let pair = |part: Text| {
            (part.clone(), select(&["and", "or"][..]), part)
                .prop_map(|(a, join, b)| format!("({a}) {join} ({b})"))
                .boxed()
        };
        let one = if self.is_nested {
            prop_oneof![1 => self.operation(true), 3 => self.nesting()].boxed()
        } else {
            self.operation(true)
        };
        let small = prop_oneof![3 => one.clone(), 1 => pair(one.clone())].boxed();
        let rules = match self.is_nested {
            true => prop_oneof![4 => vec(one, 1..=2), 1 => vec(small, 1..=2)].boxed(),
            false => {
                prop_oneof![2 => vec(one, 1..=3), 2 => vec(small.clone(), 1..=2), 1 => vec(pair(small), 1)].boxed()
            }
        };
        self.cases_of(rules)
    }

    pub(crate) fn cases_of(self, rules: impl Strategy<Value = Vec<String>> + 'static) -> BoxedStrategy<Case> {
        let declarations: &[&str] = match self.predicates {
            Predicates::Rated if self.is_on_grid => &["output x rate 1; "],
            Predicates::Rated => &["output x rate 1; ", "output x rate 0.3; ", "output x in [-1, 2] rate 7; "],
            _ if self.interpolation == Interpolation::Linear => {
                &["", "", "output x weight 2; ", "output x in [0, 1]; "]
            }
            _ => {
                &["", "", "", "", "output x weight 2; ", "output x in [0, 1]; ", "output x: int; ", "output y: bool; "]
            }
        };
        let inputs: &[&str] =
            if self.has_input { &["input s; ", "input s; ", "input s: int; ", "input s: bool; "] } else { &[""] };
        let (second, nano) = (1_000_000_000, 1);
        // Each entry gives, in nanoseconds, the unit of the windows, the tick, and the step that row times are
        // multiples of.
        let clocks: Vec<(i64, i64, i64)> = match (self.is_on_grid, self.predicates, self.interpolation) {
            (true, Predicates::Rated, _) => vec![(second, second, second)],
            (true, ..) => vec![(second, second, second), (nano, nano, nano)],
            (false, Predicates::Rated, _) | (false, _, Interpolation::Linear) => {
                vec![
                    (second, second, second),
                    (second, nano, second),
                    (second, nano, second / 2),
                    (second, 300_000_000, 700_000_001),
                ]
            }
            (false, ..) => vec![
                (second, second, second),
                (second, nano, second),
                (nano, nano, nano),
                (second, nano, second / 2),
                (second, second, second / 4),
                (second, 700_000_000, 333_333_333),
            ],
        };
        let value = select(&[0.0, 1.0, 0.0, 1.0, -1.0, 2.0, 0.5, 1.5][..]);
        let rows = vec((select(&[1, 1, 1, 1, 2, 3, 0][..]), [value.clone(), value.clone(), value]), 1..=7);
        let (interpolation, is_lattice) = (self.interpolation, self.is_on_grid && self.predicates == Predicates::Rated);
        let start = select(&[0, 0, 0, -7, 1_700_000_000_000_000_123][..]);
        (rules, select(declarations), select(inputs), select(clocks), rows, start)
            .prop_map(move |(rules, outputs, input, (unit, tick, step), rows, start): (_, _, _, _, _, i64)| {
                let declarations = format!("{outputs}{input}");
                let typed = |name: &str, value: f64| match () {
                    _ if declarations.contains(&format!("{name}: bool")) => f64::from(value > 0.5),
                    _ if is_lattice || declarations.contains(&format!("{name}: int")) => value.floor(),
                    _ => value,
                };
                let rows = rows.iter().scan(start, |time, &(gap, [x, y, s])| {
                    let row = (Time::from_nanos(*time), [typed("x", x), typed("y", y), 0.0, typed("s", s)]);
                    *time += gap * step;
                    Some(row)
                });
                let formulas =
                    rules.iter().map(|rule| rule.replace(UNIT, if unit == nano { "ns" } else { "" })).collect();
                let case = Case::new(formulas, rows.collect());
                Case { declarations, unit: Time::from_nanos(unit), tick: Time::from_nanos(tick), interpolation, ..case }
            })
            .boxed()
    }

    fn predicate(self) -> Text {
        let mut sides = vec!["x"; 4];
        match self.predicates {
            Predicates::Rated => {}
            Predicates::Bounds => sides.extend(["y", "y"]),
            Predicates::Linear => {
                sides.extend(["x", "x", "y", "y", "y", "x + y", "x - y", "abs(x)", "max(x, y)", "min(x, y)"])
            }
            Predicates::Curved => sides.extend(["y", "x^2 + y^2", "x * y", "x^2", "sin(x)", "exp(x) - y", "x^3 - x"]),
        }
        if self.has_input {
            sides.extend(["s", "s", "s"]);
            sides.extend(["x - s", "x - s"].into_iter().filter(|_| self.predicates != Predicates::Rated));
        }
        let comparisons: &[&str] = match self.predicates {
            Predicates::Rated if self.is_on_grid => &["<=", ">=", "=="],
            Predicates::Curved => &["<=", ">=", "<", ">"],
            _ => &["<=", ">=", "<=", ">=", "<", ">", "==", "!="],
        };
        // An equality of sums holds within a tolerance, so it has solutions too close together for a grid of values to
        // find. Such predicates are left out where brute force is the judge.
        let is_on_grid = self.is_on_grid;
        let is_seen = move |(side, comparison, _): &(&str, &str, i32)| {
            !is_on_grid || side.len() == 1 || !matches!(*comparison, "==" | "!=")
        };
        let parts = (select(sides), select(comparisons), 0..=1).prop_filter("a predicate for a grid", is_seen);
        parts.prop_map(|(side, comparison, bound)| format!("{side} {comparison} {bound}")).boxed()
    }

    pub(crate) fn condition(self) -> Text {
        if self.predicates == Predicates::Rated && self.is_on_grid {
            return self.predicate();
        }
        let joined = (self.predicate(), select(&["and", "or", "->"][..]), self.predicate())
            .prop_map(|(a, join, b)| format!("({a} {join} {b})"));
        prop_oneof![5 => self.predicate(), 1 => joined].boxed()
    }

    pub(crate) fn window(self) -> Text {
        let longest: &[i32] = if self.is_nested { &[0, 1, 1, 2] } else { &[0, 1, 2, 3] };
        (select(&[0, 0, 0, 1, 2][..]), select(longest))
            .prop_map(|(start, length)| format!("[{start}{UNIT},{}{UNIT}]", start + length))
            .boxed()
    }

    /// One temporal operator over conditions.
    pub(crate) fn operation(self, may_be_endless: bool) -> Text {
        let guard = if may_be_endless {
            prop_oneof![5 => self.window(), 1 => select(&["", "[1@,inf]"][..]).prop_map(String::from)].boxed()
        } else {
            self.window()
        };
        let prefix = |word: &'static str, window: Text| {
            (window, self.condition()).prop_map(move |(window, p)| format!("{word}{window} {p}")).boxed()
        };
        let infix = |word: &'static str, window: Text| {
            (self.condition(), window, self.condition())
                .prop_map(move |(p, window, q)| format!("({p}) {word}{window} ({q})"))
                .boxed()
        };
        let mut kinds = vec![
            (3, prefix("eventually", self.window())),
            (3, prefix("always", guard.clone())),
            (2, infix("until", self.window())),
        ];
        // With a rate, `release` is left out. Brute force sees only the ticks, so it would let a value jump from the
        // right side to the left without passing through the values in between.
        if !(self.predicates == Predicates::Rated && self.is_on_grid) {
            kinds.extend([(2, infix("release", guard)), (1, self.condition())]);
        }
        if let Some(operator) = self.operator {
            let name = operator.name.clone();
            let custom = (select(&["", "", "not "][..]), self.window(), vec(self.condition(), operator.arity));
            kinds.push((
                14,
                custom
                    .prop_map(move |(not, window, operands)| format!("{not}{name}{window}({})", operands.join(", ")))
                    .boxed(),
            ));
        }
        Union::new_weighted(kinds).boxed()
    }

    /// The shapes that engineers write, and some that only a general construction covers.
    fn nesting(self) -> Text {
        const SHAPES: [&str; 14] = [
            "always{o} ({p} -> {f})",
            "always{o} ({p} -> {f})",
            "always{o} ({p} -> {f})",
            "always{o} ({f})",
            "always{o} eventually{v} {p}",
            "eventually{v} always{w} {p}",
            "always{o} ({p} -> eventually{v} always{w} {q})",
            "always{o} eventually{v} always{w} {q}",
            "always{o} ({p} -> (({f}) or ({g})))",
            "always{o} (({f}) or ({p} and ({g})))",
            "always{o} (({f}) -> always{w} {q})",
            "eventually{v} ({p} and ({f}))",
            "always[0@,3@] ({p} -> once{v} {q})",
            "always[0@,3@] ({p} -> historically{v} {q})",
        ];
        let outer: &[&str] =
            if self.is_on_grid { &["[0@,1@]", "[0@,2@]", "[1@,3@]"] } else { &["", "", "[0@,3@]", "[1@,20@]"] };
        let parts = [
            self.condition(),
            self.condition(),
            self.operation(false),
            self.operation(false),
            self.window(),
            self.window(),
        ];
        (select(&SHAPES[..]), select(outer), parts)
            .prop_map(|(shape, outer, parts)| {
                let holes = ["{p}", "{q}", "{f}", "{g}", "{v}", "{w}"].into_iter().zip(parts);
                holes.fold(shape.replace("{o}", outer), |text, (hole, part)| text.replace(hole, &part))
            })
            .boxed()
    }

    /// Any formula of the language with bounded windows, enforceable or not.
    pub(crate) fn anything(self) -> Text {
        let window = self.window();
        let recursive = self.operation(false).prop_recursive(3, 8, 2, move |inner| {
            let prefix = (select(&["always", "eventually", "historically", "once"][..]), window.clone(), inner.clone());
            let infix = (inner.clone(), select(&["until", "release", "since"][..]), window.clone(), inner.clone());
            prop_oneof![
                inner.clone().prop_map(|a| format!("not ({a})")),
                (inner.clone(), select(&["and", "or", "->", "<->"][..]), inner)
                    .prop_map(|(a, join, b)| format!("({a}) {join} ({b})")),
                prefix.prop_map(|(word, window, a)| format!("{word}{window} ({a})")),
                infix.prop_map(|(a, word, window, b)| format!("({a}) {word}{window} ({b})")),
            ]
        });
        recursive.boxed()
    }
}

/// Draws flat specs and nested specs equally often.
pub(crate) fn flat_or_nested(scope: Scope<'_>) -> BoxedStrategy<Case> {
    prop_oneof![scope.cases(), scope.nested().cases()].boxed()
}
