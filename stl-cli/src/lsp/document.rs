//! One open file, and the answers to an editor's questions about it.

use std::cell::OnceCell;

use lsp_types::{
    CompletionItem, CompletionItemKind, DiagnosticSeverity, Documentation, Hover, HoverContents, MarkupContent,
    MarkupKind, Position, Range, TextEdit,
};
use serde_json::{Value, json};
use stl_syntax::{Diagnostic, Outline, Severity, Span, Spec, Symbol, SymbolKind};

use super::lines::Lines;
use crate::analysis::Analysis;

/// One version of a file.
pub(super) struct Document {
    lines: Lines,
    version: i32,
    outline: OnceCell<Outline>,
    /// `None` until it has ended.
    analysis: Option<Analysis>,
}

impl Document {
    pub(super) fn new(text: String, version: i32) -> Document {
        Document { lines: Lines::new(text), version, outline: OnceCell::new(), analysis: None }
    }

    pub(super) fn version(&self) -> i32 {
        self.version
    }

    pub(super) fn text(&self) -> &str {
        self.lines.text()
    }

    pub(super) fn set_analysis(&mut self, analysis: Analysis) {
        self.analysis = Some(analysis);
    }

    pub(super) fn diagnostics(&self, uri: &str) -> Vec<Value> {
        self.analysis
            .iter()
            .flat_map(|analysis| &analysis.diagnostics)
            .map(|diagnostic| self.convert(diagnostic, uri))
            .collect()
    }

    pub(super) fn hover(&self, position: Position) -> Option<Hover> {
        let (word, symbol) = self.symbol_at(position)?;
        let paragraphs: Vec<String> = self.describe(symbol).into_iter().chain(self.rule_status(word, symbol)).collect();
        let contents = HoverContents::Markup(markdown(paragraphs.join("\n\n")));
        (!paragraphs.is_empty()).then(|| Hover { contents, range: Some(self.lines.range(word)) })
    }

    pub(super) fn definition(&self, position: Position) -> Option<Range> {
        Some(self.lines.range(self.symbol_at(position)?.1.span()?))
    }

    pub(super) fn completions(&self, position: Position) -> Vec<CompletionItem> {
        let item = |symbol: &Symbol| CompletionItem {
            label: symbol.spelling().to_owned(),
            kind: Some(match symbol.kind() {
                SymbolKind::Signal | SymbolKind::Parameter => CompletionItemKind::VARIABLE,
                SymbolKind::Definition => CompletionItemKind::CONSTANT,
                SymbolKind::Function => CompletionItemKind::FUNCTION,
                SymbolKind::Operator => CompletionItemKind::OPERATOR,
                _ => CompletionItemKind::KEYWORD,
            }),
            documentation: self.describe(symbol).map(|text| Documentation::MarkupContent(markdown(text))),
            ..CompletionItem::default()
        };
        self.outline().completions(self.lines.offset(position)).map(item).collect()
    }

    /// A file with a syntax error is left as it is; its diagnostics say why.
    pub(super) fn formatting(&self) -> Option<Vec<TextEdit>> {
        let text = self.lines.text();
        let formatted = stl_syntax::format(text).ok()?;
        let whole = self.lines.range(Span::new(0, text.len()));
        Some(if formatted == text { Vec::new() } else { vec![TextEdit::new(whole, formatted)] })
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| Outline::new(self.lines.text()))
    }

    fn symbol_at(&self, position: Position) -> Option<(Span, &Symbol)> {
        self.outline().symbol_at(self.lines.offset(position))
    }

    fn describe(&self, symbol: &Symbol) -> Option<String> {
        match (symbol.meaning(), symbol.declaration(), symbol.kind()) {
            (Some(meaning), ..) => Some(meaning.to_owned()),
            (_, _, SymbolKind::Rule) => None,
            (_, Some(statement), _) => Some(code_block(&self.lines.text()[statement.range()])),
            _ => Some("Not declared, and so an output, read from the column of this name.".to_owned()),
        }
    }

    /// Describes whether a rule can be enforced, when `word` is its name or one of its operators. Operators count
    /// because a bare formula has no name.
    fn rule_status(&self, word: Span, symbol: &Symbol) -> Option<String> {
        let place = match symbol.kind() {
            SymbolKind::Rule => symbol.declaration()?.range(),
            SymbolKind::Operator => word.range(),
            _ => return None,
        };
        let overlaps = |span: Span| span.range().start < place.end && place.start < span.range().end;
        let index =
            Spec::parse(self.lines.text()).ok()?.rules().iter().position(|rule| overlaps(rule.formula().span()))?;
        let Some(analysis) = &self.analysis else { return Some("This rule is still being checked.".to_owned()) };
        let rule = analysis.rules.get(index)?;
        Some(code_block(&format!("{} {}: {}", rule.kind.keyword(), rule.name, rule.describe().join("\n  "))))
    }

    fn convert(&self, diagnostic: &Diagnostic, uri: &str) -> Value {
        let mut labels = diagnostic.labels().iter();
        let range = labels.next().map(|&(span, _)| self.lines.range(span)).unwrap_or_default();
        let related = labels.map(
            |(span, remark)| json!({ "location": { "uri": uri, "range": self.lines.range(*span) }, "message": remark }),
        );
        let help = diagnostic.help().map(|help| format!("\nhelp: {help}")).unwrap_or_default();
        json!({
            "range": range,
            "severity": match diagnostic.severity() {
                Severity::Error => DiagnosticSeverity::ERROR,
                _ => DiagnosticSeverity::WARNING,
            },
            "code": diagnostic.code(),
            "source": "stl",
            "message": format!("{}{help}", diagnostic.message()),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

/// Makes a Markdown code block. Its fence is longer than any run of backticks inside, so that the user's text cannot
/// end the block.
fn code_block(text: &str) -> String {
    const LONGEST_SHOWN: usize = 1000;
    let shown = &text[..text.floor_char_boundary(LONGEST_SHOWN)];
    let longest_run = shown.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}\n{shown}{}\n{fence}", if shown.len() < text.len() { "…" } else { "" })
}
