//! The header and the source file of a shield in C.

use super::c_programs::number;
use super::c_tables::{Writer, is_always_listed, slice, without_search};
use super::names::{comment, describe_rule, describe_signal, distinct, texts};
use super::template::Blanks;
use crate::cost::Cost;
use crate::heap::{Group, Tables};
use crate::shield::Compiled;
use itertools::Itertools;
use std::collections::BTreeMap;
use stl_runtime::internal::{DECREMENT, Link, Test, leaf_value};
use stl_syntax::{Role, RuleKind, Signal, ValueType};

/// The parts of the source in their order, each with the condition under which it is needed.
const PARTS: [(&str, &str); 15] = [
    ("", include_str!("c/tables.c")),
    ("", include_str!("c/numbers.c")),
    ("HAS_SUMS", include_str!("c/exact_sum.c")),
    ("", include_str!("c/workspace.c")),
    ("HAS_CHOICES", include_str!("c/choices.c")),
    ("HAS_TERMS", include_str!("c/history.c")),
    ("HAS_PLANT", include_str!("c/facets.c")),
    ("HAS_SEARCH", include_str!("c/region.c")),
    ("HAS_COUPLED", include_str!("c/active_set.c")),
    ("HAS_COUPLED", include_str!("c/polytope.c")),
    ("HAS_SEARCH", include_str!("c/closest.c")),
    ("HAS_SEARCH", include_str!("c/search.c")),
    ("HAS_PLANT", include_str!("c/plant.c")),
    ("HAS_SEARCH", include_str!("c/correction.c")),
    ("", include_str!("c/step.c")),
];

pub(super) fn files(compiled: &Compiled, name: &str) -> [String; 2] {
    let (spec, mut tables) = (compiled.columns.spec(), compiled.tables.clone());
    let is_listed = |(group, facts): (&Group, _)| is_always_listed(spec, group, facts);
    let has_search = tables.groups.is_empty() || !tables.groups.iter().zip(&compiled.groups).all(is_listed);
    if !has_search {
        tables.groups = tables.groups.iter().map(without_search).collect();
    }
    let named = |kind: &str, names: Vec<String>| {
        distinct(names.into_iter(), false).into_iter().map(|it| format!("{name}_{kind}_{it}")).collect_vec()
    };
    let (signals, texts) = (&spec.signals()[..tables.signals], texts(spec));
    let signal_names = named("signal", signals.iter().map(|it| it.name().to_owned()).collect());
    let rule_names = named(
        "rule",
        ["status"].into_iter().chain(spec.rules().iter().map(|it| it.name())).map(str::to_owned).collect(),
    );
    let text_names = named("text", texts.iter().map(|(name, _)| name.clone()).collect());
    let listed = |names: &[String], remarks: Vec<String>, count: &str| {
        let lines = names
            .iter()
            .zip(remarks)
            .enumerate()
            .map(|(index, (name, remark))| format!("    /* {remark} */\n    {name} = {index},\n"));
        format!("{}    {name}_{count} = {}", lines.format(""), names.len())
    };

    let mut writer = Writer::new(compiled, name, &signal_names, has_search);
    write_tables(&mut writer, compiled, &tables, name);
    let (sizes, programs) = (tables.sizes(), writer.programs.join("\n"));
    let slots = |count: usize| count.max(1).to_string();
    let mut blanks = BTreeMap::from([
        ("period_nanos", compiled.period.as_nanos().to_string()),
        ("period_seconds", number(compiled.period.as_secs_f64())),
        ("signals", listed(&signal_names, signals.iter().map(describe_signal).collect(), "SIGNALS")),
        ("rules", listed(&rule_names[1..], spec.rules().iter().map(|it| describe_rule(spec, it)).collect(), "RULES")),
        (
            "texts",
            text_names
                .iter()
                .zip(&texts)
                .map(|(name, (text, value))| format!("    {name} = {value} /* {} */", comment(text)))
                .join(",\n"),
        ),
        ("signal_slots", slots(sizes.signals)),
        ("history_slots", slots(sizes.history)),
        ("sum_slots", slots(sizes.sums)),
        ("word_slots", slots(sizes.words)),
        ("rule_slots", slots(tables.rules)),
        ("sizes", array_lengths(&tables, has_search)),
        (
            "whole_inputs",
            signals.iter().zip(&signal_names).filter_map(|(signal, index)| whole_input(signal, index)).join("\n"),
        ),
        ("tables", writer.tables.trim_end().to_owned()),
        ("programs", programs.clone()),
    ]);
    blanks.extend(node_types(&tables));
    let mut features = features(&tables, has_search);
    features.insert("HAS_TEXTS", !texts.is_empty());
    let needed = PARTS.iter().filter(|(condition, _)| condition.is_empty() || features[condition]);
    let source = needed.map(|(_, text)| text).join("\n");
    let (blanks, notice) = (Blanks { name, features, texts: blanks }, notice(compiled));
    [include_str!("c/header.h"), &source].map(|template| notice.clone() + &blanks.filled(template, &programs))
}

fn notice(compiled: &Compiled) -> String {
    let (version, cost) = (env!("CARGO_PKG_VERSION"), Cost::of(&compiled.tables));
    let [usual, worst] = [cost.operations(), cost.worst_operations()].map(Option::unwrap_or_default);
    format!(
        "/* A shield, written by `stl compile` {version}. To change it, change its spec and compile that again.\n *\n \
         * A step takes at most {usual} operations, or {worst} if an assumption is broken or a value is infinite. */\n\n"
    )
}

fn features(tables: &Tables, has_search: bool) -> BTreeMap<&'static str, bool> {
    let any = |has: fn(&Group) -> bool| tables.groups.iter().any(has);
    let (has_sums, has_models) = (tables.sizes().sums > 0, !tables.states.is_empty());
    BTreeMap::from([
        ("HAS_SEARCH", has_search),
        ("HAS_SUMS", has_sums),
        ("HAS_MODELS", has_models),
        ("HAS_RELEASED", has_search || has_models),
        ("HAS_ONE_GROUP", tables.groups.len() <= 1),
        ("HAS_CHOICES", any(|group| group.choices.is_some())),
        ("HAS_TERMS", any(|group| !group.terms.is_empty())),
        ("HAS_PLANT", any(Group::has_plant)),
        ("HAS_COUPLED", any(Group::is_coupled)),
        ("HAS_RATES", any(|group| group.outputs.iter().any(|output| output.step_scale != 0.0))),
        (
            "HAS_PROGRAMS",
            has_sums || any(|group| group.measures.iter().any(|it| matches!(it.test, Test::Comparison { .. }))),
        ),
    ])
}

fn write_tables(writer: &mut Writer<'_>, compiled: &Compiled, tables: &Tables, name: &str) {
    let first_words = tables.groups.iter().scan(0, |next, group| Some(std::mem::replace(next, *next + group.words())));
    let groups = tables
        .groups
        .iter()
        .zip(first_words)
        .enumerate()
        .map(|(number, (group, first))| writer.group(number, group, first))
        .collect_vec();
    // C has no empty arrays.
    let or_else = |lines: Vec<String>, filler: &str| if lines.is_empty() { vec![filler.to_owned()] } else { lines };
    writer.array("struct group", "groups", or_else(groups, "{.first_word = 0u}"));
    let models = tables.states.iter().map(|it| {
        let (signal, [constant, spread]) = (writer.column(it.signal), [it.constant, it.spread].map(number));
        format!(
            "{{{signal}, {}u, {}, {constant}, {spread}}}, /* {} */",
            it.rule,
            slice(it.terms),
            writer.title(it.rule as usize)
        )
    });
    let dynamics = tables
        .dynamics
        .iter()
        .map(|it| format!("{{{}, {}}},", writer.column(it.signal), number(it.factor)))
        .collect_vec();
    if writer.array("struct model", "models", models.collect_vec()) {
        writer.array("struct factor", "dynamics", or_else(dynamics, "{0u, 0.0}"));
    }
    let bits = compiled.columns.spec().rules().iter().enumerate().map(|(index, rule)| {
        let bit = match rule.kind() {
            RuleKind::Assume => "ASSUMPTION_BROKEN",
            RuleKind::Try => "TRY_MISSED",
            _ => "VIOLATED",
        };
        format!("{name}_{bit}, /* {} */", writer.title(index))
    });
    writer.array("uint8_t", "bit_if_violated", or_else(bits.collect(), "0u"));
}

fn array_lengths(tables: &Tables, has_search: bool) -> String {
    let (sizes, counters) = (tables.sizes(), tables.groups.iter().map(|group| group.registers.len()).max());
    let counts = [
        ("GROUPS", tables.groups.len()),
        ("MODELS", tables.states.len()),
        ("SUMS", sizes.sums),
        ("MAX_SPLITS", sizes.splits),
    ];
    let always = [("COLUMNS", sizes.row), ("MAX_OUTPUTS", sizes.outputs), ("MAX_COUNTERS", counters.unwrap_or(0))];
    let searching = [
        ("MAX_MEASURES", sizes.measures),
        ("MAX_FRAMES", sizes.frames),
        ("MAX_LINKS", sizes.links),
        ("MAX_BOUNDS", sizes.bounds),
    ];
    let lengths = always
        .into_iter()
        .chain(searching.into_iter().filter(|_| has_search))
        .map(|(name, length)| (name, length.max(1)));
    counts.into_iter().chain(lengths).map(|(name, count)| format!("    {name} = {count}")).join(",\n")
}

/// Nodes are most of the tables, so each of their members gets the narrowest type that will do.
fn node_types(tables: &Tables) -> [(&'static str, String); 4] {
    let nodes = || tables.groups.iter().flat_map(|group| &group.nodes);
    let roots = tables.groups.iter().flat_map(|group| {
        let parts = group.rules.iter().chain(&group.tries).map(|part| part.set);
        group.registers.iter().map(|it| it.update).chain(group.choices.map(|it| it.allowed)).chain(parts)
    });
    let value = |link: Link| leaf_value(link).unwrap_or(link);
    let values = nodes().flat_map(|node| node.next).chain(roots).map(value).filter(|&it| it != DECREMENT);
    let is_short = values.chain(tables.groups.iter().map(|group| group.nodes.len() as u32)).all(|it| it < 0x7fff);
    let narrowest =
        |greatest: Option<u32>| format!("uint{}_t", (greatest.unwrap_or(0).max(128).ilog2() + 1).next_power_of_two());
    [
        ("leaf", if is_short { "0x8000u" } else { "0x80000000u" }.to_owned()),
        ("link_type", if is_short { "uint16_t" } else { "uint32_t" }.to_owned()),
        ("word_type", narrowest(nodes().map(|node| node.word.into()).max())),
        ("bound_type", narrowest(nodes().map(|node| super::c_tables::bit_and_bound(node).1).max())),
    ]
}

/// The statement that gives an input a value of its type. The proof counts on that.
fn whole_input(signal: &Signal, index: &str) -> Option<String> {
    let (value, other) = (format!("values[{index}]"), number(signal.texts().len() as f64));
    let statement = match signal.value_type() {
        _ if signal.role() != Role::Input => return None,
        ValueType::Bool => format!("if ({value} < 0.0 || {value} > 0.0) {value} = 1.0;"),
        ValueType::Int => format!("{value} = round({value});"),
        ValueType::Text => format!("{value} = {value} < 0.0 || {value} > {other} ? {other} : round({value});"),
        _ => return None,
    };
    Some(format!("    {statement}"))
}
