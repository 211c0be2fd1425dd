//! The way from text to a checked [`Spec`]: parsing, then lowering.

use crate::{Diagnostics, Spec, adapt, lower, parse};

impl Spec {
    /// Parses and checks a spec, which is either one bare formula or a list of statements. The spec files of Breach,
    /// STLRom and RTAMT are read too.
    ///
    /// # Errors
    ///
    /// Returns the syntax errors and the errors of meaning, such as a duplicate name or a reversed window, in the order
    /// of the text. A spec that has no rule, range or rate, or that exceeds a size limit, is also refused.
    ///
    /// ```
    /// use stl_syntax::Spec;
    ///
    /// let spec = Spec::parse("rule slow: always speed <= 30")?;
    /// assert_eq!(spec.rules()[0].name(), "slow");
    ///
    /// let errors = Spec::parse("always[5, 1] speed <= 30").unwrap_err();
    /// assert_eq!(errors[0].code(), "reversed-window");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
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
    ///
    /// # Errors
    ///
    /// Fails as [`parse`](Spec::parse) does. It also fails if an operator's name is a keyword or not a plain name, or
    /// if an operator is used with the wrong number of operands.
    pub fn parse_with_operators(source: &str, operators: &[(&str, usize)]) -> Result<Spec, Diagnostics> {
        let (dialect, statements, errors) = parse::parse(source, operators);
        lower::lower(source, dialect, &adapt::adapt(source, statements, dialect), operators, errors)
    }
}
