//! Audits the verdicts on random schemes, and judges schemes in other spellings. It exits 1 if a verdict is
//! contradicted by the audit or by another spelling.
//!
//! | Arguments | Does |
//! |---|---|
//! | none | The whole audit, and then all the spellings. |
//! | `CLAIMS [FIRST_SEED]` | Audits so many claims. |
//! | `first [CLAIMS] [FIRST_SEED]` | The same, and stops at the first contradiction. |
//! | `spellings [BLOCKS] [FIRST_SEED]` | Respells so many random blocks, and the written ones in proportion. |
//! | `show SEED...` | Prints those random blocks. |

use scheme_tests::generator::{Campaign, block};
use scheme_tests::rewrite::{Source, Survey};
use std::process::ExitCode;

const USAGE: &str = "usage: campaign [first] [CLAIMS] [FIRST_SEED], campaign spellings [BLOCKS] [FIRST_SEED], \
    or campaign show SEED...";

/// The claims that are audited by default.
const CLAIMS: u64 = 100_000;
/// The contradictions after which the audit stops.
const SHOWN: usize = 20;
/// The random blocks that are respelt by default.
const BLOCKS: u64 = 500;
/// The spellings of each random block.
const SPELLINGS: usize = 3;
/// Each written block gets one spelling for so many random blocks.
const BLOCKS_PER_SPELLING: u64 = 50;

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let word =
        arguments.first().map(String::as_str).filter(|word| ["show", "first", "spellings"].contains(word));
    let numbers =
        arguments.iter().skip(word.is_some().into()).map(|text| text.replace([',', '_'], "").parse());
    let Ok(numbers) = numbers.collect::<Result<Vec<u64>, _>>() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    let count = numbers.first().copied();
    let first_seed = numbers.get(1).copied().unwrap_or(0);
    let is_clean = match (word, count) {
        (Some("show"), _) => {
            numbers.iter().for_each(|&seed| println!("scheme! {{\n{}}}", block(seed)));
            true
        }
        (Some("first"), _) => audit(count.unwrap_or(CLAIMS), first_seed, 1),
        (Some(_), _) => respell(count.unwrap_or(BLOCKS), first_seed),
        (None, Some(claims)) => audit(claims, first_seed, SHOWN),
        (None, None) => {
            let is_unbroken = audit(CLAIMS, first_seed, SHOWN);
            respell(BLOCKS, first_seed) && is_unbroken
        }
    };
    if is_clean { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

fn threads() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Whether the audit contradicts no verdict.
fn audit(claims: u64, first_seed: u64, most_contradictions: usize) -> bool {
    let campaign = Campaign::run(first_seed, claims as usize, most_contradictions, threads());
    print!("{campaign}");
    campaign.contradictions.is_empty()
}

/// Whether no spelling has a fault.
fn respell(blocks: u64, first_seed: u64) -> bool {
    let mut sources = Vec::new();
    let spellings = (blocks / BLOCKS_PER_SPELLING) as usize;
    if spellings > 0 {
        for folder in Source::FOLDERS {
            sources.extend(Source::in_folder(folder, spellings, first_seed));
        }
    }
    sources.extend(Source::generated(first_seed..first_seed.saturating_add(blocks), SPELLINGS));
    let survey = Survey::run(&sources, threads());
    print!("{survey}");
    survey.faults.is_empty()
}
