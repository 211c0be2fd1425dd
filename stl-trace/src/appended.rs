//! Cells of text that are added after the last column of a line.

use crate::lines::Splitter;

/// Adds `texts` to the line that runs from `start` to the end of `output`, once that has `width` cells.
pub(crate) fn append_cells(output: &mut Vec<u8>, start: usize, separator: u8, width: usize, texts: &[&str]) {
    if texts.is_empty() {
        return;
    }
    let mut cells = Vec::new();
    let line = Splitter::new(&[separator]).split(&output[start..], &mut cells);
    let (count, is_spaced) = (line.cells.len(), separator == b' ');
    // Empty cells beyond the last column would push the new ones out of theirs.
    let end = if count > width && line.width() <= width { line.cells[width - 1].end } else { line.content().len() };
    let ending = line.ending().to_vec();
    output.truncate(start + end);
    for _ in count..width {
        // An empty cell would be invisible between spaces.
        output.extend([separator].iter().chain(if is_spaced { &b"nan"[..] } else { &[] }));
    }
    for text in texts {
        output.push(separator);
        output.extend(if text.is_empty() && is_spaced { "-".to_owned() } else { as_cell(text) }.bytes());
    }
    output.extend(ending);
}

/// `text` as one cell, which no spreadsheet takes for a formula.
pub fn as_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t']) { "'" } else { "" };
    match text.chars().all(|character| character.is_alphanumeric() || "_.+".contains(character)) {
        true => format!("{guard}{text}"),
        false => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
    }
}
