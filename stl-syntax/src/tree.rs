//! The syntax tree: a spec as it was written, before any name is looked up.

use crate::{BinaryOp, Comparison, Role, RuleKind, Span};

/// The tool that a file was written for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Dialect {
    #[default]
    Own,
    /// STLRom's files too, which look the same.
    Breach,
    Rtamt,
    Reelay,
    Taliro,
}

impl Dialect {
    pub(crate) fn tool(self) -> &'static str {
        match self {
            Dialect::Own => "stl",
            Dialect::Breach => "Breach",
            Dialect::Rtamt => "RTAMT",
            Dialect::Reelay => "Reelay",
            Dialect::Taliro => "S-TaLiRo",
        }
    }
}

#[derive(Debug)]
pub(crate) enum Statement {
    Signal(SignalDeclaration),
    Definition(Definition),
    /// A bare formula has no name.
    Rule(RuleKind, Option<Name>, Node),
    Period(Node),
    Model(ModelDeclaration),
    Foreign(Foreign),
    /// A statement with a syntax error. The name it declares is kept, so that its uses raise no further errors.
    Broken(Option<Name>),
}

/// A statement of another tool, whose meaning depends on the rest of the file.
#[derive(Debug)]
pub(crate) enum Foreign {
    /// A signal with no role, which gives way to another declaration of it.
    Signal(SignalDeclaration),
    /// A variable whose fields are signals.
    Message(Role, Name),
    Parameter(Definition),
    /// A named formula: a definition or a rule.
    Assignment(Definition),
}

impl Statement {
    /// Every node in it, in no particular order.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Node> {
        let mut pending = match self {
            Statement::Signal(signal) => {
                signal.attributes.iter().filter_map(|(attribute, _)| attribute.value()).collect()
            }
            Statement::Definition(Definition { body, .. }) | Statement::Rule(.., body) | Statement::Period(body) => {
                vec![body]
            }
            Statement::Model(model) => [&model.slope].into_iter().chain(&model.error).collect(),
            Statement::Foreign(Foreign::Parameter(definition) | Foreign::Assignment(definition)) => {
                vec![&definition.body]
            }
            Statement::Foreign(_) | Statement::Broken(_) => Vec::new(),
        };
        std::iter::from_fn(move || {
            pending.pop().inspect(|node| pending.extend(node.operands.iter().chain(node.kind.window())))
        })
    }
}

#[derive(Debug)]
pub(crate) struct SignalDeclaration {
    pub(crate) role: Role,
    pub(crate) name: Name,
    pub(crate) attributes: Vec<(Attribute, Span)>,
}

#[derive(Debug)]
pub(crate) enum Attribute {
    Type(Name),
    Column(Name),
    Range(Node),
    Rate(Node),
    RateUp(Node),
    RateDown(Node),
    Weight(Node),
    Initial(Node),
}

impl Attribute {
    pub(crate) fn value(&self) -> Option<&Node> {
        match self {
            Attribute::Type(_) | Attribute::Column(_) => None,
            Attribute::Range(node) | Attribute::Rate(node) | Attribute::Weight(node) => Some(node),
            Attribute::RateUp(node) | Attribute::RateDown(node) | Attribute::Initial(node) => Some(node),
        }
    }
}

/// `model der(state) = slope error bound`
#[derive(Debug)]
pub(crate) struct ModelDeclaration {
    pub(crate) state: Name,
    pub(crate) slope: Node,
    pub(crate) error: Option<Node>,
}

/// A `const` or `let`, which has no parameter list, or a `def`.
#[derive(Debug)]
pub(crate) struct Definition {
    pub(crate) name: Name,
    pub(crate) parameters: Option<Vec<Name>>,
    pub(crate) body: Node,
}

/// A name without its backticks.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub(crate) text: String,
    pub(crate) span: Span,
}

/// A formula, a number, a duration or a text: only lowering can tell which.
#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) kind: NodeKind,
    pub(crate) operands: Vec<Node>,
    pub(crate) span: Span,
    /// The levels of operators from here down.
    pub(crate) height: usize,
}

#[derive(Debug)]
pub(crate) enum NodeKind {
    /// A number, perhaps with a unit. It is read from its span, as a float or as an exact time.
    Quantity,
    Infinity,
    Truth(bool),
    Text(String),
    Name(Name),
    Call(Name),
    /// `x[t - d]` or `x[t + d]`, with the operands `x` and `d`.
    Delay {
        is_ahead: bool,
    },
    /// The bound that is left out in `[:5]` or `[5:]`.
    NoBound,
    /// `key: value` in braces.
    Field,
    /// `sum[0, d](x)`, or another function of a window.
    Total {
        function: Name,
        window: Box<Node>,
    },
    /// Parentheses, or the square brackets of a window, around operands separated by commas.
    Brackets,
    Sign {
        negative: bool,
    },
    Arithmetic(BinaryOp),
    /// One comparison between each two neighbouring operands.
    Comparisons(Vec<Comparison>),
    Not,
    And,
    Or,
    Implies,
    Iff,
    Xor,
    /// A prefix operator has one operand and an infix operator two.
    Temporal {
        operator: Name,
        window: Option<Box<Node>>,
    },
}

impl Node {
    pub(crate) fn new(kind: NodeKind, operands: Vec<Node>, span: Span) -> Node {
        let below = operands.iter().chain(kind.window()).map(|node| node.height).max().unwrap_or(0);
        let height = below + usize::from(!matches!(kind, NodeKind::Brackets));
        Node { kind, operands, span, height }
    }
}

impl NodeKind {
    pub(crate) fn window(&self) -> Option<&Node> {
        match self {
            NodeKind::Temporal { window, .. } => window.as_deref(),
            NodeKind::Total { window, .. } => Some(window),
            _ => None,
        }
    }
}
