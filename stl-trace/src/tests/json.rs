use super::*;

/// Writes each row with `signal` set to 7, and checks the output and that it reads back.
#[track_caller]
fn check_set(signal: &str, lines: &[(&str, &str)]) {
    let join = |lines: Vec<&str>| lines.join("\n");
    let (trace, expected) = (join(lines.iter().map(|it| it.0).collect()), join(lines.iter().map(|it| it.1).collect()));
    let (signals, settings) = (outputs(&[signal]), period(1000));
    let output =
        transcribe(&signals, &settings, trace.as_bytes(), 1, |writer, entry, time| writer.row(entry, time, &[7.0]));
    assert_eq!(String::from_utf8_lossy(&output.output), expected, "{}", output.messages);
    let read_back = transcribe(&signals, &settings, expected.as_bytes(), 1, pass_on);
    assert!(!read_back.failed && read_back.rows.iter().all(|row| row.ends_with(":7")), "{read_back:?}");
}

#[test]
fn nested_keys_and_elements_are_signals() {
    let trace = r#"{"time":0, "pose":{"x":1,"q":[2,{"w":3}]}, "a.b":true}
{"pose":{"q":[-Infinity]}, "time":1, "a.b":null, "more":"}"}
"#;
    let signals = outputs(&["pose.x", "pose.q[0]", "pose.q[1].w", "a.b"]);
    check_with(&signals, &Settings::default(), trace, "0:1,2,3,1 1:1,-inf,3,1");
}

#[test]
fn a_text_is_compared_without_its_escapes() {
    let trace = "{\"t\":0,\"m\":\"\\u00e9\\\"\"}\n{\"t\":1,\"m\":null}\n{\"t\":2,\"m\":\"e\"}\n";
    check_with(&input("m", CellType::Text, &["é\""]), &Settings::default(), trace, "0:0 1:0 2:1");
}

#[test]
fn a_correction_changes_only_its_value() {
    check_set(
        "x",
        &[
            (r#" { "x" : 1.50 , "y":1.50 } "#, r#" { "x" : 7 , "y":1.50 } "#),
            (r#"{"x":"1"}"#, r#"{"x":"7"}"#),
            (r#"{"x":NaN}"#, r#"{"x":7}"#),
            (r#"{"x":null}"#, r#"{"x":7}"#),
        ],
    );
    check_set("q[1]", &[(r#"{"q":[1, 2, 3]}"#, r#"{"q":[1, 7, 3]}"#)]);
}

#[test]
fn a_corrected_key_that_is_absent_is_added_where_it_was() {
    let check = |first: &str, rows: &[(&str, &str)]| {
        let trace: String = rows.iter().map(|(row, _)| format!("{row}\n")).collect();
        let set = |writer: &mut TestRewriter<'_>, entry: &Entry<'_>, time| writer.row(entry, time, &[7.0]);
        let trace = format!("{first}\n{trace}");
        let output = transcribe(&outputs(&["a.b.x"]), &Settings::default(), trace.as_bytes(), 1, set).output;
        assert_eq!(
            String::from_utf8_lossy(&output).lines().skip(1).collect::<Vec<_>>(),
            Vec::from_iter(rows.iter().map(|it| it.1))
        );
    };
    check(
        r#"{"t":0,"a":{"b":{"x":1}}}"#,
        &[
            (r#"{"t":1,"a":{"b":{ }}}"#, r#"{"t":1,"a":{"b":{"x":7 }}}"#),
            (r#"{"t":2,"a":{"c":1}}"#, r#"{"t":2,"a":{"c":1,"b":{"x":7}}}"#),
            (r#"{"t":3,"a":null}"#, r#"{"t":3,"a":{"b":{"x":7}}}"#),
            (r#"{"t":4}"#, r#"{"t":4,"a":{"b":{"x":7}}}"#),
            (r#"{"t":5,"a":3}"#, r#"{"t":5,"a":3,"a.b.x":7}"#),
        ],
    );
    check(r#"{"t":0,"a.b.x":1}"#, &[(r#"{"t":1}"#, r#"{"t":1,"a.b.x":7}"#)]);
}

#[test]
fn a_fault_in_json_is_named_with_its_place() {
    let after_first = |line: &str| format!("{{\"t\":0,\"x\":1}}\n{line}\n");
    check_refused(after_first(r#"{"t":1,"x":}"#), &["line 2", "not a JSON object", "byte 12"]);
    check_refused(after_first("[1, 2]"), &["line 2", "not a JSON object"]);
    check_refused(after_first(r#"{"t":1,"x":1,"x":2}"#), &["line 2", "`x` twice"]);
    check_refused(after_first(r#"{"t":1,"x":[1]}"#), &["line 2, key `x`", "not a number"]);
    check_refused(after_first(r#"{"x":1}"#), &["line 2, key `t`", "no time"]);
    check_refused("{\"t\":0,\"pose\":{\"x\":1}}\n", &["no key `x`", "did you mean `pose.x`"]);
    check_refused("{\"n\":0,\"x\":1}\n", &["no time column", "--period"]);
    check_refused("[\n  {\"t\":0,\"x\":1}\n]", &["JSON array", "jq -c"]);
    check_refused("{\n  \"t\": 0,\n  \"x\": 1\n}\n", &["line 1", "jq -c"]);
    check_refused("{Run 7}\ntime,y\n0,1\n", &["no column `x`"]);
    assert!(check("{\"t\":0,\"x\":1}\n{\"t\":1,\"x\":2", "0:1").contains("line 2 looks cut off"));
}

#[test]
fn deep_or_long_values_that_are_not_read_do_no_harm() {
    let (deep, long) = ("[".repeat(5000) + &"]".repeat(5000), "0,".repeat(30_000));
    let trace = format!("{{\"deep\":{deep},\"scan\":[{long}5],\"t\":0,\"x\":1}}\n");
    let transcript =
        transcribe(&outputs(&["x", "scan[30000]"]), &Settings::default(), trace.as_bytes(), 1 << 16, pass_on);
    assert_eq!(transcript.rows, ["0:1,5"], "{}", transcript.messages);
}
