//! A lane's answer from memory must be the one that the look-ahead gives afresh, to the nanosecond.

use stl_transducer::{
    Alphabet, Game, Inputs, Instant, Lanes, Letter, Lookahead, Operators, Product, Rejection, Spec, Time,
};

/// Open deadlines make the ticks matter, and the outer windows give times that must not be shifted.
const SOURCES: [&str; 7] = [
    "always (p -> eventually[0,9ns] q)",
    "always[0,300ns] (p -> eventually[2ns,7ns] q)",
    "always[90ns,250ns] (p -> eventually[0,8ns] always[0,3ns] q)",
    "always[0,400ns] (once[0,9ns] p or eventually[3ns,9ns] q)",
    "eventually[0,200ns] always[0,7ns] p and always[50ns,350ns] eventually[0,10ns] q",
    "p until[100ns,203ns] q and always (q -> historically[1ns,4ns] r)",
    "always (p -> eventually[0,7ns] q) and always (r -> eventually[0,5ns] historically[1ns,3ns] p)",
];

#[test]
fn lanes_answer_as_the_whole_game_does() {
    let mut random = fastrand::Rng::with_seed(1);
    for (source, tick) in SOURCES.into_iter().flat_map(|source| [1, 4].map(|tick| (source, tick))) {
        let spec = Spec::parse(source).unwrap();
        let rule = spec.rules()[0].formula();
        let parts: Vec<_> = match source.contains(" and ") {
            true => rule.operands().into_iter().cloned().collect(),
            false => vec![rule.clone()],
        };
        let product = Product::new(&parts, &Operators::default()).unwrap();
        let best: Letter = (0..product.conditions().len()).collect();
        let game = Game::new(product, Alphabet::new(vec![best], vec![]), Time::from_nanos(tick));
        let (mut lanes, mut lookahead, mut rejections) = (Lanes::new(&game).unwrap(), Lookahead::default(), 0);
        for _ in 0..60 {
            lanes.restart();
            let (mut state, longest_gap) = (game.product().start(), [2, 3, 40][random.usize(..3)]);
            while state.now().time() < Time::from_nanos(450) {
                let now = state.now();
                let mut letter: Letter = best.iter().filter(|_| random.bool()).collect();
                let until = loop {
                    let (mut demands, mut expected_demands) = (Vec::new(), Vec::new());
                    let expected = lookahead.hold(&game, &state, letter, Inputs::Adverse);
                    match (lanes.hold(now, &letter, &mut demands), expected) {
                        (Err(Rejection::Unknown), _) => letter = best,
                        (Ok(until), Ok(expected)) => {
                            // Alone, a part cannot use another's deadline between two ticks.
                            let slack = if parts.len() > 1 { tick - 1 } else { 0 };
                            let early_by = expected.time().as_nanos() - until.time().as_nanos();
                            assert!((0..=slack).contains(&early_by), "{source}, {now:?}: {until:?} {expected:?}");
                            break until;
                        }
                        (answer, expected) => {
                            assert_eq!(answer, expected, "{source}, tick {tick}, {now:?}, {letter:?}");
                            lookahead.demands(&game, &state, letter, Inputs::Adverse, &mut expected_demands);
                            assert_eq!(demands, expected_demands, "{source}, tick {tick}, {now:?}");
                            letter = letter.with(demands[0].conditions.iter().next().unwrap());
                            rejections += 1;
                        }
                    }
                };
                let next = Time::from_nanos(now.time().as_nanos() + random.i64(1..=longest_gap));
                game.product().advance(&mut state, letter, until.min(Instant::at(next)), |_, _| panic!("{source}"));
            }
        }
        assert!(rejections > 20, "{source}");
    }
}
