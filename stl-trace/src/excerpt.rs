//! Pieces of untrusted text, made short and printable for use in a message.

use crate::encoding::cell_text;

/// Returns a piece of a trace in backticks, shortened and with its control characters escaped.
pub(crate) fn quoted(text: impl AsRef<[u8]>) -> String {
    format!("`{}`", excerpt(&cell_text(text.as_ref()), 48))
}

/// Returns `text` on one line, cut after `longest` characters and with its control characters escaped.
pub fn excerpt(text: &str, longest: usize) -> String {
    let mut shown = String::new();
    for (position, letter) in text.chars().take(longest + 1).enumerate() {
        match letter {
            _ if position == longest => shown.push('…'),
            '\u{fffe}' | '\u{ffff}' => shown.extend(letter.escape_default()),
            _ if letter.is_control() => shown.extend(letter.escape_default()),
            _ => shown.push(letter),
        }
    }
    shown
}
