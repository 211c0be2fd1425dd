//! Writing a solved group down as tables, with the certificate that goes with them.

use super::citations::Citations;
use super::diagrams::Diagrams;
use super::facet_tables::FacetTables;
use super::game::{Game, Inputs};
use super::layout::{Content, Owner};
use super::plant::{Claims, Plant};
use super::programs::{append, program};
use super::regions::Regions;
use super::schedule::Stage;
use crate::bdd::{Bdd, Finished, Stop};
use crate::certificate::{Certificate, ClaimedStage, PlantCertificate, WordRange};
use crate::heap::Group;
use crate::letters::{Side, Source};
use crate::linear::rounded;
use crate::plant::SafeSet;
use itertools::Itertools;
use oxidd::BooleanFunction;
use std::collections::BTreeSet;
use stl_runtime::internal::{
    Blame, Choices, MAX_CHOICES, Measure, Output, Part, Register, Shape, Slice, TRUE, Test, leaf,
};
use stl_syntax::{Diagnostic, RuleKind};

/// All that a compile finds out about one group.
pub(crate) struct Solution {
    pub(crate) tables: Group,
    pub(crate) certificate: Certificate,
    /// For each measure and each of its cuts, the side below.
    pub(crate) sides: Vec<Vec<Side>>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) caveats: Caveats,
    pub(crate) safe_set: Option<SafeSet>,
    pub(crate) citations: Citations,
}

/// What limits the transparency and the minimality of a group's rules.
#[derive(Clone, Debug, Default)]
pub struct Caveats {
    /// The predicates of which the proof sees only a part.
    pub blind_spots: BTreeSet<String>,
    /// Whether a value may be held back for fear of later inputs.
    pub fears_inputs: bool,
    /// Whether a value may be held back that violates nothing yet.
    pub judges_early: bool,
    /// Whether a step may need the general projection.
    pub has_curves: bool,
    /// Whether a value may be held back for the sake of a plant's later states.
    pub has_plant: bool,
}

struct Writer<'a> {
    regions: &'a Regions<'a>,
    diagrams: Diagrams<'a>,
    tables: Group,
}

impl Solution {
    pub(crate) fn new(regions: &Regions<'_>, plant: Plant) -> Finished<Solution> {
        let (arena, model) = (regions.arena, regions.arena.model);
        let output = |&signal: &stl_syntax::SignalId| {
            let (domain, described) = (model.quantities.domain(signal.index()), &model.spec.signals()[signal.index()]);
            let (steps, start) = (described.steps(model.period), described.start().unwrap_or(f64::NAN));
            let digits = 7.0 - steps[0].min(steps[1]).log10().floor();
            Output {
                signal: signal.index() as u32,
                low: domain.low.max(f64::MIN),
                high: domain.high.min(f64::MAX),
                weight: described.weight(),
                is_whole: domain.is_whole,
                steps,
                step_scale: if described.has_rate() { 10_f64.powi(digits.clamp(0.0, 22.0) as i32) } else { 0.0 },
                start,
            }
        };
        let first_model = model.members.states.iter().find_map(|&state| model.spec.model(state));
        let tables = Group {
            plant: plant.tables.written(&model.quantities, first_model.map(|it| it.first_rule as u32 + 2)),
            outputs: model.members.outputs.iter().map(output).collect(),
            fixed_measures: model.layout.owned_by(Owner::Inputs).count(),
            allowed: TRUE,
            choices: None,
            terms: Vec::new(),
            measures: Vec::new(),
            registers: Vec::new(),
            blame: Vec::new(),
            rules: Vec::new(),
            tries: Vec::new(),
            pieces: Vec::new(),
            nodes: Vec::new(),
            cuts: Vec::new(),
            code: Vec::new(),
            factors: Vec::new(),
        };
        let mut writer = Writer { regions, diagrams: Diagrams::new(&model.layout), tables };
        let sides = writer.measures();
        writer.registers()?;
        let truth = |id| writer.diagrams.condition(arena.wire(model.truths[&id]));
        writer.tables.terms = model.terms(&mut writer.tables.code, truth)?;
        let allowed = regions.allowed_by_rules()?;
        writer.tables.allowed = writer.diagrams.condition(&allowed)?;
        let fears_inputs = writer.rules(&allowed)?;
        writer.tries(&allowed)?;
        let positions = writer.add_plant(&plant.tables)?;
        writer.tables.choices = writer.choices(&allowed)?;
        writer.tables.nodes.clone_from(&writer.diagrams.nodes);
        let certificate = writer.certificate(plant.claims, &positions)?;
        // The search for frozen outputs has a limit of its own, so that it cannot cost a spec its shield.
        arena.bdds.restart_count();
        let warnings = match if (fears_inputs || regions.has_rates()) && !model.proves_plant {
            regions.frozen_outputs(&allowed)
        } else {
            Ok(Vec::new())
        } {
            Err(Stop::TooLarge) => Vec::new(),
            warnings => warnings?,
        };
        let looks_ahead = model.quantities.history.is_empty() || !regions.winning().valid();
        let caveats = Caveats {
            // If nothing is held back for later ticks, what the proof could not see has cost nothing.
            blind_spots: model
                .alphabet
                .findings
                .blind_spots
                .iter()
                .filter(|_| looks_ahead)
                .cloned()
                .chain(plant.blind_spots)
                .collect(),
            fears_inputs: fears_inputs || plant.fears_inputs,
            has_plant: writer.tables.has_plant(),
            judges_early: !regions.winning().valid() || !model.conjuncts_of(RuleKind::Try).is_empty(),
            has_curves: writer.tables.measures.iter().any(|measure| measure.shape == Shape::Curved),
        };
        Ok(Solution {
            tables: writer.tables,
            certificate,
            sides,
            warnings,
            caveats,
            safe_set: plant.safe_set,
            citations: model.citations(),
        })
    }
}

impl Writer<'_> {
    fn measures(&mut self) -> Vec<Vec<Side>> {
        let (layout, quantities) = (&self.regions.arena.model.layout, &self.regions.arena.model.quantities);
        let (mut sides, sums) = (Vec::new(), self.regions.arena.model.sums());
        for (_, word) in layout.owned_by(Owner::Inputs).chain(layout.owned_by(Owner::Outputs)) {
            let Content::Cell(index) = word.content else { continue };
            let (quantity, tables) = (&quantities.all[index], &mut self.tables);
            let test = match &quantity.source {
                Source::Comparison(comparison) => Test::Comparison {
                    code: append(&mut tables.code, program(comparison, &sums)),
                    relation: comparison.relation,
                },
                Source::Signal(signal) => {
                    let cuts = quantity.thresholds.iter().map(|threshold| quantities.cut(*signal, threshold));
                    Test::Cuts { signal: signal.index() as u32, cuts: append(&mut tables.cuts, cuts) }
                }
                Source::Derived => continue,
            };
            let form = quantity.form.as_ref().or(quantity.squared.as_ref());
            let factor = |output: &Output| form?.factors.get(&(output.signal as usize)).map(rounded);
            let factors = tables.outputs.iter().map(|output| factor(output).unwrap_or(0.0)).collect_vec();
            let read = factors.iter().positions(|&factor| factor != 0.0).collect_vec();
            // The step can search through whole numbers only within a range.
            let is_endless = |&output: &usize| {
                tables.outputs[output].is_whole && tables.outputs[output].high - tables.outputs[output].low > 1e15
            };
            let shape = match read[..] {
                _ if word.owner == Owner::Inputs => Shape::Fixed,
                [output] => {
                    Shape::Bound { output: output as u32, factor: factors[output], is_squared: quantity.form.is_none() }
                }
                [_, ..] if !read.iter().any(is_endless) => Shape::Plane(append(&mut tables.factors, factors).start),
                _ => Shape::Curved,
            };
            tables.measures.push(Measure { test, shape, divisor: quantity.divisor.map(|it| it.index() as u32) });
            sides.push(quantity.thresholds.iter().map(|threshold| quantities.side(index, threshold, false)).collect());
        }
        sides
    }

    fn registers(&mut self) -> Finished<()> {
        let arena = self.regions.arena;
        for (_, word) in arena.model.layout.owned_by(Owner::Monitor) {
            let (update, line_mask) =
                (self.diagrams.of(arena.update(word)?)?, if word.is_line() { word.greatest } else { 0 });
            self.tables.registers.push(Register { initial: word.initial(), update, line_mask });
        }
        Ok(())
    }

    /// The moves that keep one conjunct by itself, with no assumptions.
    fn alone(&self, conjunct: usize, inputs: Inputs) -> Finished<Bdd> {
        let arena = self.regions.arena;
        let letters = if inputs == Inputs::Helpful { arena.hoped_letters() } else { arena.letters() };
        let game = Game {
            arena,
            offered: arena.wire(arena.model.alphabet.inputs),
            safe: &arena.safe(&[conjunct])?,
            inputs,
            letters,
        };
        game.keeping(&game.solve()?)
    }

    fn part(&mut self, conjunct: usize, sure: &Bdd, possible: &Bdd) -> Finished<Part> {
        let (arena, diagrams) = (self.regions.arena, &mut self.diagrams);
        let [pieces, pursuits] = [&arena.model.violations, &arena.model.pursuits].map(|wires| {
            let links = wires[conjunct].iter().map(|&wire| diagrams.condition(&arena.wire(wire).not()?));
            Ok::<_, Stop>(append(&mut self.tables.pieces, links.collect::<Finished<Vec<_>>>()?))
        });
        let (pieces, pursuits) = (pieces?, pursuits?);
        let rule = arena.model.members.conjuncts[conjunct].rule as u32;
        let (sure, possible) = (diagrams.condition(sure)?, diagrams.condition(possible)?);
        Ok(Part { rule, sure, possible, pieces, pursuits, sets: Slice::EMPTY, set: leaf(0) })
    }

    /// Gives each conjunct its sets, and a part if it has none yet. The result is the conjunct of each of the rules.
    fn add_plant(&mut self, plant: &FacetTables) -> Finished<Vec<usize>> {
        let (arena, model) = (self.regions.arena, self.regions.arena.model);
        let mut conjuncts = [RuleKind::Rule, RuleKind::Try].map(|kind| model.conjuncts_of(kind));
        for (&conjunct, selection) in &plant.selections {
            let is_first = selection.has_first_tick.then(|| arena.wire(model.first_tick).clone());
            // The last bit of a diagram with several says that a counter counts down.
            let bits = is_first.into_iter().chain(selection.selector.clone()).chain([arena.bdds.constant(false)]);
            let (set, is_try) = (self.diagrams.of(bits.collect())?, model.kind(conjunct) == RuleKind::Try);
            let (own, anything) = (&mut conjuncts[usize::from(is_try)], arena.bdds.constant(true));
            let place = own.binary_search(&conjunct);
            let new = place.is_err().then(|| self.part(conjunct, &anything, &anything)).transpose()?;
            let (Ok(place) | Err(place), parts) =
                (place, if is_try { &mut self.tables.tries } else { &mut self.tables.rules });
            if let Some(part) = new {
                own.insert(place, conjunct);
                parts.insert(place, part);
            }
            parts[place] = Part { sets: selection.sets, set, ..parts[place] };
        }
        Ok(std::mem::take(&mut conjuncts[0]))
    }

    /// Writes the rules and the reasons for blame, and tells whether a move may be refused for fear of later inputs.
    fn rules(&mut self, allowed: &Bdd) -> Finished<bool> {
        let regions = self.regions;
        let (mut joint, mut explained, mut possible_alone) =
            (Vec::new(), regions.promised.clone(), regions.promised.clone());
        for (conjuncts, winning) in &regions.stages {
            for &conjunct in &conjuncts[self.tables.rules.len()..] {
                let (sure, possible) = (self.alone(conjunct, Inputs::Adverse)?, self.alone(conjunct, Inputs::Helpful)?);
                let part = self.part(conjunct, &sure, &possible)?;
                // Under assumptions, a move may be allowed that is not sure without them.
                let (keeps, link) =
                    if allowed.imp(&sure)?.valid() { (&sure, part.sure) } else { (&possible, part.possible) };
                (explained, possible_alone) = (explained.and(keeps)?, possible_alone.and(&possible)?);
                self.tables.blame.push(Blame { rule: part.rule, keeps: link, is_joint: false });
                self.tables.rules.push(part);
            }
            let together = regions.allowed(conjuncts, winning)?;
            if let Some(part) = self.tables.rules.last().filter(|_| together != explained) {
                joint.push(Blame { rule: part.rule, keeps: self.diagrams.condition(&together)?, is_joint: true });
            }
            explained = together;
        }
        self.tables.blame.extend(joint);
        Ok(!regions.arena.input_variables.valid() && !possible_alone.imp(allowed)?.valid())
    }

    /// Writes the tries or, in a group that watches, the assumptions.
    fn tries(&mut self, allowed: &Bdd) -> Finished<()> {
        let (regions, arena) = (self.regions, self.regions.arena);
        let is_watch = arena.model.members.is_watch;
        for conjunct in arena.model.conjuncts_of(if is_watch { RuleKind::Assume } else { RuleKind::Try }) {
            let (own, alone) = (arena.safe(&[conjunct])?, self.alone(conjunct, Inputs::Helpful)?);
            let with_rules = own.and(allowed)?;
            let game = Game { letters: arena.hoped_letters(), ..regions.game(&with_rules, Inputs::Helpful) };
            let together = if is_watch { alone.clone() } else { game.keeping(&game.solve()?)? };
            // Where the rules make no difference, the try's own diagram says the same and is smaller.
            let possible = if together == alone.and(allowed)? { alone } else { together };
            let part = self.part(conjunct, &possible, &possible)?;
            self.tables.tries.push(part);
        }
        Ok(())
    }

    /// Lists the rows of a group that has few, and neither tries nor rates to narrow them further.
    fn choices(&mut self, allowed: &Bdd) -> Finished<Option<Choices>> {
        let (arena, tables) = (self.regions.arena, &mut self.tables);
        let count = |it: &Output| {
            if it.is_whole && it.step_scale == 0.0 && it.high.abs() < 1e3 {
                it.high - it.low + 1.0
            } else {
                f64::INFINITY
            }
        };
        if !tables.tries.is_empty()
            || tables.has_plant()
            || tables.outputs.is_empty()
            || tables.outputs.iter().map(count).product::<f64>() > MAX_CHOICES.into()
        {
            return Ok(None);
        }
        let values =
            tables.outputs.iter().map(|it| (0..count(it) as u32).map(|step| it.low + f64::from(step)).collect_vec());
        let (rows, mut bits) = (values.multi_cartesian_product().collect_vec(), Vec::new());
        for row in &rows {
            let Some(words) = tables.words_of(row).collect::<Option<Vec<_>>>() else { return Ok(None) };
            let cells = words.into_iter().map(|(word, cell)| arena.exactly(&arena.model.layout.words[word], cell));
            bits.push(allowed.restrict(&arena.bdds.all(&cells.collect::<Finished<Vec<_>>>()?)?)?);
        }
        // The last bit of a diagram with several says that a counter counts down.
        bits.push(arena.bdds.constant(false));
        Ok(Some(Choices { allowed: self.diagrams.of(bits)?, values: append(&mut tables.factors, rows.concat()).start }))
    }

    fn certificate(&mut self, claims: Option<Claims>, conjuncts: &[usize]) -> Finished<Certificate> {
        let (arena, model) = (self.regions.arena, self.regions.arena.model);
        let plant = claims.map(|claims| self.plant_certificate(claims, conjuncts)).transpose()?;
        let words = model.layout.words.iter().enumerate().sorted_by_key(|(_, word)| word.first_variable);
        let understated = |&(quantity, cell): &(usize, usize)| (model.layout.index(Content::Cell(quantity)), cell == 1);
        Ok(Certificate {
            plant,
            winning: self.diagrams.condition(&self.regions.winning())?,
            unbroken: self.diagrams.condition(&arena.safe(&model.conjuncts_of(RuleKind::Assume))?)?,
            input_letters: self.diagrams.condition(arena.wire(model.alphabet.inputs))?,
            output_letters: self.diagrams.condition(arena.wire(model.alphabet.outputs))?,
            understated: model.alphabet.findings.understated.iter().map(understated).collect(),
            words: words.map(|(index, word)| WordRange { index, greatest: word.greatest }).collect(),
            nodes: std::mem::take(&mut self.diagrams.nodes),
        })
    }

    fn plant_certificate(&mut self, claims: Claims, conjuncts: &[usize]) -> Finished<PlantCertificate> {
        let mut schedules = Vec::new();
        for (conjunct, stages) in claims.stages {
            let stage = |Stage { states, holds, next }| {
                Ok(ClaimedStage {
                    states: self.diagrams.condition(&states)?,
                    holds: self.diagrams.condition(&holds)?,
                    next,
                })
            };
            schedules.push((
                conjuncts.partition_point(|&it| it < conjunct),
                stages.into_iter().map(stage).collect::<Finished<_>>()?,
            ));
        }
        let modes = claims.modes.iter().map(|letters| self.diagrams.condition(letters)).try_collect()?;
        Ok(PlantCertificate { proof: claims.proof, modes, schedules, stride: claims.stride })
    }
}
