//! The benchmark's unit: 1,000 runs of the Mackey-Glass equation, by a scalar loop written for that one equation.
//! It prints the seconds taken, and the extrema at one value to show that it did the job.
//!
//! The classical Runge-Kutta method, with the longest step up to 0.04 that divides the delay, Hermite midpoints
//! for the delayed value, and the tenth power by multiplication.

use std::hint::black_box;

fn production(x: f64) -> f64 {
    let square = x * x;
    let fourth = square * square;
    2.0 * x / (1.0 + fourth * fourth * square)
}

/// The least and the greatest value between t = 250 and 300.
fn run(tau: f64) -> (f64, f64) {
    let lag = (tau / 0.04).ceil() as usize;
    let step = tau / lag as f64;
    // Values and slopes over the last delay, in a ring.
    let mut past = vec![(0.5, 0.0); lag + 1];
    let (mut x, mut oldest, mut inflow) = (0.5, 0, production(0.5));
    let (mut min, mut max) = (f64::INFINITY, f64::NEG_INFINITY);
    let (transient, end) = ((250.0 / step) as usize, (300.0 / step) as usize);
    for count in 0..end {
        let (next, newest) = (if oldest == lag { 0 } else { oldest + 1 }, if oldest == 0 { lag } else { oldest - 1 });
        let k1 = inflow - x;
        past[newest] = (x, k1);
        let (a, b) = (past[oldest], past[next]);
        let halfway = production(0.5 * (a.0 + b.0) + 0.125 * step * (a.1 - b.1));
        inflow = production(b.0);
        let k2 = halfway - (x + 0.5 * step * k1);
        let k3 = halfway - (x + 0.5 * step * k2);
        let k4 = inflow - (x + step * k3);
        x += step / 6.0 * (k1 + 2.0 * (k2 + k3) + k4);
        oldest = next;
        if count >= transient {
            (min, max) = (min.min(x), max.max(x));
        }
    }
    (min, max)
}

fn main() {
    let start = std::time::Instant::now();
    let ranges: Vec<(f64, f64)> = (0..1000).map(|index| run(black_box(0.3 + 1.7 * f64::from(index) / 999.0))).collect();
    let (seconds, (min, max)) = (start.elapsed().as_secs_f64(), black_box(&ranges)[400]);
    println!(r#"{{"seconds": {seconds}, "index": 400, "min": {min}, "max": {max}}}"#);
}
