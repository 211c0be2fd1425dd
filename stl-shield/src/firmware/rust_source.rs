//! A shield as a Rust module: its tables as a `static`, and a state with arrays of the right lengths.

use super::names::{comment, describe_rule, describe_signal, distinct, texts, title};
use crate::heap::Group;
use crate::shield::Compiled;
use itertools::Itertools;
use std::fmt::Debug;
use stl_runtime::internal::{Op, Plant, Sizes};
use stl_syntax::{Role, ValueType};

/// The type of the value of each field that is an enum.
const ENUMS: [(&str, &str); 4] =
    [("kind: ", "TermKind"), ("test: ", "Test"), ("shape: ", "Shape"), ("relation: ", "Relation")];

pub(super) fn module(compiled: &Compiled) -> String {
    let (spec, tables) = (compiled.columns.spec(), &compiled.tables);
    let (signals, texts) = (&spec.signals()[..tables.signals], texts(spec));
    let constants = |kind: &str, items: Vec<(String, String, String)>| {
        let names = distinct(items.iter().map(|it| it.0.clone()), true);
        let lines = names.iter().zip(&items).map(|(name, (_, remark, value))| {
            format!(
                "#[doc = {:?}]\n#[allow(dead_code)]\npub const {kind}_{name}: {value};\n",
                format!("`{}`", remark.replace('`', "'"))
            )
        });
        lines.collect::<String>()
    };
    let index = |index: usize| format!("usize = {index}");
    let constants = [
        constants(
            "SIGNAL",
            signals.iter().enumerate().map(|(at, it)| (it.name().to_owned(), describe_signal(it), index(at))).collect(),
        ),
        constants(
            "TEXT",
            texts.iter().map(|(name, value)| (name.clone(), comment(name), format!("f64 = {value}.0"))).collect(),
        ),
        constants(
            "RULE",
            spec.rules()
                .iter()
                .enumerate()
                .map(|(at, it)| (it.name().to_owned(), describe_rule(spec, it), index(at)))
                .collect(),
        ),
    ];
    let whole_inputs =
        signals.iter().enumerate().filter(|(_, it)| it.role() == Role::Input).filter_map(|(at, signal)| {
            let value = match signal.value_type() {
                ValueType::Bool => format!("as_bool(values[{at}])"),
                ValueType::Int => format!("as_int(values[{at}])"),
                ValueType::Text => format!("as_text(values[{at}], {}.0)", signal.texts().len()),
                _ => return None,
            };
            Some(format!("        values[{at}] = table::{value};\n"))
        });
    let groups = tables.groups.iter().zip(&compiled.groups).map(|(group, facts)| {
        let rules = facts.members.conjuncts.iter().map(|it| title(&spec.rules()[it.rule])).dedup().join(", ");
        format!("            // {rules}\n            {},\n", group_literal(group))
    });
    let arrays = arrays(tables.sizes());
    let each = |line: &dyn Fn(&str, &str, usize) -> String| {
        arrays.iter().map(|&(name, item, length)| line(name, item, length)).join("")
    };
    format!(
        include_str!("module.rs.txt"),
        version = env!("CARGO_PKG_VERSION"),
        period = compiled.period.as_nanos(),
        signals = tables.signals,
        columns = tables.columns,
        rules = tables.rules,
        constants = constants.concat(),
        fields = each(&|name, item, length| format!("    {name}: [{item}; {length}],\n")),
        defaults = each(&|name, _, _| format!("            {name}: core::array::from_fn(|_| Default::default()),\n")),
        borrows = each(&|name, _, _| format!("            {name}: &mut self.{name},\n")),
        whole_inputs = whole_inputs.format(""),
        groups = groups.format(""),
        states = array(&tables.states, literal),
        dynamics = array(&tables.dynamics, literal),
    )
}

/// The name, the type of the items and the length of each array of the memory.
fn arrays(sizes: Sizes) -> [(&'static str, &'static str, usize); 15] {
    [
        ("words", "u32", sizes.words),
        ("samples", "f64", sizes.signals),
        ("released", "f64", sizes.signals),
        ("history", "f64", sizes.history),
        ("sums", "table::ExactSum", sizes.sums),
        ("row", "f64", sizes.row),
        ("outputs", "table::OutputScratch", sizes.outputs),
        ("measures", "table::MeasureScratch", sizes.measures),
        ("literals", "table::Literal", sizes.literals),
        ("frames", "table::Frame", sizes.frames),
        ("splits", "table::Split", sizes.splits),
        ("bounds", "table::RequiredBound", sizes.bounds),
        ("links", "u32", sizes.links),
        ("stack", "f64", sizes.stack),
        ("matrices", "f64", sizes.matrices),
    ]
}

fn group_literal(group: &Group) -> String {
    let Plant { columns, facets, envelopes, largest, bounds, sets, safe_set } = &group.plant;
    let plant = [
        ("columns", array(columns, literal)),
        ("facets", array(facets, literal)),
        ("envelopes", array(envelopes, literal)),
        ("largest", array(largest, literal)),
        ("bounds", array(bounds, literal)),
        ("sets", array(sets, literal)),
        ("safe_set", literal(safe_set)),
    ];
    let joined = |fields: &[(&str, String)]| {
        fields.iter().map(|(name, value)| format!("\n                {name}: {value},")).join("")
    };
    let fields = [
        ("outputs", array(&group.outputs, literal)),
        ("terms", array(&group.terms, literal)),
        ("measures", array(&group.measures, literal)),
        ("fixed_measures", literal(&group.fixed_measures)),
        ("registers", array(&group.registers, literal)),
        ("allowed", literal(&group.allowed)),
        ("choices", literal(&group.choices)),
        ("blame", array(&group.blame, literal)),
        ("rules", array(&group.rules, literal)),
        ("tries", array(&group.tries, literal)),
        ("pieces", array(&group.pieces, literal)),
        ("nodes", array(&group.nodes, literal)),
        ("cuts", array(&group.cuts, literal)),
        ("code", array(&group.code, op_literal)),
        ("factors", array(&group.factors, literal)),
        ("plant", format!("Plant {{{} }}", joined(&plant))),
    ];
    format!("Group {{{}\n            }}", joined(&fields))
}

fn array<T>(items: &[T], literal: fn(&T) -> String) -> String {
    format!("&[{}]", items.iter().map(|item| format!("\n                    {},", literal(item))).format(""))
}

/// The tables hold only numbers and plain types, whose derived `Debug` is Rust but for the names that are added here.
fn literal<T: Debug>(value: &T) -> String {
    let text = format!("{value:?}").replace("inf", "f64::INFINITY").replace("NaN", "f64::NAN");
    ENUMS.iter().fold(text, |text, (field, name)| text.replace(field, &format!("{field}{name}::")))
}

fn op_literal(op: &Op) -> String {
    match op {
        Op::Function(function) => format!("Op::Function(Function::{function:?})"),
        Op::Join(_) | Op::JoinConstant(..) | Op::JoinSignal(..) => {
            format!("Op::{}", literal(op).replacen('(', "(Operator::", 1))
        }
        _ => format!("Op::{}", literal(op)),
    }
}
