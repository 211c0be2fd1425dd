//! Turns the statements of other tools into our own. That takes the whole file: a named formula is a rule or a
//! definition, depending on whether another formula uses it.

use std::collections::{HashMap, HashSet};

use itertools::Itertools;

use crate::tree::{Definition, Dialect, Foreign, Name, NodeKind, SignalDeclaration, Statement};
use crate::{Role, RuleKind};

/// The same statements, with none that is [`Statement::Foreign`].
pub(crate) fn adapt(source: &str, statements: Vec<Statement>, dialect: Dialect) -> Vec<Statement> {
    if !matches!(dialect, Dialect::Breach | Dialect::Rtamt) {
        return statements;
    }
    let (rules, repeated) = (rules(&statements, dialect), repeated_parameters(source, &statements));
    let mut fields = fields(&statements);
    let (mut declared, mut assigned) = (HashSet::new(), HashSet::new());
    for statement in &statements {
        match statement {
            Statement::Signal(signal) => _ = declared.insert(signal.name.text.clone()),
            Statement::Foreign(Foreign::Assignment(Definition { name, .. })) | Statement::Broken(Some(name))
                if dialect == Dialect::Rtamt =>
            {
                assigned.insert(name.text.clone());
            }
            _ => {}
        }
    }
    let mut adapted = Vec::new();
    for (index, statement) in statements.into_iter().enumerate() {
        match statement {
            // RTAMT declares a variable for each named formula too.
            Statement::Signal(signal) | Statement::Foreign(Foreign::Signal(signal))
                if assigned.contains(&signal.name.text) => {}
            Statement::Foreign(Foreign::Signal(signal)) => {
                adapted.extend(declared.insert(signal.name.text.clone()).then_some(Statement::Signal(signal)));
            }
            Statement::Foreign(Foreign::Message(role, message)) => {
                let names = fields.remove(&message.text).into_iter().flatten();
                let names = names.filter(|name| !assigned.contains(&name.text) && declared.insert(name.text.clone()));
                adapted.extend(names.map(|name| signal(role, name)));
            }
            Statement::Foreign(Foreign::Parameter(_)) if repeated.contains(&index) => {}
            Statement::Foreign(Foreign::Assignment(Definition { name, body, .. })) if rules.contains(&index) => {
                adapted.push(Statement::Rule(RuleKind::Rule, Some(name), body));
            }
            Statement::Foreign(Foreign::Parameter(definition) | Foreign::Assignment(definition)) => {
                adapted.push(Statement::Definition(definition));
            }
            own => adapted.push(own),
        }
    }
    adapted
}

/// The indices of the named formulas that are rules: those that no other uses. RTAMT reports only its last formula.
fn rules(statements: &[Statement], dialect: Dialect) -> HashSet<usize> {
    let assigned = |statement: &Statement| match statement {
        Statement::Foreign(Foreign::Assignment(definition)) => Some(definition.name.text.clone()),
        _ => None,
    };
    let mut used = HashSet::new();
    for statement in statements {
        let own_name = assigned(statement);
        used.extend(mentions(statement).map(|name| &name.text).filter(|&name| Some(name) != own_name.as_ref()));
    }
    let is_assertion = |statement: &Statement| {
        matches!(statement, Statement::Rule(_, None, _) | Statement::Broken(_)) || assigned(statement).is_some()
    };
    let last = statements.iter().rposition(is_assertion);
    let unused = statements.iter().positions(|statement| assigned(statement).is_some_and(|name| !used.contains(&name)));
    unused.filter(|&index| dialect != Dialect::Rtamt || Some(index) == last).collect()
}

/// The indices of parameters that are declared again, with the same value or before any formula has used them.
///
/// The tools differ on what other repeats mean, so those stay, and are refused as duplicates.
fn repeated_parameters(source: &str, statements: &[Statement]) -> HashSet<usize> {
    // For each name: its latest declaration, the text of its value, and whether it has been used.
    let mut latest: HashMap<&str, (usize, &str, bool)> = HashMap::new();
    let mut repeated = HashSet::new();
    for (index, statement) in statements.iter().enumerate() {
        for name in mentions(statement) {
            latest.entry(&name.text).and_modify(|(.., is_used)| *is_used = true);
        }
        let Statement::Foreign(Foreign::Parameter(Definition { name, body, .. })) = statement else { continue };
        let value = &source[body.span.range()];
        match latest.get(name.text.as_str()) {
            Some(&(_, old_value, _)) if old_value == value => _ = repeated.insert(index),
            Some(&(.., true)) => {}
            _ => repeated.extend(latest.insert(&name.text, (index, value, false)).map(|(earlier, ..)| earlier)),
        }
    }
    repeated
}

/// Each name with a dot, such as `req.value`, by its first part.
fn fields(statements: &[Statement]) -> HashMap<String, Vec<Name>> {
    let names = statements.iter().flat_map(mentions).sorted_by_key(|name| name.span.range().start);
    names.filter_map(|name| Some((name.text.split_once('.')?.0.to_owned(), name.clone()))).into_group_map()
}

fn mentions(statement: &Statement) -> impl Iterator<Item = &Name> {
    statement.nodes().filter_map(|node| if let NodeKind::Name(name) = &node.kind { Some(name) } else { None })
}

fn signal(role: Role, name: Name) -> Statement {
    Statement::Signal(SignalDeclaration { role, name, attributes: Vec::new() })
}
