//! Our errors beside the paper's: in short, in full, and as plots.

use crate::page::Page;
use crate::problems::{self, Solution};
use crate::schemes::{AdvectionReaction, LimitedAder};
use crate::{Outcome, published};
use scheme_runtime::{Convergence, Norms};
use std::fmt::Write;

/// The finest meshes, which the summary shows.
const SHOWN: usize = 4;

#[derive(Default)]
pub struct Results {
    pub summary: String,
    pub full: String,
    pub page: Page,
}

pub fn solve_all() -> Outcome<Results> {
    let mut results = Results::default();
    let (worst, last) = (|run: &Solution| run.errors.worst, |run: &Solution| run.errors.last);

    let runs = meshes(published::GAUSSIAN, problems::gaussian)?;
    results.compare("Test 1.1, worst over time", &runs, worst, published::GAUSSIAN)?;
    results.page.solutions("Test 1.1", &[("32 cells", &runs[2])])?;
    results.jump()?;

    let runs = meshes(published::SINE, problems::sine)?;
    results.compare("Test 2.1, at the final time", &runs, last, published::SINE)?;
    results.table(
        "Test 2.1, relative to the exact solution",
        &runs,
        problems::relative,
        published::SINE_RELATIVE,
    )?;
    results.page.solutions("Test 2.1", &[("32 cells", &runs[2]), ("512 cells", &runs[6])])?;

    let runs = meshes(published::VARIABLE, problems::variable)?;
    results.compare("Test 2.2, worst over time, against 512 cells", &runs, worst, published::VARIABLE)?;
    results.page.solutions("Test 2.2", &[("32 cells", &runs[2]), ("256 cells", &runs[5])])?;
    results.numbers()?;

    let runs = meshes(published::NONLINEAR, problems::nonlinear)?;
    results.compare("Test 3, worst over time", &runs, worst, published::NONLINEAR)?;
    results.page.solutions("Test 3", &[("32 cells", &runs[2]), ("512 cells", &runs[6])])?;
    Ok(results)
}

fn meshes(
    rows: &[[f64; 3]],
    solve: fn(usize) -> Result<Solution, scheme_runtime::Error>,
) -> Outcome<Vec<Solution>> {
    Ok((0..rows.len()).map(|k| solve(8 << k)).collect::<Result<_, _>>()?)
}

impl Results {
    /// A table, and its end in the summary.
    fn compare(
        &mut self,
        title: &str,
        runs: &[Solution],
        error: fn(&Solution) -> Norms,
        paper: &[[f64; 3]],
    ) -> Outcome {
        writeln!(self.summary, "{title}\n cells  L1 error  order |  paper's  order")?;
        for k in runs.len() - SHOWN..runs.len() {
            let (ours, theirs) = ([k - 1, k].map(|k| error(&runs[k]).l1), [k - 1, k].map(|k| paper[k][0]));
            let column = |[coarse, fine]: [f64; 2]| format!("{fine:9.2e}{:7.2}", (coarse / fine).log2());
            writeln!(self.summary, "{:6} {} |{}", runs[k].x.len(), column(ours), column(theirs))?;
        }
        writeln!(self.summary)?;
        self.table(title, runs, error, paper)
    }

    /// Our errors and orders, with the paper's errors and the orders that follow from them.
    fn table(
        &mut self,
        title: &str,
        runs: &[Solution],
        error: fn(&Solution) -> Norms,
        paper: &[[f64; 3]],
    ) -> Outcome {
        let ours: Convergence = runs.iter().map(|run| (run.x.len(), error(run))).collect();
        writeln!(self.full, "{title}")?;
        for (row, line) in ours.to_string().lines().enumerate() {
            let column = |norm: usize| match row {
                0 => format!("{:>10}  order", ["paper L1", "L2", "Linf"][norm]),
                1 => format!("{:10.2e}{:7}", paper[0][norm], ""),
                _ => {
                    let (coarse, fine) = (paper[row - 2][norm], paper[row - 1][norm]);
                    format!("{fine:10.2e}{:7.2}", (coarse / fine).log2())
                }
            };
            writeln!(self.full, "{line:63} |{}", [0, 1, 2].map(column).concat().trim_end())?;
        }
        writeln!(self.full)?;
        self.page.convergence(title, &ours, paper)
    }

    fn jump(&mut self) -> Outcome {
        let top = (-1f64).exp();
        let mut text =
            format!("Test 1.2, at the final time, when the exact solution lies between 0 and {top:.5}\n");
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
            self.page.solutions(&format!("Test 1.2, {cells} cells"), &runs)?;
        }
        writeln!(self.summary, "{text}")?;
        Ok(writeln!(self.full, "{text}")?)
    }

    fn numbers(&mut self) -> Outcome {
        writeln!(self.full, "Test 2.2, the numbers")?;
        writeln!(self.full, " cells     c   least d  greatest d          r | paper: c         d          r")?;
        for (k, [paper_c, paper_d, paper_r]) in published::VARIABLE_NUMBERS.iter().enumerate() {
            let (cells, [c, least, greatest, r]) = (8 << k, problems::variable_numbers(8 << k));
            writeln!(
                self.full,
                "{cells:6}{c:6.2}{least:10.2e}{greatest:12.2e}{r:11.2e} |{paper_c:9.2}{paper_d:10.2e}{paper_r:11.2e}"
            )?;
        }
        Ok(writeln!(self.full)?)
    }
}
