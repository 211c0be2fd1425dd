//! What an editor needs to know of a text that may be half typed.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use crate::limits::MAX_SOURCE_BYTES;
use crate::parse::{self, Form, StatementTokens, Syntax, Token, unquoted};
use crate::tree::{NodeKind, Statement};
use crate::vocabulary::{Class, Keyword, Temporal};
use crate::{Span, print};

/// The words of a text and what each stands for. Any text has an outline, whatever errors it holds.
///
/// ```
/// let text = "const limit = 30\nrule slow: always (v <= limit";
/// let outline = stl_syntax::Outline::new(text);
/// let (_, symbol) = outline.symbol_at(text.len()).unwrap();
/// assert_eq!(&text[symbol.declaration().unwrap().range()], "const limit = 30");
/// ```
#[derive(Clone, Debug)]
pub struct Outline {
    /// The keywords come first, in the order of [`Keyword::all`].
    symbols: Vec<Symbol>,
    /// Each word with the index of its symbol, in the order of the text.
    words: Vec<(Span, usize)>,
    /// The stretch of text in which each parameter can be written, by the index of its symbol.
    scopes: HashMap<usize, Span>,
}

impl Outline {
    /// Reads `source`. One that is too long to be a spec has no words.
    pub fn new(source: &str) -> Outline {
        let source = if source.len() > MAX_SOURCE_BYTES { "" } else { source };
        let symbols = Keyword::all().iter().map(Symbol::of_keyword).collect();
        let mut outline = Outline { symbols, words: Vec::new(), scopes: HashMap::new() };
        let (_, statements) = parse::statements(source, &parse::tokenize(source, &[]), &[]);
        let mut names = HashMap::new();
        for statement in &statements {
            outline.declare(statement, &mut names);
        }
        for (index, statement) in statements.iter().enumerate() {
            let end = statements.get(index + 1).map_or(source.len(), |next| next.span().range().start);
            let parameters = outline.declare_parameters(statement, Span::new(statement.span().range().start, end));
            outline.read_words(source, statement, &parameters, &mut names);
        }
        outline.words.sort_by_key(|(span, _)| span.range().start);
        outline
    }

    /// The word or operator that the byte `offset` is in or just after, and what it stands for.
    pub fn symbol_at(&self, offset: usize) -> Option<(Span, &Symbol)> {
        let started = self.words.partition_point(|(span, _)| span.range().start <= offset);
        let &(span, index) = self.words[..started].last().filter(|(span, _)| offset <= span.range().end)?;
        Some((span, &self.symbols[index]))
    }

    /// The keywords and names that can be written at the byte `offset`. A name whose first mention is at `offset` is
    /// left out, because it is the word still being typed.
    ///
    /// ```
    /// let text = "const limit = 30\nrule slow: always v <= ";
    /// let outline = stl_syntax::Outline::new(text);
    /// assert!(outline.completions(text.len()).any(|symbol| symbol.spelling() == "limit"));
    /// ```
    pub fn completions(&self, offset: usize) -> impl Iterator<Item = &Symbol> {
        let touches = move |span: Span| span.range().start <= offset && offset <= span.range().end;
        let in_scope = move |index| self.scopes.get(&index).is_none_or(|&scope| touches(scope));
        let is_offered = move |symbol: &Symbol| symbol.kind != SymbolKind::Rule && !symbol.span.is_some_and(touches);
        self.symbols
            .iter()
            .enumerate()
            .filter(move |&(index, symbol)| in_scope(index) && is_offered(symbol))
            .map(|(_, symbol)| symbol)
    }

    fn declare(&mut self, statement: &StatementTokens, names: &mut HashMap<String, usize>) {
        let kind = match (statement.keyword(), statement.form()) {
            (Some("input" | "output"), _) | (_, Some(Form::Signals | Form::Variable)) => SymbolKind::Signal,
            _ if statement.declares_rule() => SymbolKind::Rule,
            (Some("def"), _) => SymbolKind::Function,
            _ => SymbolKind::Definition,
        };
        for name in statement.declared_names() {
            let index = self.add(&name.text, kind, name.span, Some(statement.span()));
            self.words.push((name.span, index));
            // RTAMT declares a variable first, but its formula is what a reader looks for.
            if statement.form() == Some(Form::Assignment) {
                names.insert(name.text, index);
            } else if kind != SymbolKind::Rule {
                names.entry(name.text).or_insert(index);
            }
        }
    }

    fn declare_parameters(&mut self, statement: &StatementTokens, scope: Span) -> HashMap<String, usize> {
        let heading = statement
            .tokens()
            .iter()
            .take_while(|token| statement.keyword() == Some("def") && token.syntax != Syntax::equals);
        let mut parameters = HashMap::new();
        for token in heading.skip(2).filter(|token| token.is_name()) {
            let name = unquoted(token.text);
            let index = self.add(&name, SymbolKind::Parameter, token.span, Some(statement.span()));
            self.scopes.insert(index, scope);
            parameters.insert(name, index);
        }
        parameters
    }

    fn read_words(
        &mut self,
        source: &str,
        statement: &StatementTokens,
        parameters: &HashMap<String, usize>,
        names: &mut HashMap<String, usize>,
    ) {
        let mentions = mentions(source, statement);
        let declared: HashSet<Span> = statement.declared_names().iter().map(|name| name.span).collect();
        for token in statement.tokens().iter().filter(|token| !declared.contains(&token.span)) {
            let name = unquoted(token.text);
            let known = parameters.get(&name).or(names.get(&name)).copied().filter(|_| token.is_name());
            let is_mention = mentions.contains(&token.span);
            if statement.keyword() == Some("model") && token.text == "error" && !is_mention {
                continue;
            }
            let is_statement = statement.keyword().is_some() && token.span == statement.tokens()[0].span;
            let is_own = |&keyword: &usize| {
                let yields = Keyword::all()[keyword].yields || Keyword::borrowed(token.text).is_some();
                yields && known.is_some() && !is_statement
            };
            let index = match (keyword_index(token).filter(|keyword| !is_own(keyword)), known) {
                (Some(keyword), _)
                    if !is_mention && known.is_none_or(|known| self.symbols[known].span != Some(token.span)) =>
                {
                    keyword
                }
                (_, Some(known)) => known,
                _ if is_mention => {
                    *names.entry(name).or_insert_with_key(|name| self.add(name, SymbolKind::Signal, token.span, None))
                }
                _ => continue,
            };
            self.words.push((token.span, index));
        }
    }

    fn add(&mut self, name: &str, kind: SymbolKind, span: Span, declaration: Option<Span>) -> usize {
        let spelling = print::name(name).to_string().into();
        self.symbols.push(Symbol { spelling, kind, span: Some(span), declaration, meaning: None });
        self.symbols.len() - 1
    }
}

/// The spans of the tokens that refer to a name. Only a parse can tell a signal named `F` from the operator `F`, so in
/// a statement with a syntax error every name that is not a keyword is taken for a reference.
fn mentions(source: &str, statement: &StatementTokens) -> HashSet<Span> {
    if let Ok(parsed) = parse::parse_statement(source, statement) {
        let names = parsed.iter().flat_map(Statement::nodes).filter(|node| matches!(node.kind, NodeKind::Name(_)));
        let states =
            parsed.iter().filter_map(|it| if let Statement::Model(it) = it { Some(it.state.span) } else { None });
        return names.map(|node| node.span).chain(states).collect();
    }
    let is_mention = |token: &&Token| {
        token.syntax == Syntax::name && Keyword::spelt(token.text).is_none() && !statement.declares_signal()
    };
    let tokens = statement.tokens().iter().enumerate().filter(|&(index, _)| !statement.is_in_heading(index));
    tokens.map(|(_, token)| token).filter(is_mention).map(|token| token.span).collect()
}

fn keyword_index(token: &Token) -> Option<usize> {
    let class = Temporal::spelt(token.text).map(Class::Temporal);
    let text = Keyword::borrowed(token.text).map_or(token.text, |keyword| keyword.name());
    Keyword::all().iter().position(|keyword| keyword.is_spelt(text) || Some(keyword.class) == class)
}

/// A keyword or a name.
///
/// ```
/// use stl_syntax::{Outline, SymbolKind};
///
/// let outline = Outline::new("always speed <= 30");
/// let (_, keyword) = outline.symbol_at(0).unwrap();
/// assert_eq!((keyword.spelling(), keyword.kind()), ("always", SymbolKind::Operator));
/// assert!(keyword.meaning().is_some());
///
/// let (span, signal) = outline.symbol_at(8).unwrap();
/// assert_eq!((signal.kind(), signal.span(), signal.declaration()), (SymbolKind::Signal, Some(span), None));
/// ```
#[derive(Clone, Debug)]
pub struct Symbol {
    spelling: Cow<'static, str>,
    kind: SymbolKind,
    span: Option<Span>,
    declaration: Option<Span>,
    meaning: Option<&'static str>,
}

impl Symbol {
    /// How to write it, with backticks if it needs them.
    pub fn spelling(&self) -> &str {
        &self.spelling
    }

    /// What sort of thing it is.
    pub fn kind(&self) -> SymbolKind {
        self.kind
    }

    /// The name in its declaration, or else its first mention. What is built in has none.
    pub fn span(&self) -> Option<Span> {
        self.span
    }

    /// The whole statement that declares it.
    pub fn declaration(&self) -> Option<Span> {
        self.declaration
    }

    /// What a built-in word means, in Markdown.
    pub fn meaning(&self) -> Option<&str> {
        self.meaning
    }

    fn of_keyword(keyword: &Keyword) -> Symbol {
        let kind = match keyword.class {
            Class::Function(_) | Class::History(_) => SymbolKind::Function,
            Class::Temporal(_) | Class::Derived(_) | Class::Connective => SymbolKind::Operator,
            _ => SymbolKind::Keyword,
        };
        Symbol { spelling: keyword.name().into(), kind, span: None, declaration: None, meaning: Some(keyword.meaning) }
    }
}

/// What sort of thing a [`Symbol`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SymbolKind {
    /// An input or an output, declared or not.
    Signal,
    /// A `const` or a `let`.
    Definition,
    /// A `def` or a built-in function.
    Function,
    /// A parameter of a `def`.
    Parameter,
    /// The name of a rule.
    Rule,
    /// A temporal operator or a connective.
    Operator,
    /// Any other built-in word.
    Keyword,
}
