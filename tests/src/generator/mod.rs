//! Random schemes with claims near their edges, and the audit of each verdict on them.
//!
//! A scheme is put together from parts that people use: speeds and coefficients of several kinds,
//! conditions, guards, limiters, stages and implicit steps. No part knows which claims it makes true.
//! Half the blocks also have a member of a family with staggered fields, states, solves, tuples or coordinates.
//! Each has two more, from families in which it matters what a prover freezes, cancels or assumes.

mod claims;
mod forms;
mod scheme;

use scheme_audit::{Effort, Opinion, audit};
use scheme_compiler::prove::Status;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt;
use std::hash::Hasher;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

/// Small schemes need few settings, and many schemes find more than many settings do.
const EFFORT: Effort = Effort { samples: 100, work: 30_000 };

/// Decisions that depend on a seed and their own label alone. So a second scheme can differ in just one.
struct Choices {
    seed: u64,
    /// The decision that is made afresh.
    changed: Option<&'static str>,
    made: RefCell<Vec<&'static str>>,
}

impl Choices {
    fn new(seed: u64, changed: Option<&'static str>) -> Choices {
        Choices { seed, changed, made: RefCell::default() }
    }

    fn below(&self, label: &'static str, count: usize) -> usize {
        self.made.borrow_mut().push(label);
        let mut hasher = Mixer(self.seed);
        hasher.write(label.as_bytes());
        let choice = hasher.finish() as usize % count;
        if self.changed == Some(label) && count > 1 {
            (choice + 1 + (hasher.finish() >> 32) as usize % (count - 1)) % count
        } else {
            choice
        }
    }

    fn one_in(&self, label: &'static str, count: usize) -> bool {
        self.below(label, count) == 0
    }

    fn pick<T: Clone>(&self, label: &'static str, options: &[T]) -> T {
        options[self.below(label, options.len())].clone()
    }
}

/// A hash that is the same in every release of Rust.
struct Mixer(u64);

impl Hasher for Mixer {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes
            .iter()
            .fold(self.0, |mixed, &byte| fastrand::Rng::with_seed(mixed ^ u64::from(byte)).u64(..));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

/// The inside of a `scheme!` block.
pub fn block(seed: u64) -> String {
    let seed = fastrand::Rng::with_seed(seed).u64(..);
    let choices = Choices::new(seed, None);
    let mut rng = fastrand::Rng::with_seed(seed);
    let first = scheme::Scheme::new(&choices);
    let mut text = format!("scheme A {{\n{}{}}}\n", first.body, claims::claims(&first.names, &mut rng));
    // The second is written in another way, or differs in one decision.
    let mut labels = choices.made.take();
    if rng.bool() {
        labels.retain(|label| label.starts_with("spelling"));
    }
    labels.retain(|label| !label.starts_with("shape"));
    if let Some(label) = rng.choice(labels) {
        let second = scheme::Scheme::new(&Choices::new(seed, Some(label)));
        text += &format!("scheme B {{\n{}}}\nprove A == B;\n", second.body);
    }
    if rng.bool() {
        text += &forms::member(forms::LANGUAGE, "C", &mut rng);
    }
    for name in ["D", "E"] {
        text += &forms::member(forms::IDEALISATIONS, name, &mut rng);
    }
    text
}

/// The outcome of many audits.
#[derive(Default)]
pub struct Campaign {
    /// For each kind of claim: how many were proved, refuted and undecided, and how many of the proved had
    /// no setting that the audit could try.
    pub counts: BTreeMap<String, [usize; 4]>,
    /// Each with its seed and its block.
    pub contradictions: Vec<String>,
}

impl Campaign {
    /// Audits the blocks from `first` on, until it has so many verdicts or `most` contradictions.
    pub fn run(first: u64, claims: usize, most: usize, threads: usize) -> Campaign {
        let campaign = Mutex::new(Campaign::default());
        let next = AtomicU64::new(first);
        let is_done = || {
            let campaign = campaign.lock().unwrap();
            campaign.claims() >= claims || campaign.contradictions.len() >= most
        };
        std::thread::scope(|scope| {
            for _ in 0..threads {
                scope.spawn(|| {
                    while !is_done() {
                        let seed = next.fetch_add(1, Ordering::Relaxed);
                        let text = block(seed);
                        let checked = crate::check(&text);
                        for (verdict, opinion) in audit(&checked, EFFORT) {
                            let source = || format!("seed {seed}\n{verdict}scheme! {{\n{text}}}\n");
                            campaign.lock().unwrap().record(&verdict.claim, verdict.status, opinion, source);
                        }
                        // Spans would otherwise keep every block's text.
                        drop(checked);
                        proc_macro2::extra::invalidate_current_thread_spans();
                    }
                });
            }
        });
        campaign.into_inner().unwrap()
    }

    fn record(&mut self, claim: &str, status: Status, opinion: Opinion, source: impl Fn() -> String) {
        let kind = if claim.contains("==") { "A == B" } else { claim.split('(').next().unwrap() };
        let counts = self.counts.entry(kind.into()).or_default();
        counts[[Status::Proved, Status::Refuted].iter().position(|&known| known == status).unwrap_or(2)] += 1;
        match opinion {
            Opinion::Contradicted(reason) => self.contradictions.push(format!("{reason}\n{}", source())),
            Opinion::Unchecked(_) if status == Status::Proved => counts[3] += 1,
            _ => {}
        }
    }

    /// The verdicts that were given.
    pub fn claims(&self) -> usize {
        self.counts.values().flat_map(|counts| &counts[..3]).sum()
    }
}

impl fmt::Display for Campaign {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for contradiction in &self.contradictions {
            writeln!(f, "contradiction: {contradiction}")?;
        }
        writeln!(
            f,
            "{:14}{:>10}{:>10}{:>10}{:>20}",
            "claim", "proved", "refuted", "undecided", "proved, not tried"
        )?;
        for (kind, [proved, refuted, undecided, untried]) in &self.counts {
            writeln!(f, "{kind:14}{proved:10}{refuted:10}{undecided:10}{untried:20}")?;
        }
        writeln!(f, "{} claims, {} contradictions", self.claims(), self.contradictions.len())
    }
}
