//! The way from text to a checked [`Spec`]: parsing, then lowering.

use crate::{Diagnostics, Spec, lower, parse};

impl Spec {
    /// Reads and checks a spec: one bare formula, or statements. The errors come in the order of the text.
    pub fn parse(source: &str) -> Result<Spec, Diagnostics> {
        Spec::parse_with_operators(source, &[])
    }

    /// Like [`parse`](Spec::parse), with further operators, each given by its name and its number of operands.
    ///
    /// Such an operator is written `name[a, b](p, q, ...)`. With one operand `name[a, b] p` works too, and with two
    /// `p name[a, b] q`, which binds like `until`. It becomes a [`FormulaKind::Custom`](crate::FormulaKind::Custom).
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse_with_operators("x > 0 before[0, 5] y > 0", &[("before", 2)])?;
    /// assert_eq!(spec.rules()[0].formula().display(&spec).to_string(), "before[0, 5](x > 0, y > 0)");
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    pub fn parse_with_operators(source: &str, operators: &[(&str, usize)]) -> Result<Spec, Diagnostics> {
        let (statements, errors) = parse::parse(source, operators);
        lower::lower(source, &statements, operators, errors)
    }
}
