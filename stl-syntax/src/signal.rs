//! Signals, and what their declarations say about them.

use crate::{Span, Time};

/// A signal's place in [`Spec::signals`](crate::Spec::signals) and in a row of values.
///
/// ```
/// let spec = stl_syntax::Spec::parse("input x; rule high: y > 0; rule low: x < 0")?;
/// let id = spec.rules()[0].formula().signals()[0];
/// assert_eq!(id, stl_syntax::SignalId::new(1));
/// assert_eq!(spec.signals()[id.index()].name(), "y");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SignalId(usize);

impl SignalId {
    /// The signal at `index`.
    pub const fn new(index: usize) -> SignalId {
        SignalId(index)
    }

    /// Its place in a row.
    #[inline]
    pub const fn index(self) -> usize {
        self.0
    }
}

/// A signal and what its declaration says of it.
///
/// ```
/// use stl_syntax::{Role, Spec, ValueType};
///
/// let spec = Spec::parse("output v = speed in [0, 130] rate 5 weight 2")?;
/// let signal = &spec.signals()[0];
/// assert_eq!((signal.name(), signal.column()), ("v", "speed"));
/// assert_eq!((signal.role(), signal.value_type()), (Role::Output, ValueType::Real));
/// assert_eq!((signal.range(), signal.rate(), signal.weight()), (Some((0.0, 130.0)), Some(5.0), 2.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Signal {
    pub(crate) name: String,
    pub(crate) column: String,
    pub(crate) role: Role,
    pub(crate) value_type: ValueType,
    pub(crate) range: Option<(f64, f64)>,
    pub(crate) rate: Option<f64>,
    /// The rates downwards and upwards, where they were given one by one.
    pub(crate) directed_rates: [Option<f64>; 2],
    pub(crate) initial: Option<f64>,
    /// Whether it stands for a term, whose text is then its name.
    pub(crate) is_term: bool,
    /// If it is the state of a plant, the index of its model.
    pub(crate) model: Option<usize>,
    pub(crate) weight: f64,
    pub(crate) texts: Vec<String>,
    pub(crate) span: Span,
}

impl Signal {
    /// A real signal of which nothing is declared.
    pub(crate) fn new(name: &str, role: Role, span: Span) -> Signal {
        Signal {
            name: name.to_owned(),
            column: name.to_owned(),
            role,
            value_type: ValueType::Real,
            range: None,
            rate: None,
            directed_rates: [None; 2],
            initial: None,
            is_term: false,
            model: None,
            weight: 1.0,
            texts: Vec::new(),
            span,
        }
    }

    /// The name that formulas use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The column it is read from.
    pub fn column(&self) -> &str {
        &self.column
    }

    /// Whether the enforcer may change it.
    pub fn role(&self) -> Role {
        self.role
    }

    /// Which values it takes.
    pub fn value_type(&self) -> ValueType {
        self.value_type
    }

    /// Its closed range, which an output is kept in and an input promises. An end may be infinite.
    pub fn range(&self) -> Option<(f64, f64)> {
        self.range
    }

    /// The largest change of an output in a second, if one rate is declared for both directions.
    pub fn rate(&self) -> Option<f64> {
        self.rate
    }

    /// The largest fall and the largest rise of an output in a second.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse("period 1s; output v rate up 2 initial 0")?;
    /// assert_eq!((spec.signals()[0].rates(), spec.signals()[0].initial()), ([None, Some(2.0)], Some(0.0)));
    /// # Ok::<(), stl_syntax::Diagnostics>(())
    /// ```
    pub fn rates(&self) -> [Option<f64>; 2] {
        self.directed_rates.map(|rate| rate.or(self.rate))
    }

    /// The value that it is declared to have before the first row.
    pub fn initial(&self) -> Option<f64> {
        self.initial
    }

    /// Whether it has a rate in some direction.
    #[doc(hidden)]
    pub fn has_rate(&self) -> bool {
        self.rates() != [None; 2]
    }

    /// Its value before the first row, for rates and earlier values. `None` stands for its first released value.
    #[doc(hidden)]
    pub fn start(&self) -> Option<f64> {
        self.initial.or((self.value_type == ValueType::Bool).then_some(0.0))
    }

    /// The largest fall and the largest rise from one tick to the next. They are infinite where it has no rate.
    #[doc(hidden)]
    pub fn steps(&self, period: Time) -> [f64; 2] {
        self.rates().map(|rate| {
            let step = rate.map_or(f64::INFINITY, |rate| rate * period.as_nanos() as f64 / 1e9);
            if self.value_type == ValueType::Real { step } else { (step * (1.0 + 1e-9)).floor() }
        })
    }

    /// The name under which a violation of its range is reported, as if the range were a rule: `NAME.range`.
    #[doc(hidden)]
    pub fn range_rule_name(&self) -> String {
        format!("{}.range", self.name)
    }

    /// The name under which a violation of its rate is reported, as if the rate were a rule: `NAME.rate`.
    #[doc(hidden)]
    pub fn rate_rule_name(&self) -> String {
        format!("{}.rate", self.name)
    }

    /// What a change of this output is multiplied by when distances are compared.
    pub fn weight(&self) -> f64 {
        self.weight
    }

    /// The texts that formulas compare a text input with.
    pub fn texts(&self) -> &[String] {
        &self.texts
    }

    /// The number that represents `text` in a row, which is its index in [`texts`](Signal::texts).
    ///
    /// Formulas cannot tell other texts apart, so all of those get one number: the length of that list.
    ///
    /// ```
    /// let spec = stl_syntax::Spec::parse(r#"input mode; always (mode == "LAND" -> v <= 1)"#)?;
    /// let mode = &spec.signals()[0];
    /// assert_eq!(mode.texts(), ["LAND"]);
    /// assert_eq!((mode.text_value("LAND"), mode.text_value("CRUISE")), (0.0, 1.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn text_value(&self, text: &str) -> f64 {
        self.texts.iter().position(|known| known == text).unwrap_or(self.texts.len()) as f64
    }

    /// Its declaration, or else its first mention.
    pub fn span(&self) -> Span {
        self.span
    }
}

/// Who decides a signal's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// Measured: read, never changed.
    Input,
    /// Commanded: corrected where the spec needs it.
    Output,
}

/// Which values a signal takes. All but `Real` hold between rows under any interpolation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ValueType {
    /// Any number.
    Real,
    /// Whole numbers.
    Int,
    /// 0 or 1.
    Bool,
    /// Text, numbered by [`Signal::text_value`].
    Text,
}

impl ValueType {
    /// Its word in a declaration.
    pub(crate) fn name(self) -> &'static str {
        match self {
            ValueType::Real => "real",
            ValueType::Int => "int",
            ValueType::Bool => "bool",
            ValueType::Text => "text",
        }
    }
}
