//! Random specs with a period, whose operators nest freely, and long traces for them.

use crate::case::Case;
use crate::generate::Text;
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use stl_enforce::Time;

fn window(may_be_endless: bool) -> Text {
    const BOUNDED: [&str; 12] = [
        "[0,0]",
        "[0,1]",
        "[0,2]",
        "[0,3]",
        "[0,5]",
        "[1,1]",
        "[1,2]",
        "[2,4]",
        "(0,2]",
        "[0,3)",
        "(0,3)",
        "[0.5,2.5]",
    ];
    let endless = select(&["", "", "[2,inf]"][..]);
    prop_oneof![6 => select(&BOUNDED[..]), u32::from(may_be_endless) * 2 => endless].prop_map(String::from).boxed()
}

fn predicate(has_input: bool) -> Text {
    let of_outputs =
        select(&["x >= 1", "x <= 0", "x == 1", "x > 0", "x < 2", "x != 0", "y", "y", "not y", "abs(x) >= 1"][..]);
    let with_input = select(&["s", "s", "not s", "s > 0", "s <= 1", "x <= s", "x > s - 1", "x == s"][..]);
    prop_oneof![3 => of_outputs, u32::from(has_input) * 2 => with_input].prop_map(String::from).boxed()
}

/// No future operator in it is negated, so it has no `eventually` without a deadline.
fn formula(predicates: Text) -> Text {
    let edge = (select(&["rise", "fall", "prev"][..]), predicates.clone()).prop_map(|(name, p)| format!("{name}({p})"));
    let leaves = prop_oneof![5 => predicates.clone(), 1 => edge];
    let conditions = predicates;
    let nested = leaves.prop_recursive(3, 5, 2, move |inner| {
        let prefix = |names: &'static [&'static str], is_endless| {
            (select(names), window(is_endless), inner.clone()).prop_map(|(name, window, p)| format!("{name}{window} ({p})"))
        };
        let infix = |names: &'static [&'static str], is_endless| {
            let parts = (inner.clone(), select(names), window(is_endless), inner.clone());
            parts.prop_map(|(p, name, window, q)| format!("({p}) {name}{window} ({q})"))
        };
        prop_oneof![
            4 => prefix(&["always", "always", "once", "historically"], true),
            3 => prefix(&["eventually"], false),
            2 => infix(&["release", "unless", "since"], true),
            1 => infix(&["until"], false),
            1 => (conditions.clone(), window(true), conditions.clone()).prop_map(|(p, window, q)| format!("not (({p}) since{window} ({q}))")),
            1 => inner.clone().prop_map(|p| format!("next ({p})")),
            3 => (inner.clone(), select(&["and", "or", "or"][..]), inner.clone()).prop_map(|(p, join, q)| format!("({p}) {join} ({q})")),
        ]
    });
    nested.boxed()
}

pub(super) fn rule(has_input: bool) -> Text {
    rule_of(predicate(has_input))
}

pub(super) fn rule_of(predicates: Text) -> Text {
    let (trigger, body) = (predicates.clone(), formula(predicates));
    let edge = select(&["", "", "rise"][..]);
    prop_oneof![
        4 => (edge, trigger, body.clone()).prop_map(|(edge, p, q)| format!("always ({edge}({p}) -> ({q}))")),
        2 => body.clone().prop_map(|p| format!("always ({p})")),
        1 => body,
    ]
    .boxed()
}

/// Rows on the ticks, in which a value mostly stays for a while. Each fits every type that its signal may be given.
pub(super) fn rows(
    length: std::ops::Range<usize>,
    declarations: &str,
) -> impl Strategy<Value = Vec<(Time, [f64; 4])>> + use<> {
    let values = |name: &str| match () {
        _ if declarations.contains(&format!("{name}: bool")) => &[0.0, 0.0, 1.0][..],
        _ if declarations.contains(&format!("{name}: int")) => &[-1.0, 0.0, 0.0, 1.0, 2.0, 3.0],
        _ => &[-1.0, 0.0, 0.0, 0.5, 1.0, 1.0, 1.5, 2.0, 3.0],
    };
    let change = |name: &str| proptest::option::weighted(0.35, select(values(name)));
    vec([change("x"), change("y"), change("s")], length).prop_map(|changes| {
        let mut row = [0.0; 4];
        let next = |(second, [x, y, s]): (i64, [Option<f64>; 3])| {
            row = [x.unwrap_or(row[0]), y.unwrap_or(row[1]), 0.0, s.unwrap_or(row[3])];
            (Time::from_secs(second), row)
        };
        (0..).zip(changes).map(next).collect()
    })
}

/// Specs of up to three rules. `extras` adds an assumption or a try to some.
pub(crate) fn cases(has_input: bool, has_extras: bool, length: std::ops::Range<usize>) -> BoxedStrategy<Case> {
    let output =
        select(&["output x; ", "output x in [0, 2]; ", "output x: int; ", "output x: int in [0, 2] weight 2; "][..]);
    let input = select(if has_input {
        &["input s: bool; ", "input s: bool; ", "input s: int; ", "input s; ", "input s in [0, 2]; "][..]
    } else {
        &[""]
    });
    let promises =
        ["always (s -> always(0, 2] not s)", "always eventually[0, 3] not s", "always s >= 0", "always[0, 2] not s"];
    let assumption = select(promises.map(|promise| format!("assume a: {promise}; ")).to_vec());
    let extra = prop_oneof![
        2 => Just(String::new()),
        u32::from(has_extras && has_input) => assumption,
        u32::from(has_extras) => rule(has_input).prop_map(|formula| format!("try t: {formula}; ")),
    ];
    let declarations =
        (output, input, extra).prop_map(|(x, s, extra)| format!("period 1s; {x}output y: bool; {s}{extra}"));
    let with_rows = declarations.prop_flat_map(move |text| (rows(length.clone(), &text), Just(text)));
    (vec(rule(has_input), 1..=3), with_rows)
        .prop_map(|(formulas, (rows, declarations))| Case { declarations, ..Case::new(formulas, rows) })
        .boxed()
}

/// The same cases, with stamps that jitter, repeat and skip ticks.
pub(crate) fn jittered(cases: BoxedStrategy<Case>) -> BoxedStrategy<Case> {
    let steps = vec(select(&[0, 300, 500, 900, 1000, 1000, 1000, 1100, 1500, 3000, 7000][..]), 40);
    let restamped = |(mut case, steps): (Case, Vec<i64>)| {
        let mut millis = 250;
        for (row, step) in case.rows.iter_mut().zip(steps.into_iter().cycle()) {
            (row.0, millis) = (Time::from_millis(millis), millis + step);
        }
        case
    };
    (cases, steps).prop_map(restamped).boxed()
}

/// A case of dense time, with a row on every tick and that tick as its period.
pub(crate) fn with_period(mut case: Case) -> Case {
    case.declarations = format!("period {}s; {}", case.unit, case.declarations);
    case.rows.iter_mut().zip(0..).for_each(|(row, tick)| row.0 = Time::from_nanos(tick * case.unit.as_nanos()));
    Case { tick: case.unit, ..case }
}
