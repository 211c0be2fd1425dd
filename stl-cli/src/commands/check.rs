//! `stl check`

use itertools::Itertools;
use serde_json::{Value, json};
use stl_enforce::Cost;
use stl_syntax::{Diagnostic, RuleKind, Span};

use super::safe_set;
use crate::analysis::{Analysis, RuleAnalysis, analyse_with};
use crate::arguments::{Planning, Specs};
use crate::failure::{Failure, Outcome, Result};
use crate::output::Output;
use crate::spec_file::{SpecFile, main_span, severity_name};
use crate::terminal;

/// The version of the JSON format. It increases when a key is removed or changes its meaning, but not when one is
/// added.
const JSON_VERSION: u32 = 1;

#[derive(clap::Args)]
pub(crate) struct Check {
    #[command(flatten)]
    specs: Specs,
    /// How to print the findings
    #[arg(long, default_value = "human")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    #[command(flatten)]
    planning: Planning,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    /// Underlined diagnostics, and a few lines on each rule
    Human,
    /// One line for each diagnostic: file:line:column
    Short,
    /// One JSON object for all files
    Json,
}

impl Check {
    pub(crate) fn run(self) -> Result<Outcome> {
        let format = if self.json { Format::Json } else { self.format };
        let (mut files, mut outcome) = (Vec::new(), Outcome::Done);
        for (path, file) in self.specs.read() {
            let (file, analysis) = match file {
                Ok(file) => {
                    let analysis = terminal::after_compile(analyse_with(&file.text, &self.planning.options(None)));
                    (file, analysis)
                }
                Err(Failure::Message { text, .. }) if format != Format::Human => {
                    let name = path.map(|path| path.display().to_string()).unwrap_or_default();
                    let diagnostics = vec![Diagnostic::error("unreadable", text)];
                    (SpecFile { name, text: String::new() }, Analysis { diagnostics, ..Analysis::default() })
                }
                Err(failure) => {
                    outcome = failure.report();
                    continue;
                }
            };
            if analysis.has_errors() {
                outcome = Outcome::Refused;
            }
            match format {
                Format::Human => self.print_for_people(&file, &analysis)?,
                Format::Short => {
                    Output::put(None, analysis.diagnostics.iter().map(|it| file.one_line(it) + "\n").join(""))?
                }
                Format::Json => files.push(file_json(&file, &analysis)),
            }
        }
        if format == Format::Json {
            Output::put(None, format!("{}\n", json!({ "version": JSON_VERSION, "files": files })))?;
        }
        Ok(outcome)
    }

    fn print_for_people(&self, file: &SpecFile, analysis: &Analysis) -> Result<()> {
        file.show(&analysis.diagnostics);
        let prefix = if self.specs.paths.len() > 1 { format!("{}: ", file.name) } else { String::new() };
        Output::put(None, describe(analysis, &prefix))
    }
}

/// A few lines on each rule, and on the shield, unless the spec has errors.
pub(super) fn describe(analysis: &Analysis, prefix: &str) -> String {
    if analysis.has_errors() {
        return String::new();
    }
    let lines = |rule: &RuleAnalysis| {
        format!("{prefix}{}: {}\n", terminal::titled(rule.kind, &rule.name), rule.describe().join("\n  "))
    };
    let written = analysis.rules.iter().filter(|rule| !rule.is_of_model);
    let safe_sets = analysis.safe_sets.iter().map(|set| format!("{prefix}{}", safe_set::describe(set)));
    let cost = analysis.cost.map(|cost| format!("{prefix}{}", describe_cost(cost)));
    written.map(lines).chain(safe_sets).chain(cost).join("")
}

fn describe_cost(cost: Cost) -> String {
    let step = match cost.operations().zip(cost.worst_operations()) {
        Some((usual, worst)) => {
            format!("at most {usual} operations, or {worst} if an assumption is broken or a value is infinite")
        }
        None => "no bound, since it may need the general projection".to_owned(),
    };
    format!(
        "the shield:\n  state: {} bytes\n  tables: {} bytes\n  a step: {step}\n",
        cost.state_bytes(),
        cost.table_bytes()
    )
}

pub(super) fn file_json(file: &SpecFile, analysis: &Analysis) -> Value {
    let placed = |span: Span, mut object: Value| {
        let ((line, column), (end_line, end_column)) =
            (file.position(span.range().start), file.position(span.range().end));
        for (key, value) in [("line", line), ("column", column), ("end_line", end_line), ("end_column", end_column)] {
            object[key] = value.into();
        }
        object
    };
    let diagnostic = |diagnostic: &Diagnostic| {
        let labels = diagnostic.labels().iter().map(|(span, text)| placed(*span, json!({ "text": text })));
        let object = json!({
            "severity": severity_name(diagnostic),
            "code": diagnostic.code(),
            "message": diagnostic.message(),
            "help": diagnostic.help(),
            "labels": labels.collect_vec(),
        });
        placed(main_span(diagnostic), object)
    };
    let rule = |RuleAnalysis { name, assessment, .. }: &RuleAnalysis| match assessment.refusal().first() {
        Some(refusal) => json!({ "name": name, "enforceable": false, "reason": refusal.message() }),
        None => json!({
            "name": name,
            "enforceable": true,
            "always_minimal": assessment.is_always_minimal(),
            "sound": assessment.is_proved_sound(),
            "transparent": assessment.needless_corrections().is_empty(),
            "may_correct": assessment.needless_corrections().iter().map(ToString::to_string).collect_vec(),
            "inputs_can_defeat": assessment.inputs_can_defeat(),
            "transducers": assessment.memory().transducers(),
            "history": assessment.memory().history().as_secs_f64(),
        }),
    };
    let with_kind = |analysis: &RuleAnalysis| {
        let mut object = rule(analysis);
        if analysis.kind != RuleKind::Rule {
            object["kind"] = analysis.kind.keyword().into();
        }
        object
    };
    let mut object = json!({
        "file": file.name,
        "enforceable": analysis.is_enforceable,
        "diagnostics": analysis.diagnostics.iter().map(diagnostic).collect_vec(),
        "rules": analysis.rules.iter().map(with_kind).collect_vec(),
    });
    if let Some(cost) = analysis.cost {
        object["shield"] = json!({
            "state_bytes": cost.state_bytes(),
            "table_bytes": cost.table_bytes(),
            "operations": cost.operations(),
            "worst_operations": cost.worst_operations(),
        });
        if !analysis.safe_sets.is_empty() {
            object["shield"]["safe_sets"] = analysis.safe_sets.iter().map(safe_set::json).collect();
        }
    }
    object
}
