//! Statements: names, the attributes of signals, and rules.

use std::collections::HashMap;
use std::mem::discriminant;

use super::resolve::Context;
use super::state::{Lowering, Meaning};
use crate::limits::MAX_PARAMETERS;
use crate::parse::is_plain_name;
use crate::spec::{Origin, range_formula};
use crate::suggest::{cited, did_you_mean};
use crate::tree::{Attribute, Definition, Name, Node, NodeKind, SignalDeclaration, Statement};
use crate::vocabulary::{Function, Keyword, Temporal};
use crate::{Diagnostic, DiagnosticKind, Role, Rule, RuleKind, SignalId, Span, ValueType};

impl<'a> Lowering<'a> {
    /// Enters every name before any is looked up, so that the order of statements does not matter.
    pub(super) fn declare(&mut self, statements: &'a [Statement]) {
        self.check_operator_names();
        let mut seen = HashMap::new();
        let mut declared = Vec::new();
        for statement in statements {
            match statement {
                Statement::Signal(signal) if self.is_first(&mut seen, &signal.name) => {
                    declared.push((self.add_signal(&signal.name, signal.role), signal));
                }
                Statement::Definition(definition) if self.is_first(&mut seen, &definition.name) => {
                    let meaning =
                        self.check_heading(definition).map_or(Meaning::Broken, |()| Meaning::Definition(definition));
                    self.names.insert(&definition.name.text, meaning);
                }
                Statement::Broken(Some(name)) => _ = self.names.entry(&name.text).or_insert(Meaning::Broken),
                _ => {}
            }
        }
        self.read_period(statements);
        for (id, declaration) in declared {
            self.usages[id.index()].declared = true;
            self.apply_attributes(id, declaration);
        }
    }

    pub(super) fn rules(&mut self, statements: &'a [Statement]) -> Vec<Rule> {
        let written = statements.iter().filter_map(|statement| match statement {
            Statement::Rule(kind, name, body) => Some((*kind, name, body)),
            _ => None,
        });
        let several = written.clone().filter(|(kind, ..)| *kind == RuleKind::Rule).nth(1).is_some();
        let mut seen = HashMap::new();
        let mut rules = Vec::new();
        for (kind, name, body) in written {
            if let Some(name) = name {
                self.is_first(&mut seen, name);
                if kind != RuleKind::Rule {
                    self.require_period(name.span, &format!("`{}`", kind.keyword()));
                }
            }
            let formula = self.formula_below(body, Context::default());
            if name.is_none() && several {
                let help = "put `rule name:` before each formula, or join them with `and`";
                self.refuse::<()>(body.span, "unnamed-rule", "one of several formulas has no name", "not a rule", help);
            }
            let name = name.as_ref().map_or("main", |name| &name.text).to_owned();
            rules.extend(formula.map(|formula| Rule { name, formula, kind, origin: Origin::Statement }));
        }
        for (index, signal) in self.signals.iter().enumerate().filter(|(_, signal)| signal.role == Role::Input) {
            let (name, kind) = (signal.range_rule_name(), RuleKind::Assume);
            let formula = range_formula(SignalId::new(index), signal);
            rules.extend(formula.map(|formula| Rule { name, formula, kind, origin: Origin::Range }));
        }
        rules
    }

    pub(super) fn check_unused_definitions(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if let Statement::Definition(definition) = statement
                && !self.used_definitions.contains(definition.name.text.as_str())
                && let Some(body) = self.resolve_alone(definition)
            {
                match &body.node.kind {
                    NodeKind::Text(_) => {}
                    NodeKind::Name(name) => _ = self.mention(name, body.context),
                    NodeKind::Call(name)
                        if name.text == "prev" && !body.node.operands.iter().any(|it| self.may_be_formula(it)) =>
                    {
                        _ = self.quantity(body)
                    }
                    _ if self.is_formula(body.node) => _ = self.formula(body),
                    _ => _ = self.quantity(body),
                }
            }
        }
    }

    /// Refuses two signals on one column if either is an output. Inputs can share a column, but a correction to one
    /// signal would also change the other.
    pub(super) fn check_columns(&mut self) {
        let mut readers = HashMap::new();
        for index in 0..self.signals.len() {
            let first = *readers.entry(self.signals[index].column.clone()).or_insert(index);
            if first != index && [first, index].iter().any(|&reader| self.signals[reader].role == Role::Output) {
                self.fail::<()>(self.signals[index].span, |this| {
                    let (first, second) = (&this.signals[first], &this.signals[index]);
                    Diagnostic::error(
                        "shared-column",
                        format!("two signals stand for the column {}", cited(&first.column)),
                    )
                    .with_label(second.span, "this one")
                    .with_label(first.span, "and this one")
                    .with_help(format!("write {} for both", cited(&first.name)))
                });
            }
        }
    }

    pub(super) fn is_built_in(&self, name: &str) -> bool {
        Function::spelt(name).is_some() || Temporal::spelt(name).is_some() || self.arity_of(name).is_some()
    }

    fn check_operator_names(&mut self) {
        for &(name, _) in self.operators {
            if !is_plain_name(name) || Keyword::spelt(name).is_some_and(|word| !word.yields) {
                let error = Diagnostic::error("reserved-name", format!("{} cannot name an operator", cited(name)));
                self.errors.push(error.with_help("register it under a plain name that the language does not use"));
            }
        }
    }

    fn is_first(&mut self, seen: &mut HashMap<&'a str, Span>, name: &'a Name) -> bool {
        let first = *seen.entry(&name.text).or_insert(name.span);
        if first != name.span {
            self.fail::<()>(name.span, |_| {
                Diagnostic::error("duplicate-name", format!("{} is declared twice", cited(&name.text)))
                    .with_label(name.span, "declared again here")
                    .with_label(first, "first declared here")
                    .with_help("rename or remove one of them")
            });
        }
        first == name.span
    }

    fn check_heading(&mut self, definition: &'a Definition) -> Option<()> {
        let (name, Some(parameters)) = (&definition.name, &definition.parameters) else { return Some(()) };
        if self.is_built_in(&name.text) {
            let message = format!("{} is built in", cited(&name.text));
            return self.refuse(name.span, "reserved-name", &message, "cannot be defined", "choose another name");
        }
        if let Some(extra) = parameters.get(MAX_PARAMETERS) {
            let message = format!("a definition takes at most {MAX_PARAMETERS} parameters");
            return self.refuse(
                extra.span,
                DiagnosticKind::TooLarge.code(),
                &message,
                "one too many",
                "split the definition",
            );
        }
        let mut seen = HashMap::new();
        parameters.iter().all(|parameter| self.is_first(&mut seen, parameter)).then_some(())
    }

    fn apply_attributes(&mut self, id: SignalId, declaration: &'a SignalDeclaration) {
        let mut seen = HashMap::new();
        for (attribute, span) in &declaration.attributes {
            let for_outputs = !matches!(attribute, Attribute::Type(_) | Attribute::Column(_) | Attribute::Initial(_));
            let is_range = matches!(attribute, Attribute::Range(_));
            if seen.insert(discriminant(attribute), span).is_some() {
                self.refuse::<()>(*span, "duplicate-attribute", "this is given twice", "given again", "keep one");
            } else if for_outputs && declaration.role == Role::Input && !(is_range && self.period.is_some()) {
                let (message, help) = match is_range {
                    true => ("the range of an input needs a period", "with `period 10ms`, it is assumed in the proof"),
                    false => (
                        "`rate` and `weight` are for outputs",
                        "an input is never changed: remove this, or declare the signal with `output`",
                    ),
                };
                self.refuse::<()>(*span, "output-only", message, "on an input", help);
            } else {
                self.apply_attribute(id.index(), attribute, *span);
            }
        }
        let signal = &self.signals[id.index()];
        let span_of =
            |wanted: fn(&Attribute) -> bool| declaration.attributes.iter().find(|it| wanted(&it.0)).map(|it| it.1);
        let (low, high) = signal.range.unwrap_or((f64::MIN, f64::MAX));
        let fits = |value: f64| match signal.value_type {
            ValueType::Real => true,
            ValueType::Int => value.fract() == 0.0,
            other => other == ValueType::Bool && (value == 0.0 || value == 1.0),
        };
        if signal.initial.is_some_and(|value| !(value.is_finite() && (low..=high).contains(&value) && fits(value)))
            && let Some(span) = span_of(|it| matches!(it, Attribute::Initial(_)))
        {
            let help = "give a finite value of the signal's type, within its range";
            self.refuse::<()>(span, "bad-initial", "the signal cannot have this value", "not allowed", help);
        } else if signal.directed_rates != [None; 2]
            && let Some(span) = span_of(|it| matches!(it, Attribute::Rate(_)))
        {
            let help = "write either `rate 2` or `rate up 2 down 5`";
            self.refuse::<()>(span, "duplicate-attribute", "the rate is given twice", "for both directions", help);
        }
    }

    fn apply_attribute(&mut self, index: usize, attribute: &'a Attribute, span: Span) -> Option<()> {
        match attribute {
            Attribute::Column(column) => self.signals[index].column = self.column(column)?,
            Attribute::Type(name) => self.signals[index].value_type = self.value_type(index, name)?,
            Attribute::Range(bounds) => self.signals[index].range = Some(self.range(bounds)?),
            Attribute::Rate(value) => self.signals[index].rate = Some(self.positive(value, "a rate")?),
            Attribute::RateUp(value) | Attribute::RateDown(value) => {
                self.require_period(span, "a rate for one direction")?;
                let direction = usize::from(matches!(attribute, Attribute::RateUp(_)));
                self.signals[index].directed_rates[direction] = Some(self.positive(value, "a rate")?);
            }
            Attribute::Initial(value) => {
                self.require_period(span, "`initial`")?;
                let truth = if let NodeKind::Truth(truth) = value.kind { Some(f64::from(truth)) } else { None };
                self.signals[index].initial = Some(truth.or_else(|| self.constant(value))? + 0.0);
            }
            Attribute::Weight(value) => self.signals[index].weight = self.positive(value, "a weight")?,
        }
        Some(())
    }

    fn column(&mut self, column: &Name) -> Option<String> {
        if column.text.is_empty() {
            return self.refuse(column.span, "syntax", "a column's name cannot be empty", "empty", "name the column");
        }
        Some(column.text.clone())
    }

    fn value_type(&mut self, index: usize, name: &Name) -> Option<ValueType> {
        let all = [ValueType::Real, ValueType::Int, ValueType::Bool, ValueType::Text];
        match all.into_iter().find(|value_type| value_type.name() == name.text) {
            None => {
                let help = did_you_mean(&name.text, all.map(ValueType::name), "write `real`, `int`, `bool` or `text`");
                self.refuse(
                    name.span,
                    "unknown-type",
                    &format!("{} is not a type", cited(&name.text)),
                    "unknown",
                    &help,
                )
            }
            Some(ValueType::Text) if self.signals[index].role == Role::Output => self.refuse(
                name.span,
                "text-output",
                "an output cannot be a text",
                "on an output",
                "declare it with `input`",
            ),
            Some(value_type) => {
                self.usages[index].as_number = (value_type != ValueType::Text).then_some(name.span);
                Some(value_type)
            }
        }
    }

    fn range(&mut self, bounds: &'a Node) -> Option<(f64, f64)> {
        if self.source[bounds.span.range()].starts_with('(') || self.source[bounds.span.range()].ends_with(')') {
            let help = "write `[a, b]`, where an end may be `inf`; a strict bound is a rule, as in `always x < 1`";
            return self.refuse(bounds.span, "open-window", "a range includes both of its ends", "an open end", help);
        }
        let (low, high) = (self.constant(&bounds.operands[0]), self.constant(&bounds.operands[1]));
        let (low, high) = (low?, high?);
        if low > high || low == f64::INFINITY || high == f64::NEG_INFINITY {
            return self.refuse(
                bounds.span,
                "empty-range",
                "no value lies in this range",
                "empty",
                "write the lower end first",
            );
        }
        Some((low, high))
    }

    fn positive(&mut self, node: &'a Node, what: &str) -> Option<f64> {
        let value = self.constant(node)?;
        if value <= 0.0 || value.is_infinite() {
            let message = format!("{what} must be finite and above 0");
            return self.refuse(
                node.span,
                "not-positive",
                &message,
                &format!("this is {value}"),
                "change it, or leave it out",
            );
        }
        Some(value)
    }
}
