//! The claims about specs with a period, and the explicit game that they are judged by.

pub(crate) mod firmware;
mod game;
pub(crate) mod generate;
pub(crate) mod limiters;
pub(crate) mod plants;
mod progression;
pub(crate) mod properties;
