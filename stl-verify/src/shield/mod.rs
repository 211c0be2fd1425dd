//! The claims about specs with a period, and the explicit game that they are judged by.

mod game;
pub(crate) mod generate;
mod progression;
pub(crate) mod properties;
pub(crate) mod limiters;
