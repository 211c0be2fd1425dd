//! A shield as source code for firmware.
//!
//! The C step is a mirror of `stl-runtime`: each file in `c/` follows the Rust file that it names, operation for
//! operation, so that both give the same bits. A change to one needs the same change in the other.

mod c_programs;
mod c_source;
mod c_tables;
mod names;
mod rust_source;
mod template;

use crate::domains::{Caller, undefined_predicates};
use crate::shield::Shield;
use stl_runtime::internal::Shape;
use stl_syntax::{Diagnostic, Diagnostics};

/// The two files of a shield in C.
#[derive(Clone, Debug)]
pub struct CSource {
    name: String,
    header: String,
    source: String,
}

impl CSource {
    /// What its files are to be called, and what its identifiers start with: the name that was asked for, as an
    /// identifier.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text of `NAME.h`.
    pub fn header(&self) -> &str {
        &self.header
    }

    /// The text of `NAME.c`.
    pub fn source(&self) -> &str {
        &self.source
    }
}

#[doc(hidden)]
impl Shield {
    /// The shield in C99. It fails if its step needs a host.
    pub fn to_c(&self, name: &str) -> Result<CSource, Diagnostics> {
        self.check_standalone()?;
        let name = names::prefix(name);
        let [header, source] = c_source::files(&self.0, &name);
        Ok(CSource { name, header, source })
    }

    /// The shield as a Rust module for `stl-runtime`. It fails if its step needs a host.
    pub fn to_rust(&self) -> Result<String, Diagnostics> {
        self.check_standalone().map(|()| rust_source::module(&self.0))
    }

    /// Firmware has no general projection, and no one to refuse a row on which a predicate is undefined.
    fn check_standalone(&self) -> Result<(), Diagnostics> {
        let measures = self
            .0
            .tables
            .groups
            .iter()
            .zip(&self.0.groups)
            .flat_map(|(it, facts)| it.measures.iter().zip(&facts.citations.measures));
        let mut errors = Vec::new();
        for (_, citation) in measures.filter(|(measure, _)| measure.shape == Shape::Curved) {
            let error = Diagnostic::error("unbounded-step", "a step with this predicate has no bound on its time")
                .with_label(citation.span, "this needs the general projection")
                .with_help("write linear bounds, such as a polygon in place of a circle; an `int` that shares a bound needs a range");
            errors.extend(Some(error).filter(|error| !errors.contains(error)));
        }
        let spec = self.0.columns.spec();
        errors.extend(spec.rules().iter().flat_map(|it| undefined_predicates(spec, it.formula(), Caller::Firmware)));
        if errors.is_empty() { Ok(()) } else { Err(errors.into()) }
    }
}
