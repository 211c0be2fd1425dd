//! Which rule each word of a group is for, so that source code can cite it.

use super::layout::{Content, Owner};
use super::model::Model;
use crate::letters::Source;
use stl_syntax::Span;

#[derive(Clone, Debug, Default)]
pub(crate) struct Citations {
    pub(crate) measures: Vec<Citation>,
    /// For each register, the first rule that needs it. The clock belongs to none.
    pub(crate) registers: Vec<Option<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Citation {
    /// The first rule that needs the measure, and the predicate in it.
    pub(crate) rule: Option<usize>,
    pub(crate) span: Span,
    /// What is measured.
    pub(crate) text: String,
}

impl Model<'_> {
    pub(super) fn citations(&self) -> Citations {
        // What no conjunct made was made for a count or a rate, and is put down to the last.
        let rule_of = |index: usize, made: fn(&[usize; 2]) -> usize| {
            let conjunct = self.made.partition_point(|it| made(it) <= index);
            self.members.conjuncts.get(conjunct).or(self.members.conjuncts.last()).map(|it| it.rule)
        };
        let mut citations = Citations::default();
        for word in self.layout.words.iter().filter(|word| word.owner != Owner::Proof) {
            match word.content {
                Content::Cell(index) => {
                    let quantity = &self.quantities.all[index];
                    let text = match &quantity.source {
                        Source::Comparison(comparison) => self.quantities.text(comparison.predicate()),
                        _ => self.quantities.expr(index).display(self.spec).to_string(),
                    };
                    citations.measures.push(Citation { rule: rule_of(index, |it| it[0]), span: quantity.span, text });
                }
                Content::Counter(index) | Content::Line(index, _) => {
                    citations.registers.push(rule_of(index, |it| it[1]))
                }
                Content::Clock => citations.registers.push(None),
            }
        }
        citations
    }
}
