//! ADER on 2^16 periodic cells and one thread, beside the plain C sweep. It needs `cc`.

use scheme_runtime::{Boundary, Grid, Solver};
use scheme_specs::Ader;
use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const CELLS: usize = 1 << 16;
const STEPS: u64 = 256;

fn main() {
    let (source, program) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/benches/peers/plain/main.c"),
        concat!(env!("CARGO_TARGET_TMPDIR"), "/plain"),
    );
    let built = Command::new("cc").args(["-O3", "-march=native", source, "-o", program, "-lm"]).status();
    assert!(built.expect("`cc` runs").success());
    let mut child = Command::new(program)
        .args(["W1", &CELLS.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let (mut requests, mut replies) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines().skip(1));
    let mut plain = move |batches: u64| {
        writeln!(requests, "{}", batches * STEPS).unwrap();
        Duration::from_secs_f64(replies.next().unwrap().unwrap().parse().unwrap())
    };

    let builder =
        Solver::builder(Ader { lambda: 0.5, alpha: 0.2, beta: -1e-6 }, Grid::line(0.0..CELLS as f64, CELLS));
    let mut solver = builder
        .boundary(Boundary::periodic())
        .initial(|[x]| 2.0 + x.sin())
        .time_step(1.0)
        .threads(1)
        .build()
        .unwrap();
    let mut ours = |batches: u64| {
        let clock = Instant::now();
        solver.step((batches * STEPS) as usize).unwrap();
        clock.elapsed()
    };

    let mut ratios: Vec<f64> = (0..21).map(|_| plain(16).div_duration_f64(ours(16))).collect();
    ratios.sort_by(f64::total_cmp);
    println!(
        "W1, interleaved: {:.2} times the rate of plain C (from {:.2} to {:.2})",
        ratios[10], ratios[0], ratios[20]
    );
    drop(plain);
    child.wait().unwrap();
}
