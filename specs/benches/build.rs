//! What a declaration costs a user's build. It times Cargo on a crate outside this workspace, with the
//! default profiles, where the macro runs unoptimised. Each figure is the median of interleaved builds,
//! less that of an empty crate.

use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{fs, io};

const ROUNDS: usize = 3;
const RUN: &str = "fn main() {
    use scheme_runtime::{Boundary, Grid, Solver};
    let builder = Solver::builder(Ader { lambda: 1.0, alpha: 1e-3, beta: -1.0 }, Grid::line(0.0..2.0, 64));
    builder.boundary(Boundary::periodic()).initial(|[x]| x).build().unwrap().step(9).unwrap();
}";

fn seconds(folder: &Path, source: &str, arguments: &[&str]) -> io::Result<f64> {
    fs::write(folder.join("src/main.rs"), source)?;
    let clock = Instant::now();
    let output = Command::new(env!("CARGO"))
        .args(arguments)
        .current_dir(folder)
        .env("CARGO_TARGET_DIR", "target")
        .env("CARGO_INCREMENTAL", "0")
        .output()?;
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(clock.elapsed().as_secs_f64())
}

fn main() -> io::Result<()> {
    let (root, folder) = (
        Path::new(env!("CARGO_MANIFEST_DIR")).join(".."),
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("user"),
    );
    fs::create_dir_all(folder.join("src"))?;
    let manifest = "[package]\nname = \"user\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n";
    fs::write(
        folder.join("Cargo.toml"),
        format!("{manifest}scheme-runtime.path = {:?}\n", root.join("scheme-runtime")),
    )?;
    fs::copy(root.join("Cargo.lock"), folder.join("Cargo.lock"))?;
    let cases: [(&str, &str, &[&str]); 5] = [
        ("ader_muscl_hancock", "fn main() {}", &["check"]),
        ("variable_diffusion", "fn main() {}", &["check"]),
        ("wider_language", "fn main() {}", &["check"]),
        ("ader_muscl_hancock", RUN, &["build"]),
        ("ader_muscl_hancock", RUN, &["build", "--release"]),
    ];
    for (name, main, arguments) in cases {
        let source = fs::read_to_string(root.join(format!("tests/declarations/{name}.rs")))? + main;
        seconds(&folder, "fn main() {}", arguments)?;
        let round =
            |_| Ok(seconds(&folder, &source, arguments)? - seconds(&folder, "fn main() {}", arguments)?);
        let mut costs = (0..ROUNDS).map(round).collect::<io::Result<Vec<f64>>>()?;
        costs.sort_by(f64::total_cmp);
        println!("{name}.rs adds {:.2} s to cargo {}", costs[ROUNDS / 2], arguments.join(" "));
    }
    Ok(())
}
