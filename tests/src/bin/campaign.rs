//! Audits the verdicts on random schemes, and exits 1 if one is contradicted.
//!
//! `campaign [CLAIMS] [FIRST_SEED]` audits so many, and `campaign first [CLAIMS] [FIRST_SEED]` stops at the first
//! contradiction. `campaign show SEED...` prints those blocks.

use scheme_tests::generator::{Campaign, block};
use std::process::ExitCode;

/// The contradictions after which it stops.
const SHOWN: usize = 20;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let word = arguments.first().map(String::as_str).filter(|word| ["show", "first"].contains(word));
    let numbers =
        arguments.iter().skip(word.is_some().into()).map(|text| text.replace([',', '_'], "").parse());
    let Ok(numbers) = numbers.collect::<Result<Vec<u64>, _>>() else {
        eprintln!("usage: campaign [first] [CLAIMS] [FIRST_SEED], or campaign show SEED...");
        return ExitCode::from(2);
    };
    if word == Some("show") {
        numbers.iter().for_each(|&seed| println!("scheme! {{\n{}}}", block(seed)));
        return ExitCode::SUCCESS;
    }
    let (claims, first) =
        (numbers.first().map_or(100_000, |&claims| claims as usize), numbers.get(1).map_or(0, |&seed| seed));
    let most = if word == Some("first") { 1 } else { SHOWN };
    let campaign =
        Campaign::run(first, claims, most, std::thread::available_parallelism().map_or(1, usize::from));
    print!("{campaign}");
    if campaign.contradictions.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
