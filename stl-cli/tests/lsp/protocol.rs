//! Each feature, over standard input and output.

use serde_json::{Value, json};

use crate::client::{Client, URI};

const SPEC: &str = "input `🚦 ```` é`: bool\r
const limit = 30\r
rule stop: always (`🚦 ```` é` -> v <= limit)\r
rule some_day: eventually w > 0\r
";

fn range(line: usize, start: usize, end: usize) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[track_caller]
fn check_hover(client: &mut Client, line: usize, character: usize, expected: &str) {
    let hover = client.ask("hover", line, character);
    assert!(hover["contents"]["value"].as_str().is_some_and(|text| text.contains(expected)), "{hover}");
}

#[test]
fn diagnostics_follow_the_text_and_count_utf16_units() {
    let mut client = Client::open("# é\rinput a\r\n/* 🚦≤ */ input a");
    let [twice] = &client.diagnostics()[..] else { panic!("expected one diagnostic") };
    assert_eq!(
        (&twice["range"], &twice["code"], &twice["severity"]),
        (&range(2, 16, 17), &json!("duplicate-name"), &json!(1))
    );
    assert_eq!(twice["message"], "`a` is declared twice\nhelp: rename or remove one of them");
    assert_eq!(twice["relatedInformation"][0]["location"], json!({ "uri": URI, "range": range(1, 6, 7) }));

    client.replace_text("input a\nalways x < 1");
    assert_eq!(client.diagnostics()[0]["severity"], 2);
    client.replace_text("always x < 1");
    assert!(client.diagnostics().is_empty());
}

#[test]
fn diagnostics_are_those_of_check() {
    for source in [SPEC, "rule a: G[0, 5] x <= 0\nrule b: F[1, 2] x >= 1", "input a\nG[0, 1] (x < 1 or x >= 1)"] {
        let check =
            std::process::Command::new(env!("CARGO_BIN_EXE_stl")).args(["check", "--json", "-e", source]).output();
        let report: Value = serde_json::from_slice(&check.unwrap().stdout).unwrap();
        let codes = |diagnostics: &[Value]| diagnostics.iter().map(|it| it["code"].clone()).collect::<Vec<_>>();
        let expected = codes(report["files"][0]["diagnostics"].as_array().unwrap());
        assert!(!expected.is_empty(), "{source}");
        assert_eq!(codes(&Client::open(source).diagnostics()), expected);
    }
}

#[test]
fn closing_a_file_clears_its_diagnostics() {
    let mut client = Client::open("x = 1");
    assert_eq!(client.diagnostics().len(), 1);
    client.notify("textDocument/didClose", json!({ "textDocument": { "uri": URI } }));
    assert!(client.diagnostics().is_empty());
    assert_eq!(client.ask("hover", 0, 0), Value::Null);
}

#[test]
fn hover_explains_operators_names_and_rules() {
    let mut client = Client::open(SPEC);
    client.diagnostics();
    check_hover(&mut client, 2, 12, "holds at every instant");
    check_hover(&mut client, 2, 41, "const limit = 30");
    check_hover(&mut client, 2, 34, "an output");
    check_hover(&mut client, 2, 20, "`````\ninput `🚦 ```` é`: bool\n`````");
    check_hover(&mut client, 2, 6, "can be enforced");
    check_hover(&mut client, 3, 6, "can only be monitored");
    assert_eq!(client.ask("hover", 2, 41)["range"], range(2, 39, 44));
    assert_eq!(client.ask("hover", 1, 15), Value::Null);
    client.replace_text("F x > 0");
    client.diagnostics();
    check_hover(&mut client, 0, 0, "can only be monitored");
}

#[test]
fn names_lead_to_their_definitions() {
    let mut client = Client::open(SPEC);
    assert_eq!(client.ask("definition", 2, 41), json!({ "uri": URI, "range": range(1, 6, 11) }));
    assert_eq!(client.ask("definition", 2, 20)["range"], range(0, 6, 17));
    assert_eq!(client.ask("definition", 2, 12), Value::Null);
}

#[test]
fn completion_offers_names_and_keywords_in_a_broken_rule() {
    let items = Client::open("const limit = 3\ninput `a b`\nrule r: always (speed < li").ask("completion", 2, 26);
    let offered = |label: &str| items.as_array().unwrap().iter().any(|item| item["label"] == label);
    assert_eq!(
        ["limit", "`a b`", "speed", "until", "sqrt", "li", "r"].map(offered),
        [true, true, true, true, true, false, false]
    );
}

#[test]
fn formatting_replaces_the_text_unless_it_is_tidy_or_broken() {
    let mut client = Client::open("x<1 # 🚦");
    assert_eq!(client.ask("formatting", 0, 0), json!([{ "range": range(0, 0, 8), "newText": "x < 1  # 🚦\n" }]));
    client.replace_text("x < 1\n");
    assert_eq!(client.ask("formatting", 0, 0), json!([]));
    client.replace_text("x <");
    assert_eq!(client.ask("formatting", 0, 0), Value::Null);
}

#[test]
fn every_stage_of_typing_a_file_is_served() {
    let mut client = Client::open("");
    for (end, _) in SPEC.char_indices() {
        client.replace_text(&SPEC[..end]);
        let line = SPEC[..end].matches('\n').count();
        // The middle of a surrogate pair, the end of the line, and a line that does not exist.
        for (line, character) in [(0, 8), (line, 1000), (99, 0)] {
            assert!(client.ask("completion", line, character).is_array());
            for about in ["hover", "definition", "formatting", "semanticTokens/full"] {
                client.ask(about, line, character);
            }
        }
    }
}

#[test]
fn bad_requests_get_errors_and_the_server_carries_on() {
    let mut client = Client::open("G x > 0");
    assert_eq!(client.capabilities["textDocumentSync"], 1);
    assert_eq!(client.request("textDocument/rename", json!({})).unwrap_err().code, -32601);
    assert_eq!(client.request("textDocument/hover", json!({ "position": 3 })).unwrap_err().code, -32602);
    client.notify("textDocument/didChange", json!({}));
    check_hover(&mut client, 0, 0, "always");
    assert_eq!(client.request("shutdown", Value::Null).unwrap(), Value::Null);
    client.notify("exit", Value::Null);
    assert_eq!(client.hang_up(), Some(0));
}

#[test]
fn the_server_ends_when_its_editor_does() {
    let mut client = Client::open("x = 1");
    client.diagnostics();
    assert_eq!(client.hang_up(), Some(0));
}

#[test]
fn a_long_compile_holds_up_neither_a_request_nor_the_next_edit() {
    let rules =
        (0..12).map(|it| format!("input p{it}\nrule r{it}: always (p{it} > 0 -> eventually[0, 99] x == {it})\n"));
    let mut client = Client::open(&format!("period 10ms\n{}", rules.collect::<String>()));
    check_hover(&mut client, 2, 6, "still being checked");
    client.replace_text("always x < 1");
    assert!(client.diagnostics().is_empty());
}
