//! Proves the sign of a polynomial on a region that may be curved, or on which it has zeros that halving
//! never isolates.
//!
//! Each rule replaces a problem by others that imply it. A rule that loses nothing is followed to its end. Any
//! other gets a share of the work, and the next is tried if it fails.

mod problem;
mod rules;

use crate::{Cell, Constraint, Outcome, Poly, Signs, linear, orthant, work};
use problem::Problem;
use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt;

/// A rule that a proof has used, beyond Bernstein coefficients.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[allow(missing_docs, reason = "`Display` says what each is")]
pub enum Rule {
    Combination,
    Products,
    Multiplier,
    Parametrisation,
    SquareRoot,
    Factors,
    Discriminant,
    BlowUp,
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Rule::Combination => "sums of the region's inequalities",
            Rule::Products => "products of the region's inequalities",
            Rule::Multiplier => "a multiple of the region's inequality",
            Rule::Parametrisation => "a parametrisation of the region",
            Rule::SquareRoot => "squaring a root",
            Rule::Factors => "square-free factors",
            Rule::Discriminant => "completing squares",
            Rule::BlowUp => "subdivision that blows up zeros",
        })
    }
}

/// The rules of a proof, or `None` if none was found.
type Found = Option<BTreeSet<Rule>>;

fn by(rule: Rule, found: Found) -> Found {
    found.map(|rules| rules.into_iter().chain([rule]).collect())
}

/// The most rules inside one another.
const DEPTH: usize = 24;
/// Steps for a sum of inequalities, and terms in a polynomial that is tried as one, or is factored.
const SIMPLEX_WORK: u64 = 20_000;
const SUMMED_TERMS: usize = 24;
const FACTORED_TERMS: usize = 300;

/// Proves signs, and remembers how.
#[derive(Default)]
pub struct Inequalities {
    known: RefCell<Vec<(Problem, Found)>>,
    used: RefCell<BTreeSet<Rule>>,
}

impl Inequalities {
    /// Whether `poly > 0`, if `strict`, or else `poly >= 0`, is shown wherever `given` holds. No exponent may be
    /// negative.
    pub fn show(&self, given: &[Constraint], poly: &Poly, strict: bool) -> bool {
        let found = self.prove(Problem { given: given.to_vec(), poly: poly.clone(), strict }, 0);
        found.map(|rules| self.used.borrow_mut().extend(rules)).is_some()
    }

    /// The rules that the proofs so far have used.
    pub fn rules(&self) -> Vec<Rule> {
        self.used.borrow().iter().copied().collect()
    }

    fn prove(&self, problem: Problem, depth: usize) -> Found {
        let Some(problem) = problem.tidied() else { return Some(BTreeSet::new()) };
        if problem.is_plain() {
            return Some(BTreeSet::new());
        }
        work::charge(self.known.borrow().len() / 8);
        if let Some((_, found)) = self.known.borrow().iter().find(|known| known.0 == problem) {
            return found.clone();
        }
        let found = if depth < DEPTH { self.search(&problem, depth + 1) } else { None };
        self.known.borrow_mut().push((problem, found.clone()));
        found
    }

    fn all(&self, problems: Vec<Problem>, depth: usize) -> Found {
        let mut rules = BTreeSet::new();
        for problem in problems {
            rules.extend(self.prove(problem, depth)?);
        }
        Some(rules)
    }

    /// Tries problems that are sufficient, with a share of the work that is left.
    fn attempt(&self, rule: Rule, problems: impl FnOnce() -> Option<Vec<Problem>>, depth: usize) -> Found {
        by(rule, work::shared(2, || self.all(problems()?, depth)))
    }

    fn search(&self, whole: &Problem, depth: usize) -> Found {
        let problem = &whole.without_unrelated();
        if problem.given.len() < whole.given.len() {
            return self.prove(problem.clone(), depth).or_else(|| whole.is_empty().then(BTreeSet::new));
        }
        if let Some(problems) = rules::projected(problem).or_else(|| rules::translated(problem)) {
            return self.all(problems, depth);
        }
        // These keep a quadratic form whole, which scaling would not.
        let squared = |problems| self.attempt(Rule::SquareRoot, || Some(problems), depth);
        let found = rules::squared(problem).into_iter().find_map(squared);
        if let Some(found) =
            found.or_else(|| self.attempt(Rule::Discriminant, || rules::by_minors(problem), depth))
        {
            return Some(found);
        }
        if let Some(problems) = rules::scaled(problem, rules::Scales::Signed) {
            return self.all(problems, depth);
        }
        if is_contradictory(&if problem.poly.size() <= SUMMED_TERMS {
            problem.with_denial()
        } else {
            problem.given.clone()
        }) {
            return Some([Rule::Combination].into());
        }
        if problem.poly.as_constant().is_some() {
            return problem.is_empty().then(BTreeSet::new);
        }
        if let Some(problems) = rules::by_powers(problem)
            && let Some(found) = work::mostly(|| self.all(problems, depth))
        {
            return Some(found);
        }
        if problem.given.iter().any(|known| known.signs == Signs::ZERO) {
            return self.all(rules::without_equation(problem), depth);
        }
        if rules::with_products(problem).is_some_and(|wider| is_contradictory(&wider.with_denial())) {
            return Some([Rule::Products].into());
        }
        if let Some(problems) = rules::in_squares(problem) {
            return by(Rule::Parametrisation, self.all(problems, depth));
        }
        let cells = problem.region().cells();
        // A long polynomial costs less on the orthant than on a box.
        let is_long =
            problem.poly.size() > SUMMED_TERMS * 4 && !problem.strict && problem.curved().is_empty();
        if is_long
            && work::shared(2, || cells.iter().all(|cell| is_blown_up(cell, &problem.poly)).then_some(()))
                .is_some()
        {
            return Some([Rule::BlowUp].into());
        }
        let mut open = Vec::new();
        for cell in &cells {
            match work::shared(4, || Some(cell.glance(&problem.poly, problem.strict))) {
                Some(Outcome::Proved) => {}
                Some(Outcome::Fails(_)) => return None,
                _ => open.push(cell),
            }
        }
        if open.is_empty() {
            return Some(BTreeSet::new());
        }
        by(Rule::Factors, work::shared(3, || self.by_factors(problem, depth)))
            .or_else(|| problem.curved().first().and_then(|_| self.on_curved(problem, depth)))
            .or_else(|| work::shared(2, || self.on_cells(problem, &open)))
            .or_else(|| self.attempt(Rule::Discriminant, || rules::by_discriminant(problem), depth))
    }

    fn on_curved(&self, problem: &Problem, depth: usize) -> Found {
        let scaled = |problem: &Problem| rules::scaled(problem, rules::Scales::Any);
        let changes = [rules::straightened, rules::on_rays, scaled, rules::made_even];
        let changed = || changes.iter().find_map(|change| change(problem));
        self.attempt(Rule::Multiplier, || rules::less_a_multiple(problem), depth)
            .or_else(|| self.attempt(Rule::Parametrisation, changed, depth))
    }

    /// The sign of each factor that is no square.
    fn by_factors(&self, problem: &Problem, depth: usize) -> Found {
        (problem.poly.size() <= FACTORED_TERMS).then_some(())?;
        let factors = problem.poly.factor().refined();
        let all = factors.all();
        (!matches!(all[..], [] | [(_, 1)])).then_some(())?;
        let (mut sign, mut rules) = (factors.scale.sign(), BTreeSet::new());
        for (factor, count) in all.into_iter().filter(|(_, count)| problem.strict || count % 2 == 1) {
            let has_sign = |own: i32| {
                let poly = factor.scale(&i64::from(own).into());
                Some((own, self.prove(Problem { poly, ..problem.clone() }, depth)?))
            };
            let (own, used) = has_sign(1).or_else(|| has_sign(-1))?;
            sign *= own.pow(count.unsigned_abs());
            rules.extend(used);
        }
        (sign > 0).then_some(rules)
    }

    fn on_cells(&self, problem: &Problem, cells: &[&Cell]) -> Found {
        let mut rules = BTreeSet::new();
        for cell in cells {
            let blown_up = || is_blown_up(cell, &problem.poly).then_some(());
            if !problem.strict && work::shared(2, blown_up).is_some() {
                rules.insert(Rule::BlowUp);
            } else if cell.prove(&problem.poly, problem.strict) != Outcome::Proved {
                return None;
            }
        }
        Some(rules)
    }
}

fn is_blown_up(cell: &Cell, poly: &Poly) -> bool {
    orthant::is_nonnegative(&cell.on_orthant(poly))
}

fn is_contradictory(constraints: &[Constraint]) -> bool {
    work::limited(SIMPLEX_WORK, || linear::contradictory(constraints)).unwrap_or(false)
}
