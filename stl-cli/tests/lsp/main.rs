//! `stl lsp`, as editors see it.

mod client;
mod neovim;
mod protocol;
