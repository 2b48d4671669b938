//! What a declaration costs a user's build. It times Cargo on a crate outside this workspace, with the
//! default profiles, where the macro runs unoptimised. Each figure is the median of interleaved builds,
//! less that of an empty crate. Given a folder, it times `cargo check` on each declaration there instead.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{fs, io};

const ROUNDS: usize = 3;
const EMPTY: &str = "fn main() {}";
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
    let (seconds, messages) = (clock.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stderr));
    // A claim that is not proved has cost its time all the same. Rust's own errors have a code.
    assert!(
        output.status.success() || (messages.contains(" prove ") && !messages.contains("error[E")),
        "{messages}"
    );
    Ok(seconds)
}

fn cost(folder: &Path, source: &str, arguments: &[&str]) -> io::Result<f64> {
    seconds(folder, EMPTY, arguments)?;
    let round = |_| Ok(seconds(folder, source, arguments)? - seconds(folder, EMPTY, arguments)?);
    Ok(median((0..ROUNDS).map(round).collect::<io::Result<_>>()?))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// Claims that are marked `// false` are left out, as they would be in a crate that builds.
fn survey(folder: &Path, declarations: &Path) -> io::Result<()> {
    let mut paths =
        fs::read_dir(declarations)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<PathBuf>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "rs"));
    paths.sort();
    let mut costs = Vec::new();
    for path in paths {
        let text = fs::read_to_string(&path)?;
        let kept = Vec::from_iter(text.lines().filter(|line| !line.contains("// false")));
        let source = format!("use scheme_runtime::scheme;\n{}\n{EMPTY}", kept.join("\n"));
        costs.push(cost(folder, &source, &["check"])?);
        println!("{} adds {:.2} s to cargo check", path.display(), costs[costs.len() - 1]);
    }
    let most = costs.iter().copied().fold(0.0, f64::max);
    println!("the median is {:.2} s, and the most {most:.2} s", median(costs));
    Ok(())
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
    if let Some(declarations) = std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        return survey(&folder, &root.join(declarations));
    }
    let cases: [(&str, &str, &[&str]); 6] = [
        ("ader_muscl_hancock", EMPTY, &["check"]),
        ("variable_diffusion", EMPTY, &["check"]),
        ("wider_language", EMPTY, &["check"]),
        ("as_published", EMPTY, &["check"]),
        ("ader_muscl_hancock", RUN, &["build"]),
        ("ader_muscl_hancock", RUN, &["build", "--release"]),
    ];
    for (name, main, arguments) in cases {
        let source = fs::read_to_string(root.join(format!("tests/declarations/{name}.rs")))? + main;
        println!(
            "{name}.rs adds {:.2} s to cargo {}",
            cost(&folder, &source, arguments)?,
            arguments.join(" ")
        );
    }
    Ok(())
}
