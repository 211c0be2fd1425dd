//! Printing transducers and their runs, as text and as Graphviz DOT.

use crate::interval_set::{INFINITY, RelativeWindow};
use crate::product::{Leaf, NodeKind, Operand};
use crate::transducer::Edge;
use crate::{Duty, Instant, Product, State};
use itertools::Itertools;

impl Product {
    /// Describes how `part` is composed of transducers, and lists their edges. `names` has one name for each condition.
    /// The text is empty if there is no such part.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("always[0,2] x <= 1 or eventually[0,3] y >= 1")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let text = product.describe(0, &["low".to_owned(), "high".to_owned()]);
    /// assert!(text.starts_with("product: (T1 or T2)\n"));
    /// assert!(text.contains("fix low"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn describe(&self, part: usize, names: &[String]) -> String {
        let Some(nodes) = self.parts.get(part) else { return String::new() };
        let mut text = format!("product: {}\n", self.shape(nodes.start));
        for (node, leaf) in self.leaves().filter(|(node, _)| nodes.contains(node)) {
            text += &format!("{}: {}\n", self.label(node), title(leaf, names));
            for (edge, label) in edge_labels(leaf, names) {
                let name = |location: usize| &leaf.transducer.locations[location].name;
                text += &format!("  {} -> {}  {label}\n", name(edge.from), name(edge.to.location));
            }
        }
        text
    }

    /// Draws the transducers as a Graphviz graph, with one cluster for each. `names` has one name for each condition.
    ///
    /// ```
    /// use stl_transducer::{Operators, Product, Spec};
    ///
    /// let spec = Spec::parse("always[0,2] x <= 1")?;
    /// let product = Product::new(&[spec.rules()[0].formula().clone()], &Operators::default())?;
    /// let dot = product.to_dot(&["low".to_owned()]);
    /// assert!(dot.starts_with("digraph product {") && dot.contains("fix low"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_dot(&self, names: &[String]) -> String {
        let shape = self.parts.iter().map(|part| self.shape(part.start)).join(" and ");
        let mut dot = format!("digraph product {{\n  rankdir=LR;\n  label={};\n", quoted(&shape));
        for (node, leaf) in self.leaves() {
            let label = quoted(&format!("{}: {}", self.label(node), title(leaf, names)));
            dot += &format!("  subgraph cluster_{node} {{\n    label={label};\n");
            dot += &format!("    start_{node} [shape=point];\n    start_{node} -> n{node}_0;\n");
            let edges = edge_labels(leaf, names);
            for (index, location) in leaf.transducer.locations.iter().enumerate() {
                if index == 0 || edges.iter().any(|(edge, _)| edge.to.location == index) {
                    let shape = if location.duty == Duty::Done { "doublecircle" } else { "circle" };
                    dot += &format!("    n{node}_{index} [label={}, shape={shape}];\n", quoted(&location.name));
                }
            }
            let arrows = edges.into_iter().map(|(edge, label)| ((edge.from, edge.to.location), label)).into_group_map();
            for ((from, to), labels) in arrows.into_iter().sorted() {
                dot += &format!("    n{node}_{from} -> n{node}_{to} [label={}];\n", quoted(&labels.join("\n")));
            }
            dot += "  }\n";
        }
        dot + "}\n"
    }

    /// For each transducer, the names of the locations of its live runs, joined by `+`, or `None` if it has no live
    /// run.
    #[doc(hidden)]
    pub fn locations(&self, state: &State) -> Vec<Option<String>> {
        let locations = |(node, leaf): (usize, &Leaf)| {
            let runs = state.runs.get(node).filter(|runs| self.fits(state) && !runs.starts.is_empty())?;
            let names = runs.locations.iter().filter_map(|&(_, location)| leaf.transducer.locations.get(location));
            Some(names.map(|location| &location.name).unique().join("+"))
        };
        self.leaves().map(locations).collect()
    }

    /// For each transducer, the accepting location that its oldest run enters on reading `letter` at the state's
    /// instant, if any. A run that demands a correction counts only if `is_corrected` is set.
    #[doc(hidden)]
    pub fn accepting(&self, state: &State, letter: stl_syntax::Letter, is_corrected: bool) -> Vec<Option<String>> {
        let accepting = |(node, leaf): (usize, &Leaf)| {
            let (transducer, runs) = (&leaf.transducer, state.runs.get(node).filter(|_| self.fits(state))?);
            let start = runs.starts.first()?.0;
            let region = transducer.region_of(state.now - start);
            let run = transducer.run(runs.location_of(start).1, region, region, leaf.truth(&letter));
            (transducer.is_done(run.location) && (is_corrected || run.demand.is_none()))
                .then(|| transducer.locations[run.location].name.clone())
        };
        self.leaves().map(accepting).collect()
    }

    fn leaves(&self) -> impl Iterator<Item = (usize, &Leaf)> {
        self.nodes.iter().enumerate().filter_map(|(index, node)| match &node.kind {
            NodeKind::Leaf(leaf) => Some((index, leaf)),
            NodeKind::Composite(_) => None,
        })
    }

    fn label(&self, node: usize) -> String {
        format!("T{}", self.leaves().take_while(|&(leaf, _)| leaf <= node).count())
    }

    fn shape(&self, node: usize) -> String {
        let NodeKind::Composite(composite) = &self.nodes[node].kind else { return self.label(node) };
        let separator = if composite.is_and() { " and " } else { " or " };
        let operands = composite.operands.iter().map(|&operand| self.shape(operand)).join(separator);
        let looks_back = composite.window.low < 0;
        let RelativeWindow { low, high } = if looks_back { composite.window.reversed() } else { composite.window };
        let operator = match (composite.is_and(), looks_back) {
            _ if composite.window == RelativeWindow::SAME_INSTANT => return format!("({operands})"),
            (true, false) => "always",
            (false, false) => "eventually",
            (true, true) => "historically",
            (false, true) => "once",
        };
        let end = if high == INFINITY { "inf".to_owned() } else { Instant(high).time().to_string() };
        format!("{operator}[{}, {end}] {operands}", Instant(low).time())
    }
}

fn operand_names(leaf: &Leaf, names: &[String]) -> Vec<String> {
    let name = |operand: &Operand| match *operand {
        Operand::Constant(truth) => truth.to_string(),
        Operand::Condition(condition) => names.get(condition).cloned().unwrap_or_default(),
    };
    leaf.operands.iter().map(name).collect()
}

fn title(leaf: &Leaf, names: &[String]) -> String {
    format!("{}({})", leaf.transducer.name, operand_names(leaf, names).join(", "))
}

/// The edges that a run can take, with their labels. Each guard is narrowed to the clock values at which a run can be
/// in the edge's source location.
fn edge_labels<'a>(leaf: &'a Leaf, names: &[String]) -> Vec<(&'a Edge, String)> {
    let (transducer, names) = (&leaf.transducer, operand_names(leaf, names));
    let fixed_true = leaf.truth(&stl_syntax::Letter::EMPTY);
    let is_constant = |index: &usize| matches!(leaf.operands[*index], Operand::Constant(_));
    let fixed: u8 = (0..leaf.operands.len()).filter(is_constant).map(|index| 1 << index).sum();
    let label = |edge: &'a Edge| {
        let ends = transducer.regions.iter().copied().chain([INFINITY]).tuple_windows().enumerate();
        let reached = ends.filter(|&(region, (first, _))| {
            (edge.guard.0..edge.guard.1).contains(&first)
                && transducer.table[transducer.cell(region, edge.from, 0)].is_some()
        });
        let guard = reached.map(|(_, ends)| ends).reduce(|first, last| (first.0, last.1))?;
        let output = match edge.to.demand {
            Some(operands) => format!("fix {}", truth_text((operands & !fixed, 0), &names)),
            None => "pass".to_owned(),
        };
        let letter = truth_text((edge.when.0 & !fixed, edge.when.1 & !fixed), &names);
        Some((edge, format!("{letter}, {} / {output}", clock_text(guard))))
    };
    let can_be_taken = |edge: &&Edge| edge.when.0 & fixed & !fixed_true == 0 && edge.when.1 & fixed_true == 0;
    transducer.edges.iter().filter(can_be_taken).filter_map(label).collect()
}

pub(crate) fn truth_text((wanted, unwanted): (u8, u8), names: &[String]) -> String {
    let literals =
        names.iter().enumerate().filter_map(|(index, name)| match (wanted >> index & 1, unwanted >> index & 1) {
            (1, _) => Some(name.clone()),
            (_, 1) => Some(format!("!{name}")),
            _ => None,
        });
    literals.reduce(|all, literal| format!("{all} & {literal}")).unwrap_or_else(|| "any".to_owned())
}

pub(crate) fn clock_text((first, end): (i64, i64)) -> String {
    let (low, high) = (Instant(first).time(), Instant(end).time());
    let above = if first % 2 == 0 { "<=" } else { "<" };
    let below = if end % 2 == 0 { "<" } else { "<=" };
    match (first, end) {
        _ if end == first + 1 && first % 2 == 0 => format!("c = {low}"),
        (_, INFINITY) => format!("{low} {above} c"),
        (0, _) => format!("c {below} {high}"),
        _ => format!("{low} {above} c {below} {high}"),
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;").replace('\n', "\\n"))
}
