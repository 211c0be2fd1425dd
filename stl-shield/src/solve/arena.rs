//! The circuit as Boolean functions of the state and the letter.

use super::layout::{Content, Owner, Word};
use super::model::Model;
use crate::bdd::{Bdd, Bdds, Finished};
use crate::circuit::{Gate, NEVER, Register, Update, Wire};
use oxidd::{BooleanFunction, FunctionSubst, Subst};

/// The board on which the games of one group are played.
pub(crate) struct Arena<'a> {
    pub(super) bdds: &'a Bdds<'a>,
    pub(super) model: &'a Model<'a>,
    /// The function of each gate that is used.
    wires: Vec<Bdd>,
    /// For each variable of the state, its next value.
    pub(super) next: Vec<(u32, Bdd)>,
    substitution: Subst<Bdd>,
    /// The variables that the inputs set, and those that the outputs set, each as their conjunction.
    pub(super) input_variables: Bdd,
    pub(super) output_variables: Bdd,
}

impl<'a> Arena<'a> {
    pub(crate) fn new(bdds: &'a Bdds<'a>, model: &'a Model<'a>) -> Finished<Arena<'a>> {
        bdds.reserve(model.layout.variables);
        let variables = |owners: &[Owner]| {
            let words = model.layout.words.iter().filter(|word| owners.contains(&word.owner));
            let each = words.flat_map(|word| (0..word.width()).map(|bit| bdds.variable(word.variable(bit))));
            bdds.all(&each.collect::<Finished<Vec<_>>>()?)
        };
        let mut arena = Arena {
            bdds,
            model,
            wires: Vec::new(),
            next: Vec::new(),
            substitution: Subst::new(Vec::new(), Vec::new()),
            input_variables: variables(&[Owner::Inputs, Owner::Proof])?,
            output_variables: variables(&[Owner::Outputs])?,
        };
        for (gate, &is_used) in model.circuit.gates.iter().zip(&model.layout.is_used) {
            arena.wires.push(if is_used { arena.function_of(gate)? } else { bdds.constant(false) });
        }
        for (_, word) in model.layout.owned_by(Owner::Monitor) {
            let bits = arena.next_bits(word)?;
            arena.next.extend((0..).map(|bit| word.variable(bit)).zip(bits).take(word.width() as usize));
            bdds.count_round()?;
        }
        let (variables, functions) = arena.next.iter().cloned().unzip();
        Ok(Arena { substitution: Subst::new(variables, functions), ..arena })
    }

    /// The same arena with fewer moves for the inputs: each that is only ever wanted on one side stays on the other.
    /// The second result is the letters that are left. `None` if there is no such input.
    pub(super) fn against_worst_inputs(&self) -> Finished<Option<(Arena<'a>, Bdd)>> {
        let mut worst = self.bdds.constant(true);
        for (_, word) in self.model.layout.owned_by(Owner::Inputs) {
            if let Content::Cell(quantity) = word.content
                && let Some(cell) = self.model.quantities.worst_cell(quantity)
            {
                worst = worst.and(&self.exactly(word, cell as u32)?)?;
            }
        }
        let next = self.next.iter().map(|(variable, next)| Ok((*variable, next.restrict(&worst)?)));
        let next = next.collect::<Finished<Vec<_>>>()?;
        let (variables, functions) = next.iter().cloned().unzip();
        let arena = Arena {
            wires: self.wires.clone(),
            next,
            substitution: Subst::new(variables, functions),
            input_variables: self.input_variables.clone(),
            output_variables: self.output_variables.clone(),
            ..*self
        };
        Ok((arena.next != self.next).then_some((arena, worst)))
    }

    pub(super) fn wire(&self, wire: Wire) -> &Bdd {
        &self.wires[wire.0]
    }

    /// The states and letters that lead into `states`.
    pub(super) fn leading_into(&self, states: &Bdd) -> Finished<Bdd> {
        Ok(if self.next.is_empty() { states.clone() } else { states.substitute(&self.substitution)? })
    }

    /// The states and letters that violate none of these conjuncts.
    pub(super) fn safe(&self, conjuncts: &[usize]) -> Finished<Bdd> {
        let mut violations = conjuncts.iter().flat_map(|&conjunct| &self.model.violations[conjunct]);
        Ok(violations.try_fold(self.bdds.constant(true), |safe, &wire| safe.and(&self.wire(wire).not()?))?)
    }

    /// The words before the first row.
    pub(super) fn initial_words(&self) -> Vec<u32> {
        self.model.layout.words.iter().map(Word::initial).collect()
    }

    /// The value of `function` where the words have these `values`.
    pub(super) fn holds_at(&self, function: &Bdd, values: &[u32]) -> bool {
        let words = self.model.layout.words.iter().zip(values);
        function.eval(
            words.flat_map(|(word, value)| {
                (0..word.width()).map(move |bit| (word.variable(bit), value >> bit & 1 == 1))
            }),
        )
    }

    pub(super) fn holds_at_start(&self, states: &Bdd) -> bool {
        self.holds_at(states, &self.initial_words())
    }

    pub(super) fn at_least(&self, word: &Word, bound: u64) -> Finished<Bdd> {
        let mut reaches = self.bdds.constant(bound <= u64::from(word.greatest));
        for bit in (0..word.width()).filter(|_| bound <= u64::from(word.greatest)) {
            let variable = self.bdds.variable(word.variable(bit))?;
            reaches = if bound >> bit & 1 == 1 { variable.and(&reaches)? } else { variable.or(&reaches)? };
        }
        Ok(reaches)
    }

    /// Whether a word that is no delay line has this value.
    pub(super) fn equals(&self, word: &Word, value: u32) -> Finished<Bdd> {
        Ok(self.at_least(word, value.into())?.and(&self.at_least(word, u64::from(value) + 1)?.not()?)?)
    }

    /// The conjunction that gives each variable of a word its bit of `value`.
    pub(super) fn exactly(&self, word: &Word, value: u32) -> Finished<Bdd> {
        (0..word.width()).try_fold(self.bdds.constant(true), |all, bit| {
            let variable = self.bdds.variable(word.variable(bit))?;
            Ok(all.and(&if value >> bit & 1 == 1 { variable } else { variable.not()? })?)
        })
    }

    fn function_of(&self, gate: &Gate) -> Finished<Bdd> {
        let layout = &self.model.layout;
        match gate {
            Gate::Constant(truth) => Ok(self.bdds.constant(*truth)),
            Gate::Above(quantity, threshold) => {
                let cells_below = self.model.quantities.all[*quantity].thresholds.range(..=threshold).count();
                self.at_least(layout.word(Content::Cell(*quantity)), cells_below as u64)
            }
            Gate::AtLeast(counter, bound) => self.at_least(layout.word(Content::Counter(*counter)), *bound),
            Gate::Delayed(line, ticks) => self.delayed(*line, *ticks),
            Gate::During(from, to) => {
                let clock = layout.word(Content::Clock);
                let is_before = |tick: u64| match tick {
                    NEVER => Ok(self.bdds.constant(true)),
                    _ => self.at_least(clock, u64::from(clock.greatest) + 1 - tick),
                };
                Ok(is_before(*to)?.and(&is_before(*from)?.not()?)?)
            }
            Gate::Not(input) => Ok(self.wire(*input).not()?),
            Gate::And(inputs) => self.bdds.all(inputs.iter().map(|&input| self.wire(input))),
        }
    }

    fn delayed(&self, line: usize, ticks: u64) -> Finished<Bdd> {
        let word = self.model.layout.word(Content::Line(line, (ticks - 1) / 32));
        self.bdds.variable(word.variable(((ticks - 1) % 32) as u32))
    }

    /// How a register changes. For a delay line this is the bit that it takes in. For a counter it is the bits of the
    /// value that it is set to, the lowest first, and then whether it counts down instead.
    pub(super) fn update(&self, word: &Word) -> Finished<Vec<Bdd>> {
        let cases = match (word.content, &self.model.circuit.registers) {
            (Content::Line(line, part @ 1..), _) => return Ok(vec![self.delayed(line, 32 * part)?]),
            (Content::Line(register, _) | Content::Counter(register), registers) => match &registers[register] {
                Register::Line { source, .. } => return Ok(vec![self.wire(*source).clone()]),
                Register::Counter { cases } => &cases[..],
            },
            _ => &[],
        };
        let bits = |update: Update| {
            let code = if let Update::Set(value) = update { value } else { 1 << word.width() };
            (0..=word.width()).map(move |bit| self.bdds.constant(code >> bit & 1 == 1))
        };
        let mut update: Vec<Bdd> = bits(Update::Decrement).collect();
        for &(wire, own) in cases.iter().rev() {
            update = bits(own)
                .zip(&update)
                .map(|(own, other)| self.wire(wire).ite(&own, other))
                .collect::<Result<_, _>>()?;
        }
        Ok(update)
    }

    /// The next value of each bit of a register, the lowest first.
    fn next_bits(&self, word: &Word) -> Finished<Vec<Bdd>> {
        let present =
            (0..word.width()).map(|bit| self.bdds.variable(word.variable(bit))).collect::<Finished<Vec<_>>>()?;
        let update = self.update(word)?;
        if word.is_line() {
            return Ok([update, present].concat());
        }
        let (is_full, mut borrow) = (self.at_least(word, word.greatest.into())?, self.at_least(word, 1)?);
        let mut next = Vec::new();
        for (bit, variable) in present.iter().enumerate() {
            let from_full = self.bdds.constant((word.greatest - 1) >> bit & 1 == 1);
            let counted = is_full.ite(&from_full, &variable.xor(&borrow)?)?;
            next.push(update[present.len()].ite(&counted, &update[bit])?);
            borrow = borrow.and(&variable.not()?)?;
        }
        Ok(next)
    }
}
