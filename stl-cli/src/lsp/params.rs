//! The parts of the editor's messages that the server reads.
//!
//! A URI stays the text that the editor sent. The types of `lsp-types` refuse one with brackets, which Helix sends.

use lsp_types::Position;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct InFile {
    pub(super) text_document: File,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct AtPosition {
    pub(super) text_document: File,
    pub(super) position: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Changed {
    pub(super) text_document: File,
    pub(super) content_changes: Vec<Change>,
}

#[derive(Deserialize)]
pub(super) struct File {
    pub(super) uri: String,
    pub(super) version: Option<i32>,
    pub(super) text: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Change {
    pub(super) text: String,
}
