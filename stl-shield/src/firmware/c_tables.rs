//! The tables of a shield as C arrays, each entry with the rule that it is for.

use super::c_programs::{expressions, number};
use super::names::{comment, title};
use crate::heap::Group;
use crate::shield::{Compiled, Facts};
use itertools::Itertools;
use stl_runtime::internal::{
    Cut, DECREMENT, FALSE, Limit, Link, Measure, Node, Output, Part, Relation, Shape, Slice, TRUE, Term, TermKind,
    Test, leaf_value, program_work,
};
use stl_syntax::{RuleKind, Spec};

/// The text of the tables so far, and of the cases of the function that runs their programs.
pub(super) struct Writer<'a> {
    compiled: &'a Compiled,
    name: &'a str,
    /// The identifier of each signal's index.
    signals: &'a [String],
    has_search: bool,
    pub(super) tables: String,
    pub(super) programs: Vec<String>,
}

/// Whether a group's list of rows has an allowed one in every state that it can get into, whatever the values are.
pub(super) fn is_always_listed(spec: &Spec, group: &Group, facts: &Facts) -> bool {
    group.choices.is_some()
        && group.terms.is_empty()
        && group.measures.iter().all(|measure| matches!(measure.test, Test::Cuts { .. }))
        && facts.members.conjuncts.iter().all(|it| spec.rules()[it.rule].kind() == RuleKind::Rule)
}

/// A group that is always listed, without the diagrams that only a search would read.
pub(super) fn without_search(group: &Group) -> Group {
    let mut group = Group { allowed: TRUE, rules: Vec::new(), pieces: Vec::new(), ..group.clone() };
    let updates =
        group.registers.iter_mut().map(|it| &mut it.update).chain(group.blame.iter_mut().map(|it| &mut it.keeps));
    let roots = updates.chain(group.choices.as_mut().map(|it| &mut it.allowed)).collect_vec();
    let (mut is_used, mut pending) =
        (vec![false; group.nodes.len()], roots.iter().map(|it| **it as usize).collect_vec());
    while let Some(link) = pending.pop() {
        if is_used.get_mut(link).is_some_and(|it| !std::mem::replace(it, true)) {
            pending.extend(group.nodes[link].next.map(|it| it as usize));
        }
    }
    let kept = is_used.iter().positions(|&it| it).collect_vec();
    let renumbered = |link: Link| kept.binary_search(&(link as usize)).map_or(link, |index| index as Link);
    roots.into_iter().for_each(|root| *root = renumbered(*root));
    group.nodes =
        kept.iter().map(|&it| Node { next: group.nodes[it].next.map(renumbered), ..group.nodes[it] }).collect();
    group
}

impl<'a> Writer<'a> {
    pub(super) fn new(compiled: &'a Compiled, name: &'a str, signals: &'a [String], has_search: bool) -> Writer<'a> {
        Writer { compiled, name, signals, has_search, tables: String::new(), programs: Vec::new() }
    }

    /// Writes an array, unless it is empty.
    pub(super) fn array(&mut self, item_type: &str, name: &str, lines: impl IntoIterator<Item = String>) -> bool {
        let lines = lines.into_iter().map(|line| format!("    {line}\n")).join("");
        if !lines.is_empty() {
            self.tables += &format!("static const {item_type} {name}[] = {{\n{lines}}};\n\n");
        }
        !lines.is_empty()
    }

    /// Writes the arrays of a group, and gives its entry among the groups.
    pub(super) fn group(&mut self, number: usize, group: &Group, first_word: usize) -> String {
        let (facts, plant) = (&self.compiled.groups[number], &group.plant);
        let task = if facts.members.is_watch { "watches" } else { "keeps" };
        let rules = facts.members.conjuncts.iter().map(|it| it.rule).dedup().map(|rule| self.title(rule)).join(", ");
        self.tables += &format!(
            "/* Group {number} {task} {}. */\n\n",
            if rules.is_empty() { "an output in its limits" } else { &rules }
        );
        let measures =
            group.measures.iter().zip(&facts.citations.measures).enumerate().map(|(word, (measure, cited))| {
                let remark = format!(
                    "word {word}: {}, for {}",
                    comment(&cited.text),
                    cited.rule.map_or("its rate".to_owned(), |it| self.title(it))
                );
                format!("/* {remark} */\n    {},", self.measure(group, measure, &remark))
            });
        let measures = measures.collect_vec();
        let terms = group.terms.iter().map(|term| self.term(group, term)).collect_vec();
        let counters = group.registers.iter().zip(&facts.citations.registers).zip(group.measures.len()..).map(
            |((it, rule), word)| {
                let what = rule.map_or("the ticks until the last window that counts from the start".to_owned(), |it| {
                    format!("for {}", self.title(it))
                });
                format!("{{{}u, {}, {:#x}u}}, /* word {word}: {what} */", it.initial, link(it.update), it.line_mask)
            },
        );
        let blame = group.blame.iter().map(|it| {
            format!("{{{}u, {}, {}}}, /* {} */", it.rule, link(it.keeps), it.is_joint, self.title(it.rule as usize))
        });
        let parts = |parts: &[Part]| parts.iter().map(|part| self.part(part)).collect_vec();
        let node = |it: &Node| {
            let (bit, bound) = bit_and_bound(it);
            format!("{{{}, {bit}, {bound}u, {{{}, {}}}}}", it.word, link(it.next[0]), link(it.next[1]))
        };
        let arrays = [
            ("struct output", "outputs", group.outputs.iter().map(|it| self.output(it)).collect_vec()),
            ("struct measure", "measures", measures),
            ("struct counter", "counters", counters.collect()),
            ("struct blame", "blame", blame.collect()),
            ("struct part", "rules", parts(&group.rules)),
            ("struct part", "tries", parts(&group.tries)),
            ("struct term", "terms", terms),
            ("uint32_t", "pieces", filled(group.pieces.iter().map(|&it| link(it)))),
            (
                "struct cut",
                "cuts",
                filled(group.cuts.iter().map(|Cut { below, above }| format!("{{{}, {}}}", limit(below), limit(above)))),
            ),
            ("double", "factors", filled(group.factors.iter().map(|&it| self::number(it)))),
            ("struct node", "nodes", filled(group.nodes.iter().map(node))),
            ("uint32_t", "columns", filled(plant.columns.iter().map(|&it| self.column(it)))),
            ("double", "facets", filled(plant.facets.iter().map(|&it| self::number(it)))),
            ("double", "envelopes", filled(plant.envelopes.iter().map(|&it| self::number(it)))),
            ("double", "largest", filled(plant.largest.iter().map(|&it| self::number(it)))),
            ("struct slice", "bounds", filled(plant.bounds.iter().map(|&it| slice(it)))),
            ("struct slice", "sets", filled(plant.sets.iter().map(|&it| slice(it)))),
        ];
        let counts = [
            ("first_word", first_word),
            ("fixed_measures", group.fixed_measures),
            ("output_count", group.outputs.len()),
            ("measure_count", group.measures.len()),
            ("counter_count", group.registers.len()),
            ("blame_count", group.blame.len()),
            ("node_count", group.nodes.len()),
            ("rule_count", group.rules.len()),
            ("try_count", group.tries.len()),
            ("term_count", group.terms.len()),
            ("facet_count", group.facets()),
            ("column_count", plant.columns.len()),
        ];
        let mut members = counts
            .into_iter()
            .filter(|it| it.1 > 0 || it.0 == "first_word")
            .map(|(name, count)| format!(".{name} = {count}u"))
            .collect_vec();
        for (item_type, name, lines) in arrays {
            members.extend(
                self.array(item_type, &format!("{name}_{number}"), lines).then(|| format!(".{name} = {name}_{number}")),
            );
        }
        if let Some(choices) = group.choices {
            let count = group.outputs.iter().map(|it| it.high - it.low + 1.0).product::<f64>();
            members.push(format!(
                ".choice_count = {count}u, .allowed_choices = {}, .first_choice = {}u",
                link(choices.allowed),
                choices.values
            ));
        }
        members.extend(
            self.has_search
                .then(|| format!(".allowed = {}, .is_coupled = {}", link(group.allowed), group.is_coupled())),
        );
        members.extend(
            self.has_plant()
                .then(|| format!(".has_plant = {}, .safe_set = {}", group.has_plant(), optional(plant.safe_set))),
        );
        format!("{{\n        {}\n    }},", filled(members.into_iter()).join("\n        "))
    }

    pub(super) fn title(&self, rule: usize) -> String {
        title(&self.compiled.columns.spec().rules()[rule])
    }

    /// The index of a signal or a column.
    pub(super) fn column(&self, index: u32) -> String {
        self.signals.get(index as usize).cloned().unwrap_or(format!("{index} /* {} */", self.column_name(index)))
    }

    fn column_name(&self, index: u32) -> String {
        comment(self.compiled.columns.spec().signals()[index as usize].name())
    }

    fn has_plant(&self) -> bool {
        self.compiled.tables.groups.iter().any(Group::has_plant)
    }

    /// Adds a program, and gives its number.
    fn program(&mut self, group: &Group, code: Slice, remark: &str) -> usize {
        let (code, number) = (&group.code[code.range()], self.programs.len());
        let sides = expressions(code, |index| format!("row[{}]", self.column(index))).into_iter().enumerate();
        let sides = sides.map(|(side, text)| format!("        sides[{side}] = {text};\n")).join("");
        let count = format!("        {}_COUNT({}u);\n", self.name, program_work(code));
        self.programs.push(format!("    case {number}: /* {remark} */\n{count}{sides}        break;"));
        number
    }

    fn output(&self, output: &Output) -> String {
        let [low, high, weight, down, up, scale, start] =
            [output.low, output.high, output.weight, output.steps[0], output.steps[1], output.step_scale, output.start]
                .map(number);
        format!(
            "{{{low}, {high}, {weight}, {{{down}, {up}}}, {scale}, {start}, {}, {}}},",
            self.column(output.signal),
            output.is_whole
        )
    }

    fn measure(&mut self, group: &Group, measure: &Measure, remark: &str) -> String {
        let test = match measure.test {
            Test::Cuts { signal, cuts } => {
                format!(".relation = CUTS, .signal = {}, .cuts = {}", self.column(signal), slice(cuts))
            }
            Test::Comparison { code, relation } => {
                let relation = match relation {
                    Relation::Below => "BELOW",
                    Relation::AtMost => "AT_MOST",
                    Relation::NearlyAtMost => "NEARLY_AT_MOST",
                };
                format!(".relation = {relation}, .program = {}u", self.program(group, code, remark))
            }
        };
        let shape = match measure.shape {
            _ if !self.has_search => return format!("{{{test}}}"),
            Shape::Bound { output, factor, is_squared } => {
                format!(
                    "{}, .output = {output}u, .factor = {}",
                    if is_squared { "SQUARED_BOUND" } else { "BOUND" },
                    number(factor)
                )
            }
            Shape::Plane(first) => format!("PLANE, .output = {first}u"),
            Shape::Fixed | Shape::Curved => "FIXED".to_owned(),
        };
        format!("{{{test}, .shape = {shape}, .divisor = {}}}", optional(measure.divisor))
    }

    fn part(&self, part: &Part) -> String {
        let sets = if self.has_plant() { format!(", {}, {}", slice(part.sets), link(part.set)) } else { String::new() };
        let ([sure, possible], [pieces, pursuits]) =
            ([part.sure, part.possible].map(link), [part.pieces, part.pursuits].map(slice));
        format!(
            "{{{}u, {sure}, {possible}, {pieces}, {pursuits}{sets}}}, /* {} */",
            part.rule,
            self.title(part.rule as usize)
        )
    }

    fn term(&mut self, group: &Group, term: &Term) -> String {
        let name = self.column_name(term.column);
        let (kind, source, sum, value) = match term.kind {
            TermKind::Earlier { source, start } => ("EARLIER", self.column(source), 0, start),
            TermKind::Sum { code, sum, is_endless } => {
                let program = self.program(group, code, &format!("what {name} adds"));
                (if is_endless { "ENDLESS_SUM" } else { "SUM" }, format!("{program}u"), sum, 0.0)
            }
            TermKind::Ticks { most } => ("TICKS", "0u".to_owned(), 0, most),
            TermKind::Truth(diagram) => ("TRUTH", link(diagram), 0, 0.0),
            TermKind::Age { signal, period_nanos } => ("AGE", self.column(signal), 0, period_nanos),
        };
        format!(
            "{{{kind}, {}u, {}, {source}, {sum}u, {}}}, /* {name} */",
            term.column,
            slice(term.cells),
            number(value)
        )
    }
}

/// Lines with as many of the `items` as fit.
fn filled(items: impl Iterator<Item = String>) -> Vec<String> {
    let join = |line: String, item: String| {
        if line.len() + item.len() < 110 { Ok(format!("{line} {item}")) } else { Err((line, item)) }
    };
    items.map(|item| item + ",").coalesce(join).collect()
}

fn link(link: Link) -> String {
    match (link, leaf_value(link)) {
        (FALSE, _) => "FAILS".to_owned(),
        (TRUE, _) => "HOLDS".to_owned(),
        (_, Some(DECREMENT)) => "LEAF(DECREMENT)".to_owned(),
        (_, Some(value)) => format!("LEAF({value}u)"),
        _ => link.to_string(),
    }
}

pub(super) fn slice(Slice { start, end }: Slice) -> String {
    format!("{{{start}, {end}}}")
}

fn limit(limit: &Limit) -> String {
    format!("{{{}, {}}}", number(limit.edge), number(limit.target))
}

fn optional(index: Option<u32>) -> String {
    index.map_or("NONE".to_owned(), |index| format!("{index}u"))
}

/// The test of a node as C has it. A test of a bit needs no bound there, so the bounds fit a narrow type.
pub(super) fn bit_and_bound(node: &Node) -> (u8, u32) {
    if node.bound == 1 << 31 { (31 - node.shift, 0) } else { (0, node.bound) }
}
