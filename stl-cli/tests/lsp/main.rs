//! `stl lsp`, as editors see it.

mod client;
mod colours;
mod lifecycle;
mod neovim;
mod protocol;
