//! A policy's shield as source code for firmware.

use crate::{CSource, Policy};
use stl_shield::Shield;
use stl_syntax::{Diagnostic, Diagnostics};

impl Policy {
    /// The shield in C99, with no heap, no recursion and no mutable global. Its identifiers start with `name`.
    ///
    /// ```
    /// use stl_enforce::{Options, Policy, Spec};
    ///
    /// let policy = Policy::new(&Spec::parse("period 10ms; output v rate 2")?, &Options::default())?;
    /// assert!(policy.to_c("ramp")?.header().contains("int ramp_step(ramp_state *state, double *values);"));
    /// # Ok::<(), stl_enforce::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    ///
    /// `needs-period` if the spec has none, `unbounded-step` if a predicate is not linear in the outputs, and
    /// `may-be-undefined` if some input would take a function outside its domain.
    pub fn to_c(&self, name: &str) -> Result<CSource, Diagnostics> {
        self.shield()?.to_c(name)
    }

    /// The shield as the text of a Rust module that needs only `stl-runtime`, of the same version as this crate. A
    /// build script can write it to a file for `include!`.
    ///
    /// ```
    /// use stl_enforce::{Options, Policy, Spec};
    ///
    /// let policy = Policy::new(&Spec::parse("period 10ms; output v rate 2")?, &Options::default())?;
    /// assert!(policy.to_rust()?.contains("pub const SIGNAL_V: usize = 0;"));
    /// # Ok::<(), stl_enforce::Diagnostics>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`to_c`](Self::to_c).
    pub fn to_rust(&self) -> Result<String, Diagnostics> {
        self.shield()?.to_rust()
    }

    /// The shield of a spec with a period.
    #[doc(hidden)]
    pub fn shield(&self) -> Result<&Shield, Diagnostics> {
        self.0.shield.as_ref().map(|(shield, _)| shield).ok_or_else(|| {
            let spec = self.spec();
            let place =
                spec.rules().iter().map(|it| it.formula().span()).chain(spec.signals().iter().map(|it| it.span()));
            let error = Diagnostic::error("needs-period", "without a period, a step has no bound on its time")
                .with_help("state how often the control loop runs, as in `period 10ms`");
            place
                .take(1)
                .fold(error, |error, span| error.with_label(span, "this is enforced by a search at run time"))
                .into()
        })
    }
}
