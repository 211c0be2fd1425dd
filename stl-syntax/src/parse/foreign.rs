//! Builds the syntax tree of another tool's statement.

use super::dialect::NUMBER_TYPES;
use super::grammar::{Pair, Parsed, Syntax};
use super::reader::{Reader, next, parts};
use crate::Role;
use crate::tree::{Attribute, Definition, Foreign, Name, SignalDeclaration, Statement};

impl Reader<'_> {
    /// A list of signals or of parameters gives a statement for each.
    pub(super) fn foreign_statements(&self, pair: Pair) -> Parsed<Vec<Statement>> {
        let syntax = pair.as_rule();
        let mut parts = parts(pair).peekable();
        let role = parts.next_if(|part| part.as_rule() == Syntax::role);
        let role = role.map(|role| if role.as_str() == "input" { Role::Input } else { Role::Output });
        match syntax {
            Syntax::signal_list => Ok(parts.map(|name| signal(role, self.name(&name), None)).collect()),
            Syntax::variable => {
                let (kind, name) = (self.name(&next(&mut parts)), self.name(&next(&mut parts)));
                Ok(vec![variable(role, kind, name)])
            }
            Syntax::assignment => Ok(vec![Statement::Foreign(Foreign::Assignment(self.binding(parts)?))]),
            _ => parts
                .filter(|part| part.as_rule() == Syntax::binding)
                .map(|part| Ok(Statement::Foreign(Foreign::Parameter(self.binding(super::reader::parts(part))?))))
                .collect(),
        }
    }

    fn binding<'a>(&self, parts: impl Iterator<Item = Pair<'a>>) -> Parsed<Definition> {
        let mut parts = parts.filter(|part| part.as_rule() != Syntax::assign);
        Ok(Definition { name: self.name(&next(&mut parts)), parameters: None, body: self.formula(next(&mut parts))? })
    }
}

fn variable(role: Option<Role>, kind: Name, name: Name) -> Statement {
    if !NUMBER_TYPES.contains(&kind.text.as_str()) {
        return Statement::Foreign(Foreign::Message(role.unwrap_or(Role::Output), name));
    }
    let text = match kind.text.as_str() {
        "int" | "long" => "int",
        "bool" => "bool",
        _ => "real",
    };
    signal(role, name, Some(Name { text: text.to_owned(), span: kind.span }))
}

fn signal(role: Option<Role>, name: Name, value_type: Option<Name>) -> Statement {
    let attributes = value_type.into_iter().map(|name| (Attribute::Type(name.clone()), name.span)).collect();
    let declaration = SignalDeclaration { role: role.unwrap_or(Role::Output), name, attributes };
    if role.is_some() { Statement::Signal(declaration) } else { Statement::Foreign(Foreign::Signal(declaration)) }
}
