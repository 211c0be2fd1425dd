//! The library as its users call it. The guarantees themselves are checked in `stl-verify`.

mod arch_comp;
mod corrections;
mod refusals;
mod streaming;

use stl_enforce::{Options, Policy, Spec};

fn policy(source: &str, options: &Options) -> Policy {
    Policy::new(&Spec::parse(source).unwrap(), options).unwrap()
}
