//! Semantic tokens, and the words of the VS Code grammar.

use std::io::Write;

use stl_syntax::Outline;

use crate::client::Client;

/// Each token as `text=type`, found from the protocol's relative positions.
fn colours(text: &str) -> String {
    let mut client = Client::open(text);
    let types = client.capabilities["semanticTokensProvider"]["legend"]["tokenTypes"].clone();
    let data: Vec<usize> = serde_json::from_value(client.ask("semanticTokens/full", 0, 0)["data"].take()).unwrap();
    let lines: Vec<Vec<u16>> = text.lines().map(|line| line.encode_utf16().collect()).collect();
    let (mut line, mut start) = (0, 0);
    let tokens = data.chunks(5).map(|token| {
        (line, start) = (line + token[0], token[1] + if token[0] == 0 { start } else { 0 });
        let text = String::from_utf16(&lines[line][start..start + token[2]]).unwrap();
        format!("{text}={}", types[token[3]].as_str().unwrap())
    });
    tokens.collect::<Vec<_>>().join(" ")
}

#[test]
fn a_word_is_coloured_by_what_it_stands_for() {
    assert_eq!(
        colours("const k = 2ms\ndef f(p) = F p\nrule r: f(F > abs(k)) -> m == \"a\""),
        "const=keyword k=macro 2ms=number def=keyword f=function p=parameter F=keyword p=parameter rule=keyword \
         r=type f=function F=variable >=operator abs=function k=macro ->=operator m=variable ===operator \"a\"=string"
    );
    assert_eq!(
        colours("input error: int\nmodel der(v) = error error 1"),
        "input=keyword error=variable int=keyword model=keyword der=function v=variable error=variable \
         error=keyword 1=number"
    );
    assert_eq!(
        colours("param a = 1\nphi := hist x[t] xor a"),
        "param=keyword a=macro 1=number phi=macro hist=keyword x[t]=variable xor=keyword a=macro"
    );
}

#[test]
fn tokens_count_utf16_units_and_stay_on_one_line_in_half_typed_text() {
    assert_eq!(
        colours("/* 🚦\r\n\r\né */ always (`🚦` <\r\n  # so"),
        "/* 🚦=comment é */=comment always=keyword `🚦`=variable <=operator # so=comment"
    );
}

#[test]
fn the_grammar_for_vs_code_has_every_word_of_the_language() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../editors/vscode/stl.tmLanguage.json");
    let Ok(grammar) = std::fs::read_to_string(path) else {
        return std::io::stderr().write_all(b"skipped: editors/vscode is absent\n").unwrap();
    };
    let patterns = grammar.lines().filter(|line| line.contains("\"match\"") || line.contains("\"begin\""));
    let patterns = patterns.collect::<String>().replace("\\\\b", " ");
    let known: Vec<&str> = patterns.split(|letter: char| !letter.is_alphabetic()).collect();
    let outline = Outline::new("");
    let words = outline.completions(0).map(|word| word.spelling()).filter(|word| word.starts_with(char::is_alphabetic));
    assert_eq!(words.filter(|word| !known.contains(word)).collect::<Vec<_>>(), [""; 0]);
}
