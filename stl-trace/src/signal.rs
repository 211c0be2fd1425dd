//! The description of a signal that the caller wants to read from a trace.

/// A signal, with the name of its column and the kind of values in it.
#[derive(Clone, Debug)]
pub struct SignalColumn {
    /// The signal's own name, for messages.
    pub name: String,
    /// The name to look for in the header.
    pub column: String,
    /// Whether the signal may be corrected. An output cannot share its column with another signal.
    pub is_output: bool,
    /// What its cells hold.
    pub cell_type: CellType,
    /// The texts that a text signal is compared with. A cell is read as its index here, or as the length of this list
    /// if it holds any other text.
    pub texts: Vec<String>,
}

/// What the cells of a signal hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CellType {
    /// Numbers, or truth values such as `on`, which are read as 0 and 1.
    Number,
    /// The same, but a fraction is an error.
    Integer,
    /// Text, such as the name of a mode.
    Text,
}

impl SignalColumn {
    /// Describes a numeric output that has the same name as its column.
    pub fn output(name: &str) -> SignalColumn {
        let (name, column) = (name.to_owned(), name.to_owned());
        SignalColumn { name, column, is_output: true, cell_type: CellType::Number, texts: Vec::new() }
    }
}
