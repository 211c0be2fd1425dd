//! The cached answers of a `Decomposition` must match those that the look-ahead computes afresh, to the nanosecond.

use fastrand::Rng;
use stl_transducer::{
    Alphabet, Decomposition, Game, Inputs, Instant, Letter, Lookahead, Operators, Product, Question, Rejection, Spec,
    Time,
};

/// The specs to test. Bounded outer windows give fixed times, which the cache must not shift. `i` is an input, which
/// makes the position between ticks matter.
const SOURCES: [&str; 17] = [
    "always (p -> eventually[0,9ns] q)",
    "always[0,300ns] (p -> eventually[2ns,7ns] q)",
    "always[90ns,250ns] (p -> eventually[0,8ns] always[0,3ns] q)",
    "always[0,400ns] (once[0,9ns] p or eventually[3ns,9ns] q)",
    "always (p -> eventually[0,9ns] (q or i))",
    "always (p -> always[0,6ns] q or always[3ns,6ns] i)",
    "eventually[0,200ns] always[0,7ns] p; always[50ns,350ns] eventually[0,10ns] q",
    "p until[100ns,203ns] q; always (q -> historically[1ns,4ns] r)",
    "always (p -> eventually[0,7ns] q); always (r -> eventually[0,5ns] historically[1ns,3ns] p)",
    "always (p -> eventually[0,7ns] q); always (r -> eventually[2ns,5ns] i)",
    "always (p -> eventually[0,7ns] q); always (s -> always[7ns,8ns] (r -> eventually[2ns,5ns] i))",
    "always (p -> eventually[20ns,30ns] q)",
    "always[0,200ns] (i -> always[25ns,27ns] q)",
    "always (p -> eventually[17ns,21ns] always[0,3ns] p)",
    "always (i -> eventually[11ns,13ns] p or always[19ns,20ns] q)",
    "always (r or i or (eventually[30ns,33ns] p and always[9ns,10ns] q))",
    "always (i -> always[10ns,12ns] eventually[6ns,9ns] q)",
];

struct Pair {
    game: Game,
    decomposition: Decomposition,
    lookahead: Lookahead,
    parts: usize,
    /// The conditions that the outputs can make true.
    sure: Letter,
    every: Letter,
    rejections: usize,
}

impl Pair {
    fn new(source: &str, tick: i64) -> Pair {
        let rules: String =
            source.split(';').enumerate().map(|(index, rule)| format!("rule r{index}: {rule};")).collect();
        let spec = Spec::parse(&rules).unwrap();
        let parts: Vec<_> = spec.rules().iter().map(|rule| rule.formula().clone()).collect();
        let product = Product::new(&parts, &Operators::default()).unwrap();
        let every: Letter = (0..product.conditions().len()).collect();
        let is_output = |signal: &stl_syntax::SignalId| spec.signals()[signal.index()].name() != "i";
        let sure = every.iter().filter(|&index| product.conditions()[index].signals().iter().any(is_output)).collect();
        let game = Game::new(product, Alphabet::new(vec![every], vec![vec![sure]]), Time::from_nanos(tick));
        let decomposition = Decomposition::new(&game).unwrap();
        Pair { game, decomposition, lookahead: Lookahead::default(), parts: parts.len(), sure, every, rejections: 0 }
    }

    fn run(&mut self, random: &mut Rng, source: &str) {
        self.decomposition.restart();
        let (mut state, longest_gap) = (self.game.product().start(), [2, 3, 40][random.usize(..3)]);
        let mut held = None;
        while state.now().time() < Time::from_nanos(450) {
            let now = state.now();
            if random.u8(..40) == 0 {
                // The state gathered from the parts must give the same answers as the state of the whole product.
                let mut gathered = state.clone();
                self.decomposition.gather(now, &mut gathered);
                for letter in self.every.iter().map(|left_out| self.every - Letter::EMPTY.with(left_out)) {
                    let mut hold = |state| self.lookahead.hold(&self.game, state, letter, Inputs::Helpful);
                    assert_eq!(hold(&gathered), hold(&state), "{source}, {now:?}, {letter:?}");
                }
                self.decomposition.release(&self.sure);
            }
            let mut letter: Letter = self.every.iter().filter(|_| random.bool()).collect();
            let until = loop {
                let (mut demands, mut expected_demands) = (Vec::new(), Vec::new());
                let expected = self.lookahead.hold(&self.game, &state, letter, Inputs::Adverse);
                match (self.decomposition.hold(now, &letter, &mut demands), expected) {
                    (Err(Rejection::Unknown), _) => letter = self.sure,
                    (Ok(until), Ok(expected)) => {
                        // The ends may differ in three cases: a hold that continues is not recomputed, a part cannot
                        // use another part's deadline, and a hold ends where an obligation leaves the delay line.
                        let is_delayed = until < expected && self.game.product().memory(0).history() > Time::ZERO;
                        assert!(
                            until == expected || is_delayed || held == Some(letter) || self.parts > 1,
                            "{source}, {now:?}"
                        );
                        break until;
                    }
                    (answer, expected) => {
                        assert_eq!(answer, expected, "{source}, {now:?}, {letter:?}");
                        let question = Question { game: &self.game, state: &state, inputs: Inputs::Adverse };
                        self.lookahead.demands(question, letter, &mut expected_demands);
                        assert_eq!(demands, expected_demands, "{source}, {now:?}");
                        letter = letter.with((demands[0].conditions & self.sure).iter().next().unwrap());
                        self.rejections += 1;
                    }
                }
            };
            held = Some(letter);
            let next = Instant::at(Time::from_nanos(now.time().as_nanos() + random.i64(1..=longest_gap)));
            self.game.product().advance(&mut state, letter, until.min(next), |_, _| panic!("{source} is violated"));
        }
    }
}

#[test]
fn parts_answer_as_the_whole_game_does() {
    let mut random = Rng::with_seed(1);
    for (source, tick) in SOURCES.into_iter().flat_map(|source| [1, 4].map(|tick| (source, tick))) {
        let mut pair = Pair::new(source, tick);
        (0..40).for_each(|_| pair.run(&mut random, source));
        assert!(pair.rejections > 10, "{source}");
    }
}
