//! Semantic tokens, from which an editor colours a spec.

use lsp_types::{SemanticToken, SemanticTokenType, SemanticTokens, SemanticTokensLegend};
use stl_syntax::{Highlight, SymbolKind, highlights};

use crate::spec_file::line_starts;

/// Only types that the protocol predefines are used, since every theme has colours for those.
const TYPES: [SemanticTokenType; 10] = [
    SemanticTokenType::KEYWORD,
    SemanticTokenType::OPERATOR,
    SemanticTokenType::VARIABLE,
    SemanticTokenType::MACRO,
    SemanticTokenType::FUNCTION,
    SemanticTokenType::PARAMETER,
    SemanticTokenType::TYPE,
    SemanticTokenType::NUMBER,
    SemanticTokenType::STRING,
    SemanticTokenType::COMMENT,
];

pub(super) fn legend() -> SemanticTokensLegend {
    SemanticTokensLegend { token_types: TYPES.to_vec(), token_modifiers: Vec::new() }
}

/// Each token is placed relative to the one before, in UTF-16 units. A comment of several lines is a token on each.
pub(super) fn semantic_tokens(text: &str) -> SemanticTokens {
    let units = |part: &str| part.encode_utf16().count() as u32;
    let (mut data, mut previous) = (Vec::new(), 0);
    for (span, highlight) in highlights(text) {
        let whole = &text[span.range()];
        let wanted = type_of(highlight, whole);
        let token_type = TYPES.iter().position(|known| *known == wanted).unwrap_or_default() as u32;
        for offset in line_starts(whole) {
            let length = units(whole[offset..].split(['\n', '\r']).next().unwrap_or_default());
            if length > 0 {
                let start = span.range().start + offset;
                let gap = &text[std::mem::replace(&mut previous, start)..start];
                let (lines, last_line) = line_starts(gap).enumerate().last().unwrap_or_default();
                let (delta_line, delta_start) = (lines as u32, units(&gap[last_line..]));
                data.push(SemanticToken { delta_line, delta_start, length, token_type, token_modifiers_bitset: 0 });
            }
        }
    }
    SemanticTokens { result_id: None, data }
}

fn type_of(highlight: Highlight, text: &str) -> SemanticTokenType {
    match highlight {
        Highlight::Comment => SemanticTokenType::COMMENT,
        Highlight::Number => SemanticTokenType::NUMBER,
        Highlight::Text => SemanticTokenType::STRING,
        Highlight::Word(SymbolKind::Signal) => SemanticTokenType::VARIABLE,
        Highlight::Word(SymbolKind::Definition) => SemanticTokenType::MACRO,
        Highlight::Word(SymbolKind::Function) => SemanticTokenType::FUNCTION,
        Highlight::Word(SymbolKind::Parameter) => SemanticTokenType::PARAMETER,
        Highlight::Word(SymbolKind::Rule) => SemanticTokenType::TYPE,
        // Many themes leave operators plain, which would hide `always` among the names.
        Highlight::Word(SymbolKind::Operator) if !text.starts_with(char::is_alphabetic) => SemanticTokenType::OPERATOR,
        Highlight::Word(_) => SemanticTokenType::KEYWORD,
    }
}
