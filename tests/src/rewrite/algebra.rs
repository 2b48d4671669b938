//! Identities of real arithmetic. Both sides of each are defined at the same values.

use super::tree::{self, Operand, formula};
use super::walk::{Context, Supply};
use super::{SCALES, pick};
use scheme_compiler::syntax::{Condition, Expr, ExprKind, Operator};

/// The highest power that is written as a product.
const HIGHEST_POWER: i32 = 4;

/// `a - b` as `-b + a`, or as `a + (-1) * b`, or as `-(b - a)`.
pub fn negated_difference(expr: &Expr, _: &Context, supply: &mut Supply) -> Option<Expr> {
    let mut terms = tree::terms(expr);
    let subtracted = (0..terms.len()).filter(|&k| terms[k].0 == Operator::Sub);
    let place = supply.rng.choice(Vec::from_iter(subtracted))?;
    let (_, subtrahend) = terms.remove(place);
    let form = pick(&["-B + A", "-B + A", "A + (-1) * B", "-(B - A)"], supply.rng);
    Some(formula(form, &[&tree::joined(terms), &subtrahend]))
}

/// A sum or a product that starts at another operand.
pub fn commuted(expr: &Expr, _: &Context, supply: &mut Supply) -> Option<Expr> {
    let mut operands = if tree::is_sum(expr) { tree::terms(expr) } else { tree::factors(expr) };
    if operands.len() < 2 {
        return None;
    }
    let start = supply.rng.usize(1..operands.len());
    operands.rotate_left(start);
    supply.rng.shuffle(&mut operands[1..]);
    Some(tree::joined(operands))
}

/// `c * (a - b) / d` as `c * a / d - c * b / d`.
pub fn distributed(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    if !tree::is_product(expr) {
        return None;
    }
    let factors = tree::factors(expr);
    // A constant may be added to a tuple, but its product with a field may not.
    let has_one_shape =
        |sum: &Expr| context.is_scalar(sum) || tree::terms(sum).iter().all(|(_, term)| context.varies(term));
    let is_open = |(operator, factor): &Operand| {
        *operator == Operator::Mul && tree::is_sum(factor) && has_one_shape(factor)
    };
    let place = supply.rng.choice(Vec::from_iter((0..factors.len()).filter(|&k| is_open(&factors[k]))))?;
    let mut products = Vec::new();
    for (sign, term) in tree::terms(&factors[place].1) {
        let mut product = factors.clone();
        product[place].1 = term;
        products.push((sign, tree::joined(product)));
    }
    Some(tree::joined(products))
}

/// `a / b` as `a * (1 / b)`, or as `a * b^(-1)`.
pub fn reciprocal(expr: &Expr, _: &Context, supply: &mut Supply) -> Option<Expr> {
    let mut factors = tree::factors(expr);
    let divisors = (0..factors.len()).filter(|&k| factors[k].0 == Operator::Div);
    let place = supply.rng.choice(Vec::from_iter(divisors))?;
    let form = pick(&["1 / A", "1 / A", "A^(-1)"], supply.rng);
    factors[place] = (Operator::Mul, formula(form, &[&factors[place].1]));
    Some(tree::joined(factors))
}

/// `a^3` as `a * a * a`, and `sqrt(a)` as `a^(1/2)`.
pub fn power_as_product(expr: &Expr, context: &Context, _: &mut Supply) -> Option<Expr> {
    if let Some(("sqrt", [radicand])) = built_in_call(expr, context) {
        return Some(formula("A^(1/2)", &[radicand]));
    }
    let ExprKind::Power(base, exponent) = &expr.kind else { return None };
    let ExprKind::Literal(exponent, _) = &exponent.kind else { return None };
    let count = exponent.to_i32().filter(|count| (2..=HIGHEST_POWER).contains(count))?;
    Some(tree::joined(vec![(Operator::Mul, (**base).clone()); count as usize]))
}

/// `if a >= b { x } else { y }` as `if a < b { y } else { x }`, or with `b <= a` or `a - b >= 0`.
pub fn flipped_if(expr: &Expr, _: &Context, supply: &mut Supply) -> Option<Expr> {
    let ExprKind::If(test, then, otherwise) = &expr.kind else { return None };
    let kind = if supply.rng.bool() {
        ExprKind::If(opposite(test).into(), otherwise.clone(), then.clone())
    } else {
        ExprKind::If(with_sides_moved(test, supply).into(), then.clone(), otherwise.clone())
    };
    Some(Expr { kind, place: expr.place })
}

fn opposite(test: &Condition) -> Condition {
    match test {
        Condition::Compare(left, signs, right) => {
            Condition::Compare(left.clone(), signs.complement(), right.clone())
        }
        Condition::All(parts) => Condition::Any(parts.iter().map(opposite).collect()),
        Condition::Any(parts) => Condition::All(parts.iter().map(opposite).collect()),
    }
}

fn with_sides_moved(test: &Condition, supply: &mut Supply) -> Condition {
    match test {
        Condition::Compare(left, signs, right) if supply.rng.bool() => {
            Condition::Compare(right.clone(), signs.times(-1), left.clone())
        }
        Condition::Compare(left, signs, right) => {
            Condition::Compare(formula("A - B", &[left, right]).into(), *signs, formula("0", &[]).into())
        }
        Condition::All(parts) => {
            Condition::All(parts.iter().map(|part| with_sides_moved(part, supply)).collect())
        }
        Condition::Any(parts) => {
            Condition::Any(parts.iter().map(|part| with_sides_moved(part, supply)).collect())
        }
    }
}

/// A built-in switch, through `if` or through other switches.
pub fn other_switch(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    let (function, arguments) = built_in_call(expr, context)?;
    let forms: &[&str] = match (function, arguments.len()) {
        ("abs", 1) => {
            &["if A >= 0 { A } else { -A }", "if A > 0 { A } else { -A }", "max(A, -A)", "sign(A) * A"]
        }
        ("sign", 1) => {
            &["if A > 0 { 1 } else if A < 0 { -1 } else { 0 }", "if A == 0 { 0 } else { A / abs(A) }"]
        }
        ("min", 2) => &[
            "if A < B { A } else { B }",
            "if A <= B { A } else { B }",
            "-max(-A, -B)",
            "(A + B - abs(A - B)) / 2",
        ],
        ("max", 2) => &[
            "if A > B { A } else { B }",
            "if A >= B { A } else { B }",
            "-min(-A, -B)",
            "(A + B + abs(A - B)) / 2",
        ],
        ("minmod", 2) => &[
            "if A * B <= 0 { 0 } else if abs(A) < abs(B) { A } else { B }",
            "(sign(A) + sign(B)) / 2 * min(abs(A), abs(B))",
            "max(min(A, B), min(max(A, B), 0))",
        ],
        ("mc", 2) => &["minmod((A + B) / 2, 2 * minmod(A, B))"],
        ("superbee", 2) => {
            &["(sign(A) + sign(B)) / 2 * max(min(2 * abs(A), abs(B)), min(abs(A), 2 * abs(B)))"]
        }
        ("van_leer", 2) => &["if A * B > 0 { (A * abs(B) + abs(A) * B) / (abs(A) + abs(B)) } else { 0 }"],
        _ => return None,
    };
    let form = pick(forms, supply.rng);
    let is_hidden = |word: &String| word != "A" && word != "B" && !context.is_built_in(word);
    // A switch may compare a tuple with a single value, but a sum may not join them.
    if super::draft::words(form).iter().any(is_hidden) || !context.is_scalar(expr) {
        return None;
    }
    Some(formula(form, &Vec::from_iter(arguments)))
}

/// `abs(a)` as `sqrt(a^2)`, and `min` or `max` through that.
pub fn root_for_abs(expr: &Expr, context: &Context, supply: &mut Supply) -> Option<Expr> {
    if !context.is_built_in("sqrt") {
        return None;
    }
    match built_in_call(expr, context)? {
        ("abs", [a]) => Some(formula(pick(&["sqrt(A^2)", "sqrt(A * A)", "(A^2)^(1/2)"], supply.rng), &[a])),
        ("min", [a, b]) if context.is_scalar(expr) => Some(formula("(A + B - sqrt((A - B)^2)) / 2", &[a, b])),
        ("max", [a, b]) if context.is_scalar(expr) => Some(formula("(A + B + sqrt((A - B)^2)) / 2", &[a, b])),
        _ => None,
    }
}

/// A term times a factor and its inverse.
pub fn scaled_term(expr: &Expr, _: &Context, supply: &mut Supply) -> Option<Expr> {
    let scale = formula(pick(&SCALES, supply.rng), &[]);
    let form = pick(&["A * 1e-9 * 1e9", "1e9 * (1e-9 * A)", "B * A / B", "B * (A / B)"], supply.rng);
    Some(formula(form, &[expr, &scale]))
}

/// The function and the arguments of a call, unless the user has defined it.
fn built_in_call<'a>(expr: &'a Expr, context: &Context) -> Option<(&'a str, &'a [Expr])> {
    match &expr.kind {
        ExprKind::Call(name, arguments) if context.is_built_in(&name.text) => Some((&name.text, arguments)),
        _ => None,
    }
}
