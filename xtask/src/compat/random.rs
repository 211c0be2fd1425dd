//! Random specs and traces in the released language.

use fastrand::Rng;

use super::case::Case;

/// The case that this seed stands for.
pub(super) fn case(seed: u64) -> Case {
    let mut random = Rng::with_seed(seed);
    let (has_inputs, has_rate) = (random.bool(), random.u8(..6) == 0);
    Generator { random, has_inputs, has_rate }.case(format!("random {seed}"))
}

/// The outputs are `x` and `y`. The inputs, if there are any, are the number `s` and the flag `p`.
struct Generator {
    random: Rng,
    has_inputs: bool,
    /// An output with a rate can be enforced only under bounds on it alone, so `x` is then the only one.
    has_rate: bool,
}

impl Generator {
    fn case(mut self, name: String) -> Case {
        let options = self.options();
        let trace = self.trace(options.iter().all(|[flag, _]| flag != "--period"));
        let mut spec = if self.has_inputs { "input s; input p: bool; " } else { "" }.to_owned();
        if self.has_rate {
            spec += &format!("output x rate {}", self.pick(&["0.5", "1", "2.5", "2 in [-3, 3]"]));
        } else {
            spec += &format!("output x{}", self.pick(&["", "", " in [-3, 3]", " in [0, 2]"]));
            spec += &format!("; output y{}", self.pick(&["", "", " in [-2, 4]", " weight 2", ": int"]));
        }
        for index in 0..self.random.u8(1..=3) {
            spec += &format!("; rule r{index}: {}", self.rule());
        }
        Case { name, spec, trace, options }
    }

    fn options(&mut self) -> Vec<[String; 2]> {
        let choices = [
            ("--tick", "500ms", 3),
            ("--period", "1", 8),
            ("--margin", "0.25", 10),
            ("--lead", "500ms", 10),
            ("--interpolation", "linear", 8),
        ];
        let chosen = choices.into_iter().filter(|choice| self.one_in(choice.2));
        chosen.map(|(flag, value, _)| [flag, value].map(str::to_owned)).collect()
    }

    fn trace(&mut self, has_times: bool) -> String {
        let mut text = format!("{}x,y,s,p\n", if has_times { "time," } else { "" });
        let (mut time, mut values) = (0.0, [0.0; 4]);
        let has_non_numbers = self.one_in(20);
        for row in 0..self.random.u8(3..=14) {
            let fresh = [self.number(), self.number().round(), self.number(), f64::from(self.random.u8(..2))];
            for (value, fresh) in values.iter_mut().zip(fresh) {
                if row == 0 || self.random.bool() {
                    *value = fresh;
                }
            }
            let mut cells = values.map(|value| (value + 0.0).to_string());
            if has_non_numbers && row > 0 && self.one_in(4) {
                cells[self.pick(&[0, 2])] = self.pick(&["inf", "-inf", "nan", ""]).to_owned();
            }
            text += &format!("{}{}\n", if has_times { format!("{time},") } else { String::new() }, cells.join(","));
            time += self.pick(&[0.25, 0.5, 1.0, 1.0, 1.0, 2.0]);
        }
        text
    }

    fn rule(&mut self) -> String {
        let (a, b, trigger) = (self.condition(), self.condition(), self.trigger());
        let (outer, inner) = (self.window(), self.window());
        match self.random.u8(..15) {
            0 | 1 => format!("always {a}"),
            2 => format!("always{outer} {a}"),
            3 => format!("eventually{outer} {a}"),
            4 => format!("{a} until{outer} {b}"),
            5 => format!("{trigger} release{outer} {a}"),
            6 => format!("always ({trigger} -> {a})"),
            7 => format!("always ({trigger} -> eventually{inner} {a})"),
            8 => format!("always ({trigger} -> always{inner} {a})"),
            9 => format!("eventually{outer} always{inner} {a}"),
            10 => format!("always{outer} eventually{inner} {a}"),
            11 => format!("always ({}{inner} {trigger} -> {a})", self.pick(&["once", "historically"])),
            12 => format!("always{outer} {a} {} eventually{inner} {b}", self.pick(&["and", "or"])),
            13 => format!("not eventually{outer} {a}"),
            _ => self.pick(&[&format!("always ({a} since{inner} {b})"), &a]).clone(),
        }
    }

    fn window(&mut self) -> String {
        let start = self.pick(&[0.0, 0.0, 0.5, 1.0, 2.0]);
        format!("[{start}, {}]", start + self.pick(&[0.0, 1.0, 1.5, 2.0, 4.0]))
    }

    fn trigger(&mut self) -> String {
        match self.random.u8(..3) {
            _ if !self.has_inputs => self.condition(),
            0 => "p".to_owned(),
            1 => "(not p)".to_owned(),
            _ => format!("(s > {})", self.number()),
        }
    }

    fn condition(&mut self) -> String {
        match self.random.u8(..8) {
            0 => format!("({} and {})", self.predicate(), self.predicate()),
            1 => format!("({} or {})", self.predicate(), self.predicate()),
            _ => format!("({})", self.predicate()),
        }
    }

    fn predicate(&mut self) -> String {
        let term = match self.random.u8(..10) {
            0 if self.has_inputs => self.pick(&["s", "x - s"]),
            _ if self.has_rate => "x",
            1 => self.pick(&["x + y", "2 * x - y", "abs(x)", "max(x, y)"]),
            2..=4 => "y",
            _ => "x",
        };
        format!("{term} {} {}", self.pick(&["<=", "<=", ">=", ">=", "<", ">", "=="]), self.number())
    }

    /// Halves, so that values often lie exactly on a bound.
    fn number(&mut self) -> f64 {
        f64::from(self.random.i8(-6..=6)) / 2.0
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.random.u8(..count) == 0
    }

    /// The index is drawn as a byte, so that a seed means the same on every platform.
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.random.u8(..choices.len() as u8))]
    }
}
