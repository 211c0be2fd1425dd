//! Rows to a timed word, one row at a time.

use stl_semantics::{Error, Interpolation};
use stl_syntax::{Letter, Time};

use crate::{Conditions, Event};

/// Turns rows into a timed word, in constant memory. Event times count from the first row.
///
/// The word has an event at the first row, at each variable point (where the letter at or just after an instant differs
/// from the one just before) and at each relevant point that the rows reach. An event at a row's own time comes out
/// with the next later row, since until then another row with that time could replace it.
///
/// This is SignEncode, Algorithm 1 of the paper. That algorithm watches a continuous signal, whereas this encoder
/// receives samples and computes the variable points between them.
///
/// ```
/// use stl_encode::{Conditions, Encoder, Interpolation, Spec, Time};
///
/// let spec = Spec::parse("x >= 1")?;
/// let conditions = Conditions::new(&spec, vec![spec.rules()[0].formula().clone()])?;
/// let mut encoder = Encoder::new(conditions, [], Interpolation::Hold);
///
/// // The first row's event is returned with the second row.
/// assert!(encoder.push(Time::ZERO, &[0.0])?.is_empty());
/// assert_eq!(encoder.push(Time::from_secs(1), &[0.5])?[0].time(), Time::ZERO);
///
/// // The second row did not change the letter, so it has no event. The third does.
/// assert!(encoder.push(Time::from_secs(2), &[1.5])?.is_empty());
/// assert!(encoder.finish().unwrap().at().contains(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Encoder {
    conditions: Conditions,
    interpolation: Interpolation,
    /// The relevant points not yet reached, latest first so that the next one can be popped.
    relevant_points: Vec<Time>,
    latest: Option<Latest>,
    values: Vec<f64>,
    crossings: Vec<Event>,
    events: Vec<Event>,
}

/// The row whose event is still to be written.
#[derive(Clone, Copy, Debug)]
struct Latest {
    origin: Time,
    time: Time,
    elapsed: Time,
    /// The letter just before it, unless it has the first row's time.
    before: Option<Letter>,
    letter: Letter,
}

impl Encoder {
    /// An encoder that has seen no row. `relevant_points` count from the first row and may come in any order.
    pub fn new(
        conditions: Conditions,
        relevant_points: impl IntoIterator<Item = Time>,
        interpolation: Interpolation,
    ) -> Encoder {
        let mut relevant_points: Vec<Time> = relevant_points.into_iter().filter(|&time| time >= Time::ZERO).collect();
        relevant_points.sort_unstable_by(|a, b| b.cmp(a));
        relevant_points.dedup();
        let (values, crossings, events) = Default::default();
        Encoder { conditions, interpolation, relevant_points, latest: None, values, crossings, events }
    }

    /// Takes a row, and gives the events before its time that have not been given yet.
    ///
    /// # Errors
    ///
    /// - [`Error::WrongWidth`] or [`Error::NonFinite`] if the row has the wrong number of values, or a NaN.
    /// - [`Error::TimeBackwards`] if it is earlier than the previous row.
    /// - [`Error::TooLate`] if it is more than 292 years after the first row.
    /// - [`Error::Undefined`] or [`Error::Unresolved`] if a predicate cannot be decided on the row, or on the linear
    ///   segment that leads to it.
    ///
    /// After an error the encoder is unchanged, and can go on with another row.
    pub fn push(&mut self, time: Time, values: &[f64]) -> Result<&[Event], Error> {
        self.conditions.check((time, values))?;
        let origin = self.latest.map_or(time, |latest| latest.origin);
        if let Some(latest) = self.latest.filter(|latest| time < latest.time) {
            return Err(Error::TimeBackwards { previous: latest.time, time });
        }
        let elapsed =
            time.as_nanos().checked_sub(origin.as_nanos()).map(Time::from_nanos).ok_or(Error::TooLate { time })?;
        let passed = self.latest.filter(|latest| latest.time < time);
        self.crossings.clear();
        let after = match passed {
            Some(latest) if self.interpolation == Interpolation::Linear => {
                Some(self.conditions.between((latest.time, &self.values), (time, values), &mut self.crossings)?)
            }
            _ => None,
        };
        let letter = self.conditions.letter(values).map_err(|fault| Error::Undefined { time, span: fault.span() })?;

        self.events.clear();
        let before = match passed {
            Some(latest) => Some(self.write_segment(latest, after.unwrap_or(latest.letter), elapsed)),
            None => self.latest.and_then(|latest| latest.before),
        };
        self.latest = Some(Latest { origin, time, elapsed, before, letter });
        self.values.clear();
        self.values.extend_from_slice(values);
        Ok(&self.events)
    }

    /// Ends the word, and gives the event at the last row if it has one. Its `after` repeats its `at`.
    pub fn finish(mut self) -> Option<Event> {
        self.latest.and_then(|latest| self.row_event(latest, latest.letter))
    }

    fn row_event(&mut self, row: Latest, after: Letter) -> Option<Event> {
        let is_relevant = self.relevant_points.pop_if(|point| *point == row.elapsed).is_some();
        let is_variable = row.before != Some(row.letter) || row.letter != after;
        (is_relevant || is_variable).then(|| Event { instant: row.elapsed.into(), at: row.letter, after })
    }

    /// Writes the events from `row` up to, but not at, `end`, and gives the letter just before `end`.
    fn write_segment(&mut self, row: Latest, mut letter: Letter, end: Time) -> Letter {
        let event = self.row_event(row, letter);
        self.events.extend(event);
        let crossings = self.crossings.iter().map(|event| Event { instant: event.instant.since(row.origin), ..*event });
        for crossing in crossings.map(Some).chain([None]) {
            let limit = crossing.map_or(end.into(), |crossing| crossing.instant);
            while let Some(point) = self.relevant_points.pop_if(|point| limit > (*point).into()) {
                self.events.push(Event { instant: point.into(), at: letter, after: letter });
            }
            if let Some(crossing) = crossing {
                self.relevant_points.pop_if(|point| limit == (*point).into());
                self.events.push(crossing);
                letter = crossing.after;
            }
        }
        letter
    }
}
