//! Filling in the C files, so that a reviewer reads only the code that a shield uses.

use itertools::Itertools;
use std::collections::BTreeMap;

/// What a template may ask for.
pub(super) struct Blanks<'a> {
    /// What stands in for `NAME`.
    pub(super) name: &'a str,
    /// The truth of each `HAS_...` in an `#if`.
    pub(super) features: BTreeMap<&'static str, bool>,
    /// The text of each `$word`. It is put in last, so nothing in it is taken for a blank.
    pub(super) texts: BTreeMap<&'static str, String>,
}

impl Blanks<'_> {
    /// `called` is code outside the template, which may call its functions.
    pub(super) fn filled(&self, template: &str, called: &str) -> String {
        let text = without_unused_functions(&self.with_conditions_decided(template), called).replace("NAME", self.name);
        let mut parts = text.split('$');
        let first = parts.next().unwrap_or_default().to_owned();
        parts.fold(first, |mut text, part| {
            let (word, rest) =
                part.split_at(part.find(|it: char| !it.is_ascii_lowercase() && it != '_').unwrap_or(part.len()));
            let own = self.texts.get(word).map_or("", String::as_str);
            // A blank that has a line to itself leaves no empty one.
            let is_gone = own.is_empty() && text.ends_with('\n');
            text.extend([own, if is_gone { rest.trim_start_matches('\n') } else { rest }]);
            text
        })
    }

    fn with_conditions_decided(&self, template: &str) -> String {
        // For each open `#if`: whether its lines are kept, or `None` if it is for the C compiler.
        let (mut open, mut lines) = (Vec::<Option<bool>>::new(), Vec::new());
        for line in template.lines() {
            let is_decided = match (line.strip_prefix("#if"), open.last_mut()) {
                (Some(condition), _) => {
                    open.push(condition.contains("HAS_").then(|| self.holds(condition)));
                    condition.contains("HAS_")
                }
                (_, Some(Some(is_kept))) if line == "#else" => {
                    *is_kept = !*is_kept;
                    true
                }
                _ => line == "#endif" && open.pop().flatten().is_some(),
            };
            lines.extend(Some(line).filter(|_| !is_decided && !open.contains(&Some(false))));
        }
        lines.join("\n") + "\n"
    }

    fn holds(&self, condition: &str) -> bool {
        let feature = |name: &str| self.features.get(name.trim_start_matches('!')) == Some(&!name.starts_with('!'));
        condition.split("||").any(|all| all.split("&&").map(str::trim).all(feature))
    }
}

/// Each function is a paragraph of its own, and stands before those that call it.
fn without_unused_functions(text: &str, called: &str) -> String {
    let mut kept: Vec<&str> = Vec::new();
    for paragraph in text.rsplit("\n\n") {
        let head = paragraph.lines().find(|line| line.starts_with("static ")).and_then(|line| line.split_once('('));
        let name = head.and_then(|(before, _)| before.rsplit([' ', '*']).next());
        let calls = |code: &&str, name: &str| {
            let is_whole_word = |at: usize| !code[..at].ends_with(|it: char| it.is_ascii_alphanumeric() || it == '_');
            code.match_indices(&format!("{name}(")).any(|(at, _)| is_whole_word(at))
        };
        if name.is_none_or(|name| kept.iter().chain([&called]).any(|code| calls(code, name))) {
            kept.push(paragraph);
        }
    }
    kept.iter().rev().join("\n\n")
}
