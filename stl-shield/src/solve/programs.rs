//! Comparisons and terms, written down as the step reads them.

use super::model::Model;
use crate::bdd::{Finished, Stop};
use crate::heap::Group;
use crate::letters::Comparison;
use stl_runtime::internal::{Function, Link, Op, Operator, Slice, Term, TermKind};
use stl_syntax::{BinaryOp, Column, Expr, SignalId, UnaryOp};

/// The most earlier values that a shield may remember, at 8 bytes each.
const MAX_CELLS: u32 = 20_000_000;

/// How much of the memory for terms belongs to the groups so far.
#[derive(Default)]
pub(crate) struct Taken {
    cells: u32,
    sums: u32,
}

impl Taken {
    /// Gives the terms of a group their own cells and sums. `None` if that is too many.
    pub(crate) fn place(&mut self, group: &mut Group) -> Option<()> {
        for op in &mut group.code {
            if let Op::AddToSum(sum) = op {
                *sum += self.sums;
            }
        }
        for term in &mut group.terms {
            term.cells = Slice {
                start: self.cells,
                end: self.cells.checked_add(term.cells.end).filter(|&end| end <= MAX_CELLS)?,
            };
            self.cells = term.cells.end;
            if let TermKind::Sum { sum, .. } = &mut term.kind {
                (*sum, self.sums) = (self.sums, self.sums + 1);
            }
        }
        Some(())
    }
}

impl Model<'_> {
    /// The columns of its sums, in order.
    pub(super) fn sums(&self) -> Vec<SignalId> {
        let columns = self.quantities.history.columns.iter().copied();
        columns.filter(|&id| matches!(self.quantities.columns.get(id), Some(Column::Sum { .. }))).collect()
    }

    /// Its terms, before they are placed. `truth` gives the diagram of a formula that is counted.
    pub(super) fn terms(
        &self,
        code: &mut Vec<Op>,
        mut truth: impl FnMut(SignalId) -> Finished<Link>,
    ) -> Finished<Vec<Term>> {
        let own = self.quantities.columns.iter().filter(|(id, _)| self.quantities.history.columns.contains(id));
        let term = |(id, column): (SignalId, &Column)| {
            let (kind, cells) = match column {
                Column::Earlier { source, ticks, start } => {
                    (TermKind::Earlier { source: source.index() as u32, start: start.unwrap_or(f64::NAN) }, *ticks)
                }
                Column::Sum { operand, ticks } => {
                    let mut own = Vec::new();
                    compile(operand, &[], &mut own);
                    (
                        TermKind::Sum { code: append(code, own), sum: 0, is_endless: ticks.is_none() },
                        ticks.map_or(0, |it| it - 1),
                    )
                }
                Column::Ticks(most) => (TermKind::Ticks { most: most.map_or(f64::INFINITY, |it| it as f64) }, 0),
                Column::Truth(_) => (TermKind::Truth(truth(id)?), 0),
                Column::Age(signal) => {
                    (TermKind::Age { signal: signal.index() as u32, period_nanos: self.period.as_nanos() as f64 }, 1)
                }
            };
            Ok(Term {
                column: id.index() as u32,
                kind,
                cells: Slice { start: 0, end: cells.try_into().map_err(|_| Stop::TooLarge)? },
            })
        };
        own.map(term).collect()
    }
}

pub(crate) fn append<T>(array: &mut Vec<T>, entries: impl IntoIterator<Item = T>) -> Slice {
    let start = array.len() as u32;
    array.extend(entries);
    Slice { start, end: array.len() as u32 }
}

/// The program of a comparison. `sums` are the columns of the group's sums, which hold only the earlier ticks.
pub(super) fn program(comparison: &Comparison, sums: &[SignalId]) -> Vec<Op> {
    let mut code = Vec::new();
    [&comparison.left, &comparison.right]
        .into_iter()
        .chain(&comparison.largest_term)
        .for_each(|it| compile(it, sums, &mut code));
    code
}

fn compile(expr: &Expr, sums: &[SignalId], code: &mut Vec<Op>) {
    let op = match expr {
        Expr::Constant(value) => Op::Constant(*value),
        Expr::Signal(signal) => Op::Signal(signal.index() as u32),
        Expr::Unary(op, operand) => {
            compile(operand, sums, code);
            match op {
                UnaryOp::Neg => Op::Neg,
                UnaryOp::Abs => Op::Abs,
                UnaryOp::SignedSquare => Op::SignedSquare,
                UnaryOp::Sqrt => Op::Function(Function::Sqrt),
                UnaryOp::Exp => Op::Function(Function::Exp),
                UnaryOp::Ln => Op::Function(Function::Ln),
                UnaryOp::Sin => Op::Function(Function::Sin),
                UnaryOp::Cos => Op::Function(Function::Cos),
                _ => Op::Function(Function::Tan),
            }
        }
        Expr::Binary(BinaryOp::Add, left, operand)
            if let Some(sum) = sums.iter().position(|&it| **left == Expr::Signal(it)) =>
        {
            compile(operand, sums, code);
            Op::AddToSum(sum as u32)
        }
        Expr::Binary(op, left, right) => {
            let operator = match op {
                BinaryOp::Add => Operator::Add,
                BinaryOp::Sub => Operator::Sub,
                BinaryOp::Mul => Operator::Mul,
                BinaryOp::Div => Operator::Div,
                BinaryOp::Min => Operator::Min,
                BinaryOp::Max => Operator::Max,
                _ => Operator::Pow,
            };
            compile(left, sums, code);
            match **right {
                Expr::Constant(value) => Op::JoinConstant(operator, value),
                Expr::Signal(signal) => Op::JoinSignal(operator, signal.index() as u32),
                _ => {
                    compile(right, sums, code);
                    Op::Join(operator)
                }
            }
        }
        _ => Op::Constant(f64::NAN),
    };
    code.push(op);
}
