//! Prints what is derived and proved of the paper's scheme, solves its five test problems, and writes a
//! page of plots: to the path given, or else to `paper.html` beside this program.

mod page;
mod problems;
mod published;

use indicatif::{ProgressBar, ProgressStyle};
use page::Page;
use problems::Solution;
use scheme_runtime::{Boundary, Convergence, Grid, Norms, Solver};
use scheme_specs::{Ader, AderVariable, AdvectionReaction, LimitedAder, MusclHancock};
use std::error::Error;
use std::fmt::Write as _;
use std::io::{ErrorKind, Write as _};
use std::ops::ControlFlow;

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

fn main() -> Outcome {
    let (mut text, mut page) = (format!("{}\n{}\n", Ader::report(), MusclHancock::report()), Page::default());
    let claims = AderVariable::report().split_once("\nclaims").unwrap_or_default().1;
    writeln!(text, "scheme AderVariable, with alpha(x, t){claims}")?;

    let gaussian = meshes(published::GAUSSIAN, problems::gaussian)?;
    table(
        &mut text,
        &mut page,
        "Test 1.1, worst over time",
        &gaussian,
        |run| run.errors.worst,
        published::GAUSSIAN,
    )?;
    page.solutions("Test 1.1", &[("32 cells", &gaussian[2])]);
    jump(&mut text, &mut page)?;

    let sine = meshes(published::SINE, problems::sine)?;
    table(
        &mut text,
        &mut page,
        "Test 2.1, at the final time",
        &sine,
        |run| run.errors.last,
        published::SINE,
    )?;
    table(
        &mut text,
        &mut page,
        "Test 2.1, relative to the exact solution",
        &sine,
        problems::relative,
        published::SINE_RELATIVE,
    )?;
    page.solutions("Test 2.1", &[("32 cells", &sine[2]), ("512 cells", &sine[6])]);

    let variable = meshes(published::VARIABLE, problems::variable)?;
    table(
        &mut text,
        &mut page,
        "Test 2.2, worst over time, against 512 cells",
        &variable,
        |run| run.errors.worst,
        published::VARIABLE,
    )?;
    page.solutions("Test 2.2", &[("32 cells", &variable[2]), ("256 cells", &variable[5])]);
    writeln!(
        text,
        "Test 2.2, the numbers\n cells     c   least d  greatest d          r | paper: c         d          r"
    )?;
    for (k, [paper_c, paper_d, paper_r]) in published::VARIABLE_NUMBERS.iter().enumerate() {
        let [c, least, greatest, r] = problems::variable_numbers(8 << k);
        writeln!(
            text,
            "{:6}{c:6.2}{least:10.2e}{greatest:12.2e}{r:11.2e} |{paper_c:9.2}{paper_d:10.2e}{paper_r:11.2e}",
            8 << k
        )?;
    }
    writeln!(text)?;

    let nonlinear = meshes(published::NONLINEAR, problems::nonlinear)?;
    table(
        &mut text,
        &mut page,
        "Test 3, worst over time",
        &nonlinear,
        |run| run.errors.worst,
        published::NONLINEAR,
    )?;
    page.solutions("Test 3", &[("32 cells", &nonlinear[2]), ("512 cells", &nonlinear[6])]);
    long_run(&mut text)?;

    let path =
        std::env::args_os().nth(1).map_or(std::env::current_exe()?.with_file_name("paper.html"), Into::into);
    page.write(&path).map_err(|cause| format!("cannot write {}: {cause}", path.display()))?;
    writeln!(text, "The plots are in {}", path.display())?;
    match std::io::stdout().write_all(text.as_bytes()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(cause.into()),
        _ => Ok(()),
    }
}

fn meshes(
    rows: &[[f64; 3]],
    solve: fn(usize) -> Result<Solution, scheme_runtime::Error>,
) -> Outcome<Vec<Solution>> {
    Ok((0..rows.len()).map(|k| solve(8 << k)).collect::<Result<_, _>>()?)
}

/// Our errors and orders, with the paper's errors and the orders that follow from them.
fn table(
    text: &mut String,
    page: &mut Page,
    title: &str,
    runs: &[Solution],
    error: fn(&Solution) -> Norms,
    paper: &[[f64; 3]],
) -> Outcome {
    let ours: Convergence = runs.iter().map(|run| (run.x.len(), error(run))).collect();
    writeln!(text, "{title}")?;
    for (row, line) in ours.to_string().lines().enumerate() {
        let column = |norm: usize| match row {
            0 => format!("{:>10}  order", ["paper L1", "L2", "Linf"][norm]),
            1 => format!("{:10.2e}{:7}", paper[0][norm], ""),
            _ => format!(
                "{:10.2e}{:7.2}",
                paper[row - 1][norm],
                (paper[row - 2][norm] / paper[row - 1][norm]).log2()
            ),
        };
        writeln!(text, "{line:63} |{}", [0, 1, 2].map(column).concat().trim_end())?;
    }
    page.convergence(title, &ours, paper);
    Ok(writeln!(text)?)
}

fn jump(text: &mut String, page: &mut Page) -> Outcome {
    writeln!(
        text,
        "Test 1.2, at the final time, when the exact solution lies between 0 and {:.5}",
        (-1f64).exp()
    )?;
    writeln!(text, " cells  slopes          L1      least   greatest")?;
    for cells in [32, 512] {
        let centred = problems::jump(AdvectionReaction { lambda: 0.5, beta: -1.0 }, cells)?;
        let limited = problems::jump(LimitedAder { lambda: 0.5, beta: -1.0 }, cells)?;
        let runs = [("centred", &centred), ("limited", &limited)];
        for (slopes, run) in runs {
            let [least, greatest] =
                [f64::min, f64::max].map(|pick| run.computed.iter().copied().fold(0.0, pick));
            writeln!(text, "{cells:6}  {slopes}{:11.3e}{least:11.5}{greatest:11.5}", run.errors.last.l1)?;
        }
        page.solutions(&format!("Test 1.2, {cells} cells"), &runs);
    }
    Ok(writeln!(text)?)
}

/// Test 2.1's equation on a grid large enough to need a progress bar.
fn long_run(text: &mut String) -> Outcome {
    let (cells, pi, scheme) = (1 << 17, std::f64::consts::PI, Ader { lambda: 10.0, alpha: 1e-5, beta: -5.0 });
    let exact = |[x]: [f64; 1], t: f64| {
        ((scheme.beta - scheme.alpha * pi * pi) * t).exp() * (pi * (x - scheme.lambda * t)).sin()
    };
    let mut solver = Solver::builder(scheme, Grid::line(-1.0..1.0, cells))
        .boundary(Boundary::periodic())
        .initial(|x| exact(x, 0.0))
        .build()?;
    let bar = ProgressBar::new(1000).with_style(ProgressStyle::with_template("{wide_bar} {percent}%")?);
    solver.advance_with(if cfg!(debug_assertions) { 1e-4 } else { 0.04 }, |progress| {
        bar.set_position((progress.fraction * 1000.0) as u64);
        ControlFlow::Continue(())
    })?;
    let (seconds, steps, error) = (bar.elapsed().as_secs_f64(), solver.steps(), solver.error(exact).linf);
    bar.finish_and_clear();
    Ok(writeln!(
        text,
        "Test 2.1, periodic, on {cells} cells: {steps} steps in {seconds:.2} s, with the error {error:.1e}\n"
    )?)
}
