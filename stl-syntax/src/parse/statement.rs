//! Builds the syntax tree of a declaration, a definition or a rule.

use super::grammar::{Pair, Parsed, Syntax};
use super::reader::{Reader, next, parts};
use crate::tree::{Attribute, Definition, ModelDeclaration, Name, SignalDeclaration, Statement};
use crate::{Role, RuleKind, Span};

impl Reader<'_> {
    pub(super) fn statement(&self, pair: Pair) -> Parsed<Statement> {
        let syntax = pair.as_rule();
        if syntax == Syntax::formula {
            return Ok(Statement::Rule(RuleKind::Rule, None, self.formula(pair)?));
        }
        let mut parts = parts(pair);
        if syntax == Syntax::signal {
            let role = if next(&mut parts).as_str() == "input" { Role::Input } else { Role::Output };
            let name = self.name(&next(&mut parts));
            let has_directions = |part: &Pair| {
                part.clone().into_inner().any(|inner| matches!(inner.as_rule(), Syntax::rate_up | Syntax::rate_down))
            };
            let parts =
                parts.flat_map(|part| if has_directions(&part) { part.into_inner().collect() } else { vec![part] });
            let attributes = parts.map(|part| self.attribute(part)).collect::<Parsed<_>>()?;
            return Ok(Statement::Signal(SignalDeclaration { role, name, attributes }));
        }
        if syntax == Syntax::period {
            return Ok(Statement::Period(self.formula(next(&mut parts))?));
        }
        if syntax == Syntax::model {
            let (state, slope) = (self.name(&next(&mut parts)), self.formula(next(&mut parts))?);
            let error = parts.next().map(|error| self.formula(error)).transpose()?;
            return Ok(Statement::Model(ModelDeclaration { state, slope, error }));
        }
        let kind = (syntax == Syntax::named_rule).then(|| match next(&mut parts).as_str() {
            "assume" => RuleKind::Assume,
            "try" => RuleKind::Try,
            _ => RuleKind::Rule,
        });
        let name = self.name(&next(&mut parts));
        let parameters = (syntax == Syntax::function).then(|| self.names(next(&mut parts)));
        let body = self.formula(next(&mut parts))?;
        Ok(match kind {
            Some(kind) => Statement::Rule(kind, Some(name), body),
            None => Statement::Definition(Definition { name, parameters, body }),
        })
    }

    fn attribute(&self, pair: Pair) -> Parsed<(Attribute, Span)> {
        let (syntax, whole) = (pair.as_rule(), self.span(&pair));
        let value = next(&mut parts(pair));
        let attribute = match syntax {
            Syntax::value_type => Attribute::Type(self.name(&value)),
            Syntax::column => Attribute::Column(self.name(&value)),
            Syntax::range => Attribute::Range(self.brackets(value)?),
            Syntax::rate => Attribute::Rate(self.formula(value)?),
            Syntax::rate_up => Attribute::RateUp(self.formula(value)?),
            Syntax::rate_down => Attribute::RateDown(self.formula(value)?),
            Syntax::initial => Attribute::Initial(self.formula(value)?),
            _ => Attribute::Weight(self.formula(value)?),
        };
        // pest includes trailing whitespace and comments in a rule that ends in a repetition, so the span is cut back
        // to the end of the value.
        let end = attribute.value().map_or(whole, |node| node.span);
        Ok((attribute, whole.through(end)))
    }

    fn names(&self, pair: Pair) -> Vec<Name> {
        parts(pair).map(|part| self.name(&part)).collect()
    }
}
