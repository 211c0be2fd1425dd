//! The text of a spec, made safe for identifiers and comments.

use itertools::Itertools;
use std::collections::HashSet;
use stl_syntax::{Role, Rule, Signal, Spec, ValueType};

/// The characters of a comment, and of a name in an identifier, that are kept.
const COMMENT_LENGTH: usize = 400;
const NAME_LENGTH: usize = 40;
/// A header with one of these names would hide one that the source includes.
const SYSTEM_HEADERS: [&str; 6] = ["math", "float", "stdint", "stdbool", "features", "endian"];

/// `name`, with `_` for each run of characters that no identifier can have.
fn identifier(name: &str) -> String {
    let parts = name.split(|it: char| !it.is_ascii_alphanumeric()).filter(|part| !part.is_empty());
    parts
        .flat_map(|part| part.chars().chain(['_']))
        .take(NAME_LENGTH)
        .collect::<String>()
        .trim_end_matches('_')
        .to_owned()
}

/// The start of the identifiers of a shield with this name.
pub(super) fn prefix(name: &str) -> String {
    match identifier(name) {
        name if name.is_empty() => "shield".to_owned(),
        name if name.starts_with(|it: char| it.is_ascii_digit()) || SYSTEM_HEADERS.contains(&&*name.to_lowercase()) => {
            format!("shield_{name}")
        }
        name => name,
    }
}

/// The end of an identifier for each of the `names`. They all differ, also in upper case if `ignores_case`.
pub(super) fn distinct(names: impl Iterator<Item = String>, ignores_case: bool) -> Vec<String> {
    let mut taken = HashSet::new();
    let unique = |name: String| {
        let plain = if ignores_case { identifier(&name).to_uppercase() } else { identifier(&name) };
        let numbered = (2..).map(|number| format!("{plain}_{number}").trim_start_matches('_').to_owned());
        [plain.clone()]
            .into_iter()
            .chain(numbered)
            .find(|it| !it.is_empty() && taken.insert(it.clone()))
            .unwrap_or_default()
    };
    names.map(unique).collect()
}

/// `text` as one line of ASCII that can neither end a comment, start another, nor join the next line to it.
pub(super) fn comment(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars().take(COMMENT_LENGTH) {
        // `??/` is a backslash in C.
        if matches!((safe.chars().last(), character), (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?')) {
            safe.push(' ');
        }
        safe.push(if character == ' ' || character.is_ascii_graphic() && character != '\\' { character } else { '_' });
    }
    if text.chars().nth(COMMENT_LENGTH).is_some() { safe + "..." } else { safe }
}

pub(super) fn describe_signal(signal: &Signal) -> String {
    let role = if signal.role() == Role::Output { "output" } else { "input" };
    let value_type = match signal.value_type() {
        ValueType::Bool => ": bool",
        ValueType::Int => ": int",
        ValueType::Text => ": text",
        _ => "",
    };
    let range = signal.range().map(|(low, high)| format!(" in [{low}, {high}]"));
    comment(&format!("{role} {}{value_type}{}", signal.name(), range.unwrap_or_default()))
}

pub(super) fn title(rule: &Rule) -> String {
    comment(&format!("{} {}", rule.kind().keyword(), rule.name()))
}

/// A rule as it was written, or else as what it stands for.
pub(super) fn describe_rule(spec: &Spec, rule: &Rule) -> String {
    let written = spec.source().get(rule.formula().span().range()).unwrap_or_default();
    match rule.is_of_model() || written.is_empty() || rule.name().ends_with(".range") {
        true => title(rule),
        false => format!("{}: {}", title(rule), comment(&written.split_whitespace().join(" "))),
    }
}

/// Each text that an input is compared with, and then any other: a name for it, and its value.
pub(super) fn texts(spec: &Spec) -> Vec<(String, usize)> {
    let inputs = spec.signals().iter().filter(|signal| signal.value_type() == ValueType::Text);
    let texts = |signal: &Signal| {
        let texts = signal.texts().iter().map(String::as_str).chain(["other"]);
        texts.map(|text| format!("{} is {text}", signal.name())).zip(0..).collect_vec()
    };
    inputs.flat_map(texts).collect()
}
