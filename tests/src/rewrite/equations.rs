//! Other forms of a `pde`, a `step` or a `solve`, with the same solutions.

use super::draft::Draft;
use super::tree::{self, Operand, formula};
use super::{SCALES, pick, some_of};
use fastrand::Rng;
use scheme_compiler::syntax::{Expr, ExprKind, Keyword, Operator};

/// Factors that are never zero, since the steps are positive.
const STEP_FACTORS: [&str; 4] = ["1 / dt", "1 / dt", "dx / dt", "dx^2"];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Statement {
    Pde,
    Step,
    Solve,
}

/// The parser stores the equation of a solve as its left side less its right.
pub fn sides_of_solve(body: &mut Expr) -> [&mut Expr; 2] {
    tree::children_mut(body).try_into().expect("an equation has two sides")
}

/// The two sides of each equation that can take another form.
fn equations(draft: &mut Draft) -> Vec<(Statement, [&mut Expr; 2])> {
    let is_staggered = draft.is_staggered();
    let mut all = Vec::new();
    for pde in &mut draft.syntax.pdes {
        all.push((Statement::Pde, [&mut pde.left, &mut pde.right]));
    }
    for step in &mut draft.syntax.steps {
        // A tuple on the left gives each part its own site.
        if !is_staggered || !matches!(step.left.kind, ExprKind::Tuple(_)) {
            all.push((Statement::Step, [&mut step.left, &mut step.right]));
        }
    }
    for solve in draft.syntax.definitions.iter_mut().filter(|definition| definition.keyword == Keyword::Solve)
    {
        all.push((Statement::Solve, sides_of_solve(&mut solve.body)));
    }
    all
}

/// Multiplies both sides of some equations by one factor.
pub fn scale(draft: &mut Draft, rng: &mut Rng) {
    for (statement, sides) in some_of(equations(draft), rng) {
        let size = if statement == Statement::Pde || rng.bool() {
            pick(&SCALES, rng)
        } else {
            pick(&STEP_FACTORS, rng)
        };
        let factor = formula(pick(&["A", "A", "-A"], rng), &[&formula(size, &[])]);
        let times = |expr: &Expr| formula("A * B", &[&factor, expr]);
        let is_term_by_term = rng.bool();
        for side in sides {
            if is_term_by_term {
                *side =
                    tree::joined(tree::terms(side).iter().map(|(sign, term)| (*sign, times(term))).collect());
            } else {
                *side = times(side);
            }
        }
    }
}

/// Takes some terms of some equations to the other side.
pub fn move_terms(draft: &mut Draft, rng: &mut Rng) {
    let is_system = draft.syntax.stored().count() > 1 || draft.is_staggered();
    for (statement, [left, right]) in some_of(equations(draft), rng) {
        let mut sides = [tree::terms(left), tree::terms(right)];
        // In a system the left side of a step says which field it is for, and where it lives.
        let sources = if statement == Statement::Step && is_system { vec![1] } else { vec![0, 1] };
        let terms = sources.into_iter().flat_map(|side| (0..sides[side].len()).map(move |k| (side, k)));
        let mut moved = some_of(terms.collect(), rng);
        // Taking the last first keeps the places of the others.
        moved.sort_unstable_by(|a, b| b.cmp(a));
        for (side, place) in moved {
            let term = sides[side].remove(place);
            sides[1 - side].push(negated(term));
        }
        [*left, *right] = sides.map(tree::joined);
    }
}

fn negated((sign, term): Operand) -> Operand {
    (if sign == Operator::Add { Operator::Sub } else { Operator::Add }, term)
}
