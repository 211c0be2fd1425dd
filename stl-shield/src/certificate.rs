//! The check that a group's tables keep its rules, so that the solver need not be trusted.
//!
//! It reads the tables as the step does, and has only the library of binary decision diagrams in common with the
//! solver. It confirms an induction over the ticks:
//!
//! 1. The first state is winning.
//! 2. In a winning state, every letter of the inputs that keeps the assumptions has an allowed answer.
//! 3. An allowed move from a winning state violates no rule, and leads to a winning state.
//!
//! With a plant, the answer of 2 is any row that meets the bounds of some mode. A rule on the plant's states holds by
//! the same kind of induction, over the stages of its monitor. That the outputs can meet each mode, and can move the
//! plant from each stage's set to the next, is for `plant::certificate` to check.

use crate::bdd::{Bdd, Bdds, Finished, Stop};
use crate::heap::Group;
use crate::plant::Proof;
use oxidd::{BooleanFunction, BooleanFunctionQuant, FunctionSubst, Subst};
use rustc_hash::FxHashMap;
use stl_runtime::internal::{DECREMENT, Link, Node, Part, leaf_value, walk};

/// What the solver claims of a group. Its diagrams may read further words after those of the step, which the inputs set.
pub(crate) struct Certificate {
    /// The nodes of these diagrams. The step's own are read from its tables.
    pub(crate) nodes: Vec<Node>,
    pub(crate) winning: Link,
    /// The moves that violate no assumption.
    pub(crate) unbroken: Link,
    pub(crate) input_letters: Link,
    pub(crate) output_letters: Link,
    /// The words of one bit for which the outputs' letters may claim this value where the row has the other.
    pub(crate) understated: Vec<(usize, bool)>,
    /// Every word, in an order that keeps diagrams small.
    pub(crate) words: Vec<WordRange>,
    pub(crate) plant: Option<PlantCertificate>,
}

pub(crate) struct PlantCertificate {
    pub(crate) proof: Proof,
    /// The letters of each mode.
    pub(crate) modes: Vec<Link>,
    /// For each rule on the states: its index among the group's rules, and a stage for each of its sets.
    pub(crate) schedules: Vec<(usize, Vec<ClaimedStage>)>,
    /// The entries that each set has in the tables.
    pub(crate) stride: usize,
}

/// In these monitor `states`, the plant is in a set where the letter `holds`, and one of the `next` sets is asked for.
pub(crate) struct ClaimedStage {
    pub(crate) states: Link,
    pub(crate) holds: Link,
    pub(crate) next: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(crate) struct WordRange {
    pub(crate) index: usize,
    pub(crate) greatest: u32,
}

/// The first of the three claims that fails, if one does.
pub(crate) fn flaw(bdds: &Bdds<'_>, group: &Group, certificate: &Certificate) -> Finished<Option<&'static str>> {
    if group.nodes.iter().any(|node| usize::from(node.word) >= group.words()) {
        return Ok(Some("a diagram reads what no step measures"));
    }
    let checker = Checker::new(bdds, group, certificate)?;
    let claimed = |link| checker.read(&certificate.nodes, link, &|value| value == 1);
    let in_tables = |link| checker.read(&group.nodes, link, &|value| value == 1);
    let (state, free) = (group.measures.len()..group.words(), group.fixed_measures..group.measures.len());
    let outputs = checker.variables(|word| free.contains(&word))?;
    let inputs = checker.variables(|word| !free.contains(&word) && !state.contains(&word))?;
    let next = checker.next_state()?;
    let after = |states: &Bdd| if state.is_empty() { Ok(states.clone()) } else { states.substitute(&next) };

    let mut initial: Vec<u32> =
        group.measures.iter().map(|_| 0).chain(group.registers.iter().map(|it| it.initial)).collect();
    initial.resize(certificate.words.len(), 0);
    let is_in_range = |word: &WordRange| initial[word.index] <= word.greatest;
    if walk(&certificate.nodes, certificate.winning, &initial, || {}) != 1 || !certificate.words.iter().all(is_in_range)
    {
        return Ok(Some("the first state is not winning"));
    }

    let [valid_state, valid_inputs, valid_outputs] = [0, 1, 2].map(|kind| {
        checker.in_range(|word| kind == if state.contains(&word) { 0 } else { 1 + usize::from(free.contains(&word)) })
    });
    let (valid_state, valid_inputs, valid_outputs) = (valid_state?, valid_inputs?, valid_outputs?);
    let input_letters = claimed(certificate.input_letters)?.and(&valid_inputs)?;
    let output_letters = claimed(certificate.output_letters)?.and(&valid_outputs)?;
    let winning = claimed(certificate.winning)?.and(&valid_state)?;
    // Inputs that doom an assumption have broken it, though the violation may come later.
    let any_letter = output_letters.or(&valid_outputs.and(&output_letters.exists(&outputs)?.not()?)?)?;
    let unbroken = claimed(certificate.unbroken)?.and(&input_letters)?.and(&any_letter)?;
    let (mut viable, mut assumed) = (bdds.constant(true), input_letters.clone());
    let mut is_settled = certificate.unbroken == stl_runtime::internal::TRUE;
    while !is_settled {
        bdds.count_round()?;
        assumed = unbroken.and(&after(&viable)?)?.exists(&outputs)?;
        let previous = std::mem::replace(&mut viable, assumed.exists(&inputs)?.or(&valid_state.not()?)?);
        is_settled = previous == viable;
    }
    let allowed = in_tables(group.allowed)?;
    let answerable = match &certificate.plant {
        None => allowed.and(&output_letters)?.exists(&outputs)?,
        Some(plant) => plant.modes.iter().try_fold(bdds.constant(false), |any, &mode| {
            Ok::<_, Stop>(any.or(&claimed(mode)?.and(&output_letters)?.imp(&allowed)?.forall(&outputs)?)?)
        })?,
    };
    if !winning.and(&assumed)?.imp(&answerable)?.valid() {
        return Ok(Some("a winning state has no answer to some input"));
    }
    if let Some(choices) = group.choices {
        for (number, row) in group.factors[choices.values as usize..].chunks(group.outputs.len()).enumerate() {
            let mut is_chosen = valid_state.and(&valid_inputs)?;
            for (word, cell) in group.words_of(row).flatten() {
                let [from, beyond] = [cell, cell + 1].map(|bound| checker.reaches(word, 0, bound.into()));
                is_chosen = is_chosen.and(&from?)?.and(&beyond?.not()?)?;
            }
            let is_listed = checker.read(&group.nodes, choices.allowed, &|value| value >> number & 1 == 1)?;
            if !is_chosen.imp(&is_listed.equiv(&allowed)?)?.valid() {
                return Ok(Some("the list of allowed rows differs from their diagram"));
            }
        }
    }
    for &(word, claimed) in &certificate.understated {
        let bit = checker.reaches(word, 0, 1)?;
        let as_claimed = allowed.restrict(&if claimed { bit } else { bit.not()? })?;
        if !bdds.all([&winning, &assumed, &valid_outputs, &as_claimed])?.imp(&allowed)?.valid() {
            return Ok(Some("an answer is allowed only if a comparison fails that may hold"));
        }
    }

    let safe_in = |part: &Part| {
        bdds.all(
            &group.pieces[part.pieces.range()].iter().map(|&piece| in_tables(piece)).collect::<Finished<Vec<_>>>()?,
        )
    };
    let schedules = certificate.plant.iter().flat_map(|plant| &plant.schedules).collect::<Vec<_>>();
    if let Some(plant) = &certificate.plant {
        let mut moves = Vec::new();
        for (rule, stages) in &schedules {
            let (part, states) =
                (&group.rules[*rule], stages.iter().map(|it| claimed(it.states)).collect::<Finished<Vec<_>>>()?);
            if !stages.iter().any(|it| walk(&certificate.nodes, it.states, &initial, || {}) == 1) {
                return Ok(Some("the first state has no set of the plant"));
            }
            let places = 0..usize::BITS - (stages.len() - 1).leading_zeros();
            let bit = |place| {
                checker.read(&group.nodes, part.set, &|value| (value as usize / plant.stride) >> place & 1 == 1)
            };
            let (bits, safe) = (places.map(bit).collect::<Finished<Vec<_>>>()?, safe_in(part)?);
            for (from, stage) in stages.iter().enumerate() {
                let mut is_kept = bdds.constant(false);
                for &to in &stage.next {
                    let is_chosen =
                        bits.iter().enumerate().map(|(place, bit)| bit.equiv(&bdds.constant(to >> place & 1 == 1)));
                    is_kept = is_kept
                        .or(&bdds.all(&is_chosen.collect::<Result<Vec<_>, _>>()?)?.and(&after(&states[to])?)?)?;
                    moves.push((from, to));
                }
                let taken = bdds.all([&states[from], &claimed(stage.holds)?, &valid_state, &assumed])?;
                if !taken.imp(&is_kept.and(&safe)?)?.valid() {
                    return Ok(Some("a rule on the plant can be violated, or ask for a set that is out of reach"));
                }
                bdds.count_round()?;
            }
        }
        if let Some(flaw) = plant.proof.flaw(group, &moves) {
            return Ok(Some(flaw));
        }
    }

    let in_game = group.rules.iter().enumerate().filter(|(index, _)| schedules.iter().all(|(rule, _)| rule != index));
    let safe = bdds.all(&in_game.map(|(_, part)| safe_in(part)).collect::<Finished<Vec<_>>>()?)?;
    let taken = bdds.all([&winning, &allowed, &valid_inputs, &valid_outputs])?;
    let is_kept = taken.imp(&safe)?.valid() && taken.imp(&after(&winning)?)?.valid();
    Ok((!is_kept).then_some("an allowed move violates a rule, or leaves the winning region"))
}

struct Checker<'a> {
    bdds: &'a Bdds<'a>,
    group: &'a Group,
    words: &'a [WordRange],
    /// For each word, the numbers of its variables from the lowest bit up.
    bits: Vec<Vec<u32>>,
}

impl<'a> Checker<'a> {
    fn new(bdds: &'a Bdds<'a>, group: &'a Group, certificate: &'a Certificate) -> Finished<Checker<'a>> {
        let (mut bits, mut count) = (vec![Vec::new(); certificate.words.len()], 0);
        for &WordRange { index, greatest } in &certificate.words {
            let first = count;
            count += u32::BITS - greatest.leading_zeros();
            let register = index.checked_sub(group.measures.len()).and_then(|at| group.registers.get(at));
            let is_line = register.is_some_and(|register| register.line_mask != 0);
            bits[index] = if is_line { (first..count).collect() } else { (first..count).rev().collect() };
        }
        bdds.reserve(count);
        bdds.count_round()?;
        Ok(Checker { bdds, group, words: &certificate.words, bits })
    }

    fn variables(&self, is_chosen: impl Fn(usize) -> bool) -> Finished<Bdd> {
        let numbers = self.bits.iter().enumerate().filter(|(word, _)| is_chosen(*word)).flat_map(|(_, bits)| bits);
        self.bdds.all(&numbers.map(|&number| self.bdds.variable(number)).collect::<Finished<Vec<_>>>()?)
    }

    /// Whether `word << shift`, in 32 bits, is at least `bound`.
    fn reaches(&self, word: usize, shift: u32, bound: u64) -> Finished<Bdd> {
        (0..=32).try_fold(self.bdds.constant(true), |lower_bits_reach, place: u32| {
            let number =
                place.checked_sub(shift).filter(|_| place < 32).and_then(|bit| self.bits[word].get(bit as usize));
            let bit = number.map_or(Ok(self.bdds.constant(false)), |&number| self.bdds.variable(number))?;
            Ok(if bound >> place & 1 == 0 { bit.or(&lower_bits_reach)? } else { bit.and(&lower_bits_reach)? })
        })
    }

    fn in_range(&self, is_chosen: impl Fn(usize) -> bool) -> Finished<Bdd> {
        self.words.iter().filter(|word| is_chosen(word.index)).try_fold(self.bdds.constant(true), |all, word| {
            Ok(all.and(&self.reaches(word.index, 0, u64::from(word.greatest) + 1)?.not()?)?)
        })
    }

    /// Where a diagram leads to a value that `is_wanted`.
    fn read(&self, nodes: &[Node], root: Link, is_wanted: &dyn Fn(u32) -> bool) -> Finished<Bdd> {
        let (mut known, mut tests) = (FxHashMap::<Link, Bdd>::default(), FxHashMap::default());
        let mut pending = vec![root];
        while let Some(&link) = pending.last() {
            let function = match (leaf_value(link), nodes.get(link as usize)) {
                _ if known.contains_key(&link) => known[&link].clone(),
                (None, Some(&Node { word, shift, bound, next })) => {
                    let (Some(failed), Some(passed)) = (known.get(&next[0]), known.get(&next[1])) else {
                        pending.extend(next);
                        continue;
                    };
                    if let std::collections::hash_map::Entry::Vacant(entry) = tests.entry((word, shift, bound)) {
                        entry.insert(self.reaches(word.into(), shift.into(), bound.into())?);
                    }
                    tests[&(word, shift, bound)].ite(passed, failed)?
                }
                (value, _) => self.bdds.constant(value.is_some_and(is_wanted)),
            };
            known.insert(link, function);
            pending.pop();
        }
        Ok(known[&root].clone())
    }

    fn next_state(&self) -> Finished<Subst<Bdd>> {
        let (mut numbers, mut functions) = (Vec::new(), Vec::new());
        for (register, word) in self.group.registers.iter().zip(self.group.measures.len()..) {
            let update = |is_wanted: &dyn Fn(u32) -> bool| self.read(&self.group.nodes, register.update, is_wanted);
            let counts_down = update(&|value| value == DECREMENT)?;
            let mut lower_bits = Vec::new();
            for (place, &number) in self.bits[word].iter().enumerate() {
                let bit = self.bdds.variable(number)?;
                functions.push(match lower_bits.last() {
                    Some(lower) if register.line_mask != 0 => Bdd::clone(lower),
                    None if register.line_mask != 0 => update(&|value| value == 1)?,
                    _ => {
                        // Counting down flips a bit unless a lower one is set, and leaves 0 as it is.
                        let is_kept =
                            lower_bits.iter().try_fold(self.reaches(word, 0, 1)?.not()?, |any, it| any.or(it))?;
                        counts_down.ite(&bit.equiv(&is_kept)?, &update(&|value| value >> place & 1 == 1)?)?
                    }
                });
                numbers.push(number);
                lower_bits.push(bit);
            }
        }
        Ok(Subst::new(numbers, functions))
    }
}
