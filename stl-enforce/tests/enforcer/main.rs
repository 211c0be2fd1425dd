//! Tests of the library through its public interface. The guarantees themselves are checked in `stl-verify`.

mod arch_comp;
mod corrections;
mod domains;
mod fail_safe;
mod inputs;
mod plants;
mod refusals;
mod reuse;
mod rows;
mod shield;
mod streaming;
mod warnings;

use stl_enforce::{Options, Policy, Spec};

fn policy(source: &str, options: &Options) -> Policy {
    Policy::new(&Spec::parse(source).unwrap(), options).unwrap()
}
