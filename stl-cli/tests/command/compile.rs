//! `stl compile`. That the C equals the Rust step on random specs is checked in `stl-verify`.

use std::fs;
use std::process::Command;

use itertools::Itertools;

use crate::support::{Folder, Run, find, run, stl};

/// Builds `main.c` with the `sources`, and runs it.
#[track_caller]
fn run_c(folder: &Folder, sources: &[&str]) -> Run {
    let flags = "-std=c99 -pedantic -Wall -Wextra -Werror main.c -o main".split(' ');
    let built = Command::new("cc").args(flags).args(sources).arg("-lm").current_dir(folder.path()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    output_of(&mut Command::new(folder.path().join("main")), "")
}

fn output_of(command: &mut Command, input: &str) -> Run {
    let piped = std::process::Stdio::piped;
    run(command.stdin(piped()).stdout(piped()).stderr(piped()), input.as_bytes()).exits(0)
}

#[test]
fn two_shields_link_into_one_program_and_wait_for_their_samples() {
    let main = r#"
        #include "ramp.h"
        #include "door.h"
        #include <math.h>
        #include <stdio.h>
        int main(void) {
            ramp_state ramp; door_state door;
            double speed[] = {9.0}, rows[3][2] = {{NAN, 7.0}, {1.0, NAN}, {0.0, NAN}};
            ramp_init(&ramp); door_init(&door);
            int status = ramp_step(&ramp, speed);
            printf("%d %g\n", status, speed[ramp_signal_v]);
            for (int tick = 0; tick < 3; tick++) {
                status = door_step(&door, rows[tick]);
                printf("%d %g %d\n", status, rows[tick][1], door_rule_status(&door, door_rule_slow));
            }
        }"#;
    let folder = Folder::with(&[
        ("ramp.stl", "period 1s; output v rate 2 initial 1"),
        ("door.stl", "period 1s; input open: bool; output v in [2, 9]; rule slow: always (open -> v <= 3)"),
        ("main.c", main),
    ]);
    for spec in ["ramp.stl", "door.stl"] {
        folder.stl(&["compile", spec, "--to", "c"], "").exits(0);
    }
    assert_eq!(run_c(&folder, &["ramp.c", "door.c"]).text(), "1 3\n32 2 0\n1 3 1\n0 7 0\n");
}

const AWKWARD: &str = "period 1s\ninput `*/ int x; /*`\ninput `a b`\ninput a_b\noutput `int` in [0, 9]\n\
    rule status: always (`*/ int x; /*` > 0 -> # */ ??/ \\\n `int` <= 3)\n\
    try STATUS: always `int` <= `a b` + a_b\n";

#[test]
fn the_text_of_a_spec_stays_text() {
    let main = "#include \"shield_2_math.h\"\nint main(void) { return shield_2_math_signal_int != 3; }\n";
    let folder = Folder::with(&[("2 *math.stl", AWKWARD), ("main.c", main)]);
    folder.stl(&["compile", "2 *math.stl", "--to", "c"], "").exits(0);
    run_c(&folder, &["shield_2_math.c"]);
    folder.stl(&["compile", "-e", AWKWARD, "--to", "c", "--name", "../up", "-o", "new/folder"], "").exits(0);
    assert!(folder.path().join("new/folder/up.c").exists());
}

#[test]
fn a_step_without_a_bound_is_refused_and_nothing_is_written() {
    let folder = Folder::with(&[]);
    for language in ["c", "rust"] {
        let compile = |spec: &str| folder.stl(&["compile", "-e", spec, "--to", language], "").exits(2);
        compile("always x <= 1").says(&["needs-period", "period 10ms"]);
        compile("period 1s; always x^2 + y^2 <= 1").says(&["unbounded-step", "x^2 + y^2 <= 1"]);
    }
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
fn the_rust_module_releases_what_enforce_does() {
    let Some(runtime) = find("stl-runtime") else { return };
    let specs = [
        AWKWARD,
        "period 1s; input s; input t0; output x in [0, 9]; output y rate 1; always x + y <= 5; try a: always sum[0,2](x) <= 9",
        "period 1s; input h; input d in [0, 0.5]; output q in [-1, 2]; output r; model der(h) = q + d; always h <= 4",
    ];
    let manifest = format!(
        "package = {{ name = \"user\", edition = \"2021\" }}\nbin = [{{ name = \"user\", path = \"main.rs\" }}]\n\
         dependencies.stl-runtime.path = {runtime:?}\n[workspace]\n"
    );
    let main = r#"
        #![deny(warnings)]
        macro_rules! step { ($shield:ident) => {{
            let mut state = $shield::State::new();
            for line in std::io::stdin().lines().skip(1) {
                let cells: Vec<f64> = line.unwrap().split(',').skip(1).map(|it| it.parse().unwrap()).collect();
                let mut row: [f64; $shield::SIGNALS] = cells.try_into().unwrap();
                state.step(&mut row).unwrap();
                println!("{}", row.map(|it| it.to_string()).join(","));
            }
        }}}
        mod s0;
        mod s1;
        mod s2 { include!("s2.rs"); }
        fn main() { match std::env::args().nth(1).unwrap().as_str() { "0" => step!(s0), "1" => step!(s1), _ => step!(s2) } }"#;
    let folder = Folder::with(&[("Cargo.toml", &manifest), ("main.rs", main)]);
    fs::copy(runtime.join("../Cargo.lock"), folder.path().join("Cargo.lock")).unwrap();
    for (index, spec) in specs.iter().enumerate() {
        folder.stl(&["compile", "-e", spec, "--to", "rust", "--name", &format!("s{index}")], "").exits(0);
    }
    let mut random = fastrand::Rng::with_seed(1);
    let rows = (0..200).map(|tick| format!("{tick},{}\n", (0..4).map(|_| random.i32(-2..9)).join(","))).join("");
    let numbers = |text: &str, skipped: usize| -> Vec<f64> {
        text.lines()
            .skip(skipped)
            .flat_map(|line| line.split(',').skip(skipped))
            .map(|it| it.parse().unwrap())
            .collect()
    };
    for (index, names) in ["*/ int x; /*,a b,a_b,int", "s,t0,x,y", "h,d,q,r"].iter().enumerate() {
        let trace = format!("time,{names}\n{rows}");
        let mut cargo = Command::new(env!("CARGO"));
        cargo.args(["run", "--quiet", "--offline", "--target-dir", "target", &index.to_string()]);
        let stepped = numbers(output_of(cargo.current_dir(folder.path()), &trace).text(), 0);
        assert_eq!(stepped, numbers(stl(&["enforce", "-e", specs[index]], &trace).text(), 1));
        assert_ne!(stepped, numbers(&trace, 1));
    }
}
