//! Judges many blocks in several spellings each, and collects what changed.

use super::{Change, Comparison, Rewrite};
use crate::{blocks, files, generator, root};
use fastrand::Rng;
use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;
use std::sync::Mutex;

/// A block to respell.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it comes from.
    pub label: String,
    /// The inside of its `scheme!`.
    pub block: String,
    /// The seed of each of its spellings.
    pub seeds: Vec<u64>,
}

impl Source {
    /// The folders of the catalogue, the published schemes and the cases.
    pub const FOLDERS: [&str; 3] = ["specs/src", "tests/published", "tests/cases"];

    /// A block, with so many spellings. They depend only on its label and on `seed`.
    pub fn new(label: String, block: String, spellings: usize, seed: u64) -> Source {
        let mixed = label.bytes().fold(seed, |mixed, byte| Rng::with_seed(mixed ^ u64::from(byte)).u64(..));
        let mut rng = Rng::with_seed(mixed);
        Source { label, block, seeds: (0..spellings).map(|_| rng.u64(..)).collect() }
    }

    /// Each block in a folder, by its path from the root.
    pub fn in_folder(folder: &str, spellings: usize, seed: u64) -> Vec<Source> {
        let mut sources = Vec::new();
        for path in files(&root(folder)) {
            let file = path.strip_prefix(root("")).expect("the folder is under the root").display();
            let text = std::fs::read_to_string(&path).expect("a file of schemes is text");
            for (count, block) in (1..).zip(blocks(&text)) {
                sources.push(Source::new(
                    format!("{file}, block {count}"),
                    block.to_string(),
                    spellings,
                    seed,
                ));
            }
        }
        sources
    }

    /// The generator's blocks for some seeds.
    pub fn generated(seeds: Range<u64>, spellings: usize) -> Vec<Source> {
        seeds
            .map(|seed| Source::new(format!("seed {seed}"), generator::block(seed), spellings, seed))
            .collect()
    }
}

/// The outcome of many respellings.
#[derive(Default)]
pub struct Survey {
    /// The spellings that were judged.
    pub spellings: usize,
    /// The claims of those spellings, by how their outcomes changed.
    pub claims: BTreeMap<Change, usize>,
    /// The same, for the spellings in which each rewrite had a part.
    pub by_rewrite: BTreeMap<Rewrite, BTreeMap<Change, usize>>,
    /// The claims that a scheme equals its respelling, each of which is taken to be proved in the original.
    pub identities: BTreeMap<Change, usize>,
    /// Each fault, with the smallest pair of blocks that was found to show it.
    pub faults: Vec<String>,
}

impl Survey {
    /// Judges each source in each of its spellings.
    pub fn run(sources: &[Source], threads: usize) -> Survey {
        let survey = Mutex::new(Survey::default());
        let waiting = Mutex::new(sources.iter());
        let next = || waiting.lock().unwrap().next();
        std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| {
                    while let Some(source) = next() {
                        respell(source, &survey);
                        // Spans would otherwise keep every block's text.
                        proc_macro2::extra::invalidate_current_thread_spans();
                    }
                });
            }
        });
        survey.into_inner().unwrap()
    }

    /// The claims whose outcomes changed in this way.
    pub fn count(&self, change: Change) -> usize {
        self.claims.get(&change).copied().unwrap_or(0)
    }

    fn add(&mut self, other: Survey) {
        self.spellings += other.spellings;
        add_counts(&mut self.claims, other.claims);
        add_counts(&mut self.identities, other.identities);
        for (rewrite, counts) in other.by_rewrite {
            add_counts(self.by_rewrite.entry(rewrite).or_default(), counts);
        }
        self.faults.extend(other.faults);
    }
}

fn add_counts(total: &mut BTreeMap<Change, usize>, counts: BTreeMap<Change, usize>) {
    for (change, count) in counts {
        *total.entry(change).or_default() += count;
    }
}

fn respell(source: &Source, survey: &Mutex<Survey>) {
    let mut comparison = match Comparison::new(&source.label, &source.block) {
        Ok(comparison) => comparison,
        Err(fault) => return survey.lock().unwrap().faults.push(fault),
    };
    if comparison.original().schemes.is_empty() {
        return;
    }
    for &seed in &source.seeds {
        let found = comparison.judge(&comparison.original().respelt(seed));
        survey.lock().unwrap().add(found);
    }
}

impl fmt::Display for Survey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for fault in &self.faults {
            writeln!(f, "fault: {fault}")?;
        }
        let row = |label: &str, counts: &BTreeMap<Change, usize>| {
            let changes = [Change::Agreed, Change::Open, Change::Lost, Change::Gained, Change::Fault];
            let cells = changes.map(|change| format!("{:10}", counts.get(&change).unwrap_or(&0)));
            format!("{label:26}{}", cells.concat())
        };
        let heads = ["agreed", "open", "lost", "gained", "faults"].map(|head| format!("{head:>10}"));
        writeln!(f, "{:26}{}", "claims after a rewrite", heads.concat())?;
        for (rewrite, counts) in &self.by_rewrite {
            writeln!(f, "{}", row(&format!("{rewrite:?}"), counts))?;
        }
        writeln!(f, "{}", row("all claims", &self.claims))?;
        writeln!(f, "{}", row("original == respelling", &self.identities))?;
        writeln!(f, "{} spellings, {} with a fault", self.spellings, self.faults.len())
    }
}
