//! What version 3.17 of the protocol demands from the start to the end of a session.

use serde_json::{Value, json};

use crate::client::Client;

const INVALID_REQUEST: i32 = -32600;

#[test]
fn nothing_is_served_before_initialize_which_comes_once() {
    let mut client = Client::start(&["lsp", "--stdio"]);
    assert_eq!(client.request("shutdown", Value::Null).unwrap_err().code, -32002);
    assert!(client.request("initialize", json!({ "capabilities": {} })).is_ok());
    assert_eq!(client.request("initialize", json!({ "capabilities": {} })).unwrap_err().code, INVALID_REQUEST);
}

#[test]
fn exit_without_shutdown_gives_the_code_1() {
    for mut client in [Client::start(&["lsp"]), Client::open("x > 0")] {
        client.notify("exit", Value::Null);
        assert_eq!(client.hang_up(), Some(1));
    }
}

#[test]
fn a_request_after_shutdown_is_invalid() {
    let mut client = Client::open("x > 0");
    client.request("shutdown", Value::Null).unwrap();
    for method in ["textDocument/hover", "shutdown"] {
        assert_eq!(client.request(method, json!({})).unwrap_err().code, INVALID_REQUEST);
    }
    client.notify("exit", Value::Null);
    assert_eq!(client.hang_up(), Some(0));
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_carries_on() {
    let mut client = Client::open("G x > 0");
    client.diagnostics();
    let messages: [(&[u8], Value, i32); 6] = [
        (b"{\"id\": 1,", Value::Null, -32700),
        (b"\"\xFF\"", Value::Null, -32700),
        (b"", Value::Null, -32700),
        (b"[1, \"shutdown\"]", Value::Null, INVALID_REQUEST),
        (b"{\"id\": 7, \"method\": 3}", json!(7), INVALID_REQUEST),
        (b"{\"id\": 1.5, \"method\": \"shutdown\"}", json!(1.5), INVALID_REQUEST),
    ];
    for (body, id, code) in messages {
        let reply = client.exchange_bytes(body);
        assert_eq!((reply.get("id"), &reply["error"]["code"]), (Some(&id), &json!(code)), "{reply}");
    }
    assert!(client.ask("hover", 0, 0).is_object());
}

#[test]
fn a_uri_comes_back_as_it_was_sent() {
    for uri in ["file:///runs/[2]/a.stl", "file:///my specs/é|{b}.stl", "untitled:Untitled-1"] {
        let mut client = Client::open_as(uri, "input a\ninput a");
        assert_eq!(client.diagnostics()[0]["relatedInformation"][0]["location"]["uri"], uri);
        assert_eq!(client.ask("definition", 0, 6)["uri"], uri);
    }
}
