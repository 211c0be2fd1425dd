//! Shows the transducers of a spec, and their run on a trace, in a form that people can read.

use crate::compile::{Part, parts_of, transducers};
use crate::online::{approach, pass};
use crate::{Enforcer, Error, Options, Policy, Trace, periodic};
use itertools::Itertools;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;
use stl_encode::{Conditions, Encoder, Event, relevant_points};
use stl_syntax::{Diagnostics, Letter, Spec, Time};
use stl_transducer::{Instant, Product};

/// Builds the transducers that an enforcer would run for `spec`, so that they can be printed or run on a trace.
///
/// # Errors
///
/// Fails if an option is invalid, a formula has no transducer or the spec is too large. Unlike
/// [`Policy::new`](crate::Policy::new), it accepts a spec that no signal satisfies. A spec with a period has a shield
/// in place of transducers, and fails as it does there.
///
/// ```
/// use stl_enforce::{Options, Spec, explain};
///
/// let explanation = explain(&Spec::parse("always[0,5] v <= 30")?, &Options::default())?;
/// assert!(explanation.to_string().starts_with("p1: v <= 30"));
///
/// // With no deadline, there is no instant at which a transducer could demand a correction.
/// assert!(explain(&Spec::parse("eventually v == 0")?, &Options::default()).is_err());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn explain(spec: &Spec, options: &Options) -> Result<Explanation, Diagnostics> {
    if spec.period().is_some() {
        return Policy::new(spec, options)
            .map(|policy| Explanation(Subject::Shield(Arc::new(AssertUnwindSafe(policy)))));
    }
    let parts = parts_of(spec, options)?;
    let (product, conditions) = transducers(spec, options, &parts)?;
    let names = (1..=product.conditions().len()).map(|number| format!("p{number}")).collect();
    Ok(Explanation(Subject::Transducers(Box::new(Transducers {
        spec: spec.clone(),
        parts,
        product,
        conditions,
        names,
    }))))
}

/// The transducers of a spec, as returned by [`explain`], which has an example.
///
/// Its `Display` form names the conditions `p1`, `p2` and so on, and then lists each rule's transducers with their
/// edges. For a spec with a period, it lists the rules that are solved together and the size of their tables.
#[derive(Clone, Debug)]
pub struct Explanation(Subject);

#[derive(Clone, Debug)]
enum Subject {
    Transducers(Box<Transducers>),
    /// A policy never changes, so a panic cannot leave it half updated. The released type was unwind safe too.
    Shield(Arc<AssertUnwindSafe<Policy>>),
}

#[derive(Clone, Debug)]
struct Transducers {
    spec: Spec,
    parts: Vec<Part>,
    product: Product,
    conditions: Conditions,
    names: Vec<String>,
}

/// One event of the timed word, and the step that the transducers take on it.
///
/// The texts are meant for people and may be reworded. [`Explanation::run`] has an example.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Transition {
    time: Time,
    letter: String,
    from: String,
    to: String,
    output: String,
}

impl Explanation {
    /// Draws the transducers in the DOT language of Graphviz. For a spec with a period, it draws which signals each rule
    /// reads and corrects.
    ///
    /// ```
    /// use stl_enforce::{Options, Spec, explain};
    ///
    /// let explanation = explain(&Spec::parse("always[0,5] v <= 30")?, &Options::default())?;
    /// assert!(explanation.to_dot().starts_with("digraph"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_dot(&self) -> String {
        let Transducers { spec, product, .. } = match &self.0 {
            Subject::Transducers(transducers) => &**transducers,
            Subject::Shield(policy) => return periodic::to_dot(policy.spec()),
        };
        product.to_dot(
            &product.conditions().iter().map(|condition| format!("({})", condition.display(spec))).collect_vec(),
        )
    }

    /// Encodes the uncorrected trace as a timed word, and runs the transducers on it.
    ///
    /// After a transducer demands a correction, its run continues as if the correction had been made. There is no
    /// look-ahead here, so an [`Enforcer`](crate::Enforcer) may correct earlier than this run shows. On the paper's
    /// running example, the result is the table of transitions of its Example 17, with the differences that
    /// `docs/paper.md` lists.
    ///
    /// For a spec with a period it runs the shield, and gives a transition for the first tick of each correction. Its
    /// `letter` is the inputs, `from` is the request and `to` the released values. Its `output` says which rule the
    /// request would have lost, and under which inputs.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Signal`] if the trace does not have one column for each signal, or a predicate is undefined on
    /// it.
    ///
    /// ```
    /// use stl_enforce::{Interpolation, Options, Spec, Time, Trace, explain};
    ///
    /// let explanation = explain(&Spec::parse("always[0,5] v <= 30")?, &Options::default())?;
    /// let rows = [(0, 20.0), (1, 35.0), (2, 25.0)].map(|(second, v)| (Time::from_secs(second), vec![v]));
    /// let run = explanation.run(&Trace::from_rows(rows, Interpolation::Hold)?)?;
    ///
    /// assert_eq!((run[0].letter(), run[0].output()), ("p1", "pass"));
    /// assert_eq!((run[1].time(), run[1].letter(), run[1].output()), (Time::from_secs(1), "!p1", "fix p1"));
    /// assert_eq!(run[1].from(), run[0].to());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run(&self, trace: &Trace) -> Result<Vec<Transition>, Error> {
        let policy = match &self.0 {
            Subject::Transducers(transducers) => return transducers.run(trace),
            Subject::Shield(policy) => &policy.0,
        };
        let mut enforcer = Enforcer::new(policy);
        trace.rows().try_for_each(|(time, values)| enforcer.step(time, values).map(drop))?;
        let reasons = policy
            .0
            .shield
            .iter()
            .flat_map(|(shield, period)| periodic::reasons(policy.spec(), shield, *period, trace));
        Ok(reasons
            .map(|it| Transition {
                time: it.time,
                letter: it.inputs,
                from: it.request,
                to: it.released,
                output: it.text,
            })
            .collect())
    }
}

impl Transducers {
    fn run(&self, trace: &Trace) -> Result<Vec<Transition>, Error> {
        let relevant = self.parts.iter().flat_map(|part| relevant_points(&part.formula));
        let mut encoder = Encoder::new(self.conditions.clone(), relevant, trace.interpolation());
        let mut word = Vec::new();
        for (time, values) in trace.rows() {
            word.extend_from_slice(encoder.push(time, values)?);
        }
        word.extend(encoder.finish());
        let length = trace
            .times()
            .last()
            .zip(trace.times().first())
            .map_or(0, |(last, first)| last.as_nanos().saturating_sub(first.as_nanos()));
        Ok(self.transitions(&word, Instant::after(Time::from_nanos(length))))
    }

    fn transitions(&self, word: &[Event], end: Instant) -> Vec<Transition> {
        let (product, mut state) = (&self.product, self.product.start());
        let mut places: Vec<String> = product.locations(&state).into_iter().map(Option::unwrap_or_default).collect();
        let mut ended = vec![None; places.len()];
        let mut transitions = Vec::new();
        for (index, event) in word.iter().enumerate() {
            let (mut demanded, before) = (None, state.clone());
            let mut on_demand = |_, conditions: Letter| demanded = Some(demanded.unwrap_or(Letter::EMPTY) | conditions);
            pass(product, &mut state, event, event.floor(), &mut on_demand);
            let just_after = state.clone();
            match word.get(index + 1) {
                Some(next) => approach(product, &mut state, event.after(), next, next.floor(), &mut on_demand),
                None => product.advance(&mut state, event.after(), end, &mut on_demand),
            }
            let from = places.join(" ");
            let accepted = [(&before, event.at()), (&just_after, event.after())]
                .map(|(state, letter)| product.accepting(state, letter, demanded.is_some()));
            for (run, location) in product.locations(&state).into_iter().enumerate() {
                ended[run] = ended[run].take().or_else(|| accepted.iter().find_map(|accepted| accepted[run].clone()));
                places[run] = location.or(ended[run].clone()).unwrap_or_else(|| "-".to_owned());
            }
            let letter = match event.at() == event.after() {
                true => self.spelt(event.at()),
                false => format!("{}, then {}", self.spelt(event.at()), self.spelt(event.after())),
            };
            let output = demanded.map_or("pass".to_owned(), |conditions| {
                format!("fix {}", conditions.iter().map(|condition| &self.names[condition]).join(" "))
            });
            transitions.push(Transition { time: event.time(), letter, from, to: places.join(" "), output });
        }
        transitions
    }

    /// Writes a letter as the truth of every condition, such as `p1 !p2`.
    fn spelt(&self, letter: Letter) -> String {
        self.names
            .iter()
            .enumerate()
            .map(|(index, name)| format!("{}{name}", if letter.contains(index) { "" } else { "!" }))
            .join(" ")
    }
}

impl std::fmt::Display for Explanation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.0 {
            Subject::Transducers(transducers) => transducers.fmt(f),
            Subject::Shield(policy) => {
                Policy::clone(policy).0.shield.iter().try_for_each(|(shield, _)| f.write_str(&shield.describe()))
            }
        }
    }
}

impl std::fmt::Display for Transducers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (name, condition) in self.names.iter().zip(self.product.conditions()) {
            writeln!(f, "{name}: {}", condition.display(&self.spec))?;
        }
        for (index, part) in self.parts.iter().enumerate() {
            match part.rule {
                Some(rule) => write!(f, "\nrule {}: ", self.spec.rules()[rule].name())?,
                None => write!(f, "\nlimits of {}: ", self.spec.signals()[part.signals[0].index()].name())?,
            }
            write!(f, "{}\n{}", part.formula.display(&self.spec), self.product.describe(index, &self.names))?;
        }
        Ok(())
    }
}

impl Transition {
    /// The event's time since the first row, to the nearest nanosecond.
    pub fn time(&self) -> Time {
        self.time
    }

    /// The truth of the conditions at the event, such as `p1 !p2`, and just after it if that differs.
    pub fn letter(&self) -> &str {
        &self.letter
    }

    /// The location of each transducer before the event. A transducer that has failed or is no longer needed is shown
    /// as `-`.
    pub fn from(&self) -> &str {
        &self.from
    }

    /// The location of each transducer after the event.
    pub fn to(&self) -> &str {
        &self.to
    }

    /// The transducers' output: either `pass`, or `fix` followed by the conditions that they demand between this event
    /// and the next.
    pub fn output(&self) -> &str {
        &self.output
    }
}
