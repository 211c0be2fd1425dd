//! Linear expressions in exact arithmetic.

use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::collections::BTreeMap;

pub(crate) type Exact = BigRational;

/// `value`, which must be finite.
pub(crate) fn exact(value: f64) -> Exact {
    Exact::from_float(value).unwrap_or_default()
}

/// The nearest float.
pub(crate) fn rounded(value: &Exact) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

/// A constant plus a multiple of each of some *terms*. A term is a signal, by its index, or after the signals a
/// nonlinear function of the inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Form {
    /// No factor is 0.
    pub(crate) factors: BTreeMap<usize, Exact>,
    pub(crate) constant: Exact,
}

impl Form {
    pub(crate) fn constant(constant: Exact) -> Form {
        Form { factors: BTreeMap::new(), constant }
    }

    pub(crate) fn term(term: usize) -> Form {
        Form { factors: BTreeMap::from([(term, Exact::one())]), constant: Exact::zero() }
    }

    pub(crate) fn times(&self, factor: &Exact) -> Form {
        Form::default().plus(factor, self)
    }

    pub(crate) fn negated(&self) -> Form {
        self.times(&-Exact::one())
    }

    /// `self + factor * other`
    pub(crate) fn plus(mut self, factor: &Exact, other: &Form) -> Form {
        for (&term, own) in &other.factors {
            *self.factors.entry(term).or_default() += factor * own;
        }
        self.factors.retain(|_, factor| !factor.is_zero());
        self.constant += factor * &other.constant;
        self
    }

    pub(crate) fn shifted(mut self, by: &Exact) -> Form {
        self.constant += by;
        self
    }
}

/// `excess <= 0`, or `excess < 0` if it is strict.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Inequality {
    pub(crate) excess: Form,
    pub(crate) is_strict: bool,
}

impl Inequality {
    /// The inequalities that put `form` between two numbers. An infinite one needs none.
    pub(crate) fn between(form: Form, low: f64, high: f64) -> impl Iterator<Item = Inequality> {
        let ends = [(form.negated(), low), (form, -high)].into_iter().filter(|(_, end)| end.is_finite());
        ends.map(|(form, end)| Inequality { excess: form.shifted(&exact(end)), is_strict: false })
    }

    /// The same inequality, scaled so that its first factor is 1 or -1.
    pub(crate) fn normalised(&self) -> Inequality {
        let scale = self.excess.factors.values().next().map_or(Exact::one(), |first| first.abs().recip());
        Inequality { excess: self.excess.times(&scale), is_strict: self.is_strict }
    }

    /// Its truth, if it has no terms.
    pub(crate) fn truth(&self) -> Option<bool> {
        let constant = &self.excess.constant;
        self.excess.factors.is_empty().then(|| constant.is_negative() || constant.is_zero() && !self.is_strict)
    }
}
