//! Simulates a cruise controller that does not know about a stop line, once on its own and once with an enforcer
//! between it and the vehicle.
//!
//! Run it with `cargo run -p stl-enforce --no-default-features --example closed_loop`.

use stl_enforce::{Enforcer, Options, Policy, Spec, Time};

/// The vehicle lags behind its commanded speed, so the command must be zero one second before the vehicle has to stand
/// still.
const SPEC: &str = "
    output command rate 5
    rule limit: always command <= 25
    rule stop:  always[9, 12] command == 0
";
const STEP: Time = Time::from_millis(100);
const LAG_SECONDS: f64 = 0.25;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let policy = Policy::new(&Spec::parse(SPEC)?, &Options::default().tick(STEP))?;
    let (unguarded, guarded) = (drive(None)?, drive(Some(Enforcer::new(&policy)))?);
    println!("time  speed without  speed with");
    for (second, (without, with)) in unguarded.iter().zip(&guarded).step_by(10).enumerate() {
        println!("{second:4}  {without:13.1}  {with:10.1}");
    }
    Ok(())
}

/// Simulates 15 seconds, and returns the vehicle's speed at each step.
fn drive(mut enforcer: Option<Enforcer>) -> Result<Vec<f64>, stl_enforce::Error> {
    let mut speeds = vec![20.0];
    for step in 0..150 {
        let speed = speeds[speeds.len() - 1];
        let mut command = speed + 0.5 * (30.0 - speed);
        if let Some(enforcer) = &mut enforcer {
            for row in enforcer.step(Time::from_nanos(step * STEP.as_nanos()), &[command])? {
                command = row.values()[0];
            }
        }
        speeds.push(speed + (command - speed) * STEP.as_secs_f64() / LAG_SECONDS);
    }
    Ok(speeds)
}
