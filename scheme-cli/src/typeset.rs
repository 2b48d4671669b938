//! Sets the formulas of a report as mathematics, in LaTeX and in MathML.

use scheme_compiler::formula::Formula;
use scheme_compiler::syntax::{Condition, Expr, ExprKind, Operator, parse_formula};

/// A piece of mathematics. Brackets are plain signs, so that a line can break inside them.
#[derive(Clone)]
pub enum Math {
    Number(String),
    Letter(char),
    /// Upright, such as `cos`.
    Word(String),
    Sign(char),
    /// A sign before which a line may break.
    Joint(char),
    Fraction(Vec<Math>, Vec<Math>),
    /// A base, a subscript and a superscript.
    Scripts(Vec<Math>, Vec<Math>, Vec<Math>),
    Root(Vec<Math>),
    /// Kept on one line.
    Whole(Vec<Math>),
    Space,
}
use Math::*;

const GREEK: &str = "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho varsigma sigma tau upsilon phi chi psi omega";
const CAPITALS: [(&str, char); 10] = [
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
];
/// The widest numerator that stays over its divisor, and the widest bracket that is never broken.
const NUMERATOR: usize = 24;

fn greek() -> impl Iterator<Item = (&'static str, char)> {
    GREEK
        .split(' ')
        .zip('α'..='ω')
        .filter(|letter| letter.0 != "omicron")
        .chain([("epsilon", 'ϵ')])
        .chain(CAPITALS)
}

fn subscript(base: Math, below: Vec<Math>) -> Math {
    Scripts(vec![base], below, Vec::new())
}

fn name(text: &str) -> Vec<Math> {
    let letters: Vec<char> = text.chars().collect();
    vec![match (letters.as_slice(), text.rsplit_once('_')) {
        (['I'], _) => Word("i".into()),
        (&[letter], _) => Letter(letter),
        (&['d', axis @ ('t' | 'x' | 'y' | 'z')], _) => return vec![Letter('Δ'), Letter(axis)],
        (_, Some((base, below))) if !base.is_empty() && !below.is_empty() => {
            let axes = below.chars().all(|axis| "txyz".contains(axis));
            let base = if base == "d" && axes { vec![Letter('∂')] } else { name(base) };
            Scripts(base, if axes { below.chars().map(Letter).collect() } else { name(below) }, Vec::new())
        }
        (&[letter, last], _) if last.is_ascii_digit() || "xyz".contains(last) => {
            subscript(Letter(letter), vec![Letter(last)])
        }
        _ => greek().find(|letter| letter.0 == text).map_or(Word(text.into()), |letter| Letter(letter.1)),
    }]
}

fn between(open: char, inner: Vec<Math>, close: char) -> Vec<Math> {
    let row = [vec![Sign(open)], inner, vec![Sign(close)]].concat();
    if width(&row) <= NUMERATOR { vec![Whole(row)] } else { row }
}

fn bare(expr: &Expr) -> Vec<Math> {
    if let ExprKind::Bracket(inner) = &expr.kind { bare(inner) } else { set(expr) }
}

fn set(expr: &Expr) -> Vec<Math> {
    match &expr.kind {
        ExprKind::Literal(_, written) => match written.replace('_', "").to_lowercase().split_once('e') {
            Some((digits, power)) => vec![
                Number(digits.into()),
                Sign('×'),
                Scripts(vec![Number("10".into())], Vec::new(), vec![Number(power.into())]),
            ],
            None => vec![Number(written.replace('_', ""))],
        },
        ExprKind::Name(word) => name(&word.text),
        ExprKind::Bracket(inner) => between('(', set(inner), ')'),
        ExprKind::Tuple(parts) => {
            between('(', parts.iter().map(set).collect::<Vec<_>>().join(&Sign(',')), ')')
        }
        ExprKind::Part(tuple, place) => {
            vec![Scripts(set(tuple), vec![Number(place.to_string())], Vec::new())]
        }
        ExprKind::Neg(inner) => [vec![Sign('−')], set(inner)].concat(),
        ExprKind::Power(base, power) => {
            let mut base = set(base);
            let (last, below) = match base.pop() {
                Some(Scripts(last, below, above)) if above.is_empty() => (last, below),
                last => (Vec::from_iter(last), Vec::new()),
            };
            [base, vec![Scripts(last, below, bare(power))]].concat()
        }
        ExprKind::Call(function, arguments) => {
            let inner = arguments.iter().map(bare).collect::<Vec<_>>().join(&Sign(','));
            let simple = matches!(arguments.as_slice(), [Expr { kind: ExprKind::Name(_), .. }]);
            match function.text.as_str() {
                "sqrt" => vec![Root(inner)],
                "abs" => between('|', inner, '|'),
                "cos" | "sin" if !inner.iter().any(|part| matches!(part, Joint(_))) => {
                    [name(&function.text), vec![Space], inner].concat()
                }
                word if word.starts_with("d_") && simple => [name(word), inner].concat(),
                word => [name(word), between('(', inner, ')')].concat(),
            }
        }
        ExprKind::Read(grid, indices) => {
            let text = indices.to_string();
            let index = |text: &str| {
                text.chars()
                    .map(|sign| {
                        if sign.is_alphanumeric() {
                            Letter(sign)
                        } else {
                            Sign(if sign == '-' { '−' } else { sign })
                        }
                    })
                    .collect()
            };
            let (time, space): (Vec<&str>, Vec<&str>) =
                text[1..text.len() - 1].split(", ").partition(|index| index.starts_with('n'));
            vec![Scripts(set(grid), index(&space.join(",")), index(&time.concat()))]
        }
        ExprKind::If(test, then, otherwise) => {
            let word = |word: &str| vec![Space, Space, Word(word.into()), Space, Space];
            between(
                '(',
                [set(then), word("if"), condition(test), vec![Sign(',')], word("else"), set(otherwise)]
                    .concat(),
                ')',
            )
        }
        ExprKind::Chain(first, rest) if matches!(rest[0].0, Operator::Add | Operator::Sub) => {
            let terms = rest.iter().flat_map(|(sign, term)| {
                [vec![Joint(if *sign == Operator::Add { '+' } else { '−' })], set(term)]
            });
            set(first).into_iter().chain(terms.flatten()).collect()
        }
        ExprKind::Chain(first, rest) => product(first, rest),
    }
}

/// Short factors go over the divisor. Long ones, and waves, follow the fraction.
fn product(first: &Expr, rest: &[(Operator, Expr)]) -> Vec<Math> {
    let (sign, first) = if let ExprKind::Neg(inner) = &first.kind {
        (vec![Sign('−')], &**inner)
    } else {
        (Vec::new(), first)
    };
    let those =
        |wanted: Operator| rest.iter().filter(move |factor| factor.0 == wanted).map(|factor| &factor.1);
    let (above, below): (Vec<&Expr>, Vec<&Expr>) =
        ([first].into_iter().chain(those(Operator::Mul)).collect(), those(Operator::Div).collect());
    let row = |factors: &[&Expr]| {
        factors.iter().map(|factor| set(factor)).fold(Vec::new(), |row: Vec<Math>, next| {
            let gap = match next.first() {
                _ if row.is_empty() => None,
                Some(Number(_) | Sign('−')) => Some(Sign('·')),
                _ => Some(Space),
            };
            [row, Vec::from_iter(gap), next].concat()
        })
    };
    if below.is_empty() {
        return [sign, row(&above)].concat();
    }
    let is_wave = |factor: &Expr| matches!(&factor.kind, ExprKind::Call(function, _) if ["cos", "sin"].contains(&function.text.as_str()));
    let kept = (0..=above.len())
        .rev()
        .find(|&count| {
            width(&row(&above[..count])) <= NUMERATOR && !above[..count].iter().any(|factor| is_wave(factor))
        })
        .unwrap_or(0);
    let part = |factors: &[&Expr]| match factors {
        [] => vec![Number("1".into())],
        [one] => bare(one),
        _ => row(factors),
    };
    [sign, vec![Fraction(part(&above[..kept]), part(&below)), Space], row(&above[kept..])].concat()
}

fn condition(test: &Condition) -> Vec<Math> {
    let joined =
        |parts: &[Condition], sign| parts.iter().map(condition).collect::<Vec<_>>().join(&Joint(sign));
    match test {
        Condition::All(parts) => joined(parts, '∧'),
        Condition::Any(parts) => between('(', joined(parts, '∨'), ')'),
        Condition::Compare(left, signs, right) => {
            let known = [(">=", '≥'), ("<=", '≤'), ("!=", '≠'), ("==", '='), ("<", '<')]
                .into_iter()
                .find(|known| known.0 == signs.operator());
            [set(left), vec![Sign(known.map_or('>', |known| known.1))], set(right)].concat()
        }
    }
}

/// About how many characters wide it is.
fn width(row: &[Math]) -> usize {
    let one = |part: &Math| match part {
        Number(text) | Word(text) => text.chars().count(),
        Letter(_) | Sign(_) => 1,
        Joint(_) => 3,
        Space => 0,
        Fraction(above, below) => width(above).max(width(below)) + 1,
        Scripts(base, below, above) => width(base) + width(below).max(width(above)),
        Root(inner) => width(inner) + 2,
        Whole(inner) => width(inner),
    };
    row.iter().map(one).sum()
}

/// An expression in the language. What does not parse is set as it stands.
pub fn expression(text: &str) -> Vec<Math> {
    parse_formula(&text.replace("|A|", "abs(A)")).map_or_else(|| vec![Word(text.into())], |expr| set(&expr))
}

/// The left side, and the lines of the right side, each about `room` characters wide at most.
pub fn equation(left: &str, right: &str, room: usize) -> (Vec<Math>, Vec<Vec<Math>>) {
    let (left, right) = (expression(left), expression(right));
    let room = room.saturating_sub(width(&left)).max(room / 2);
    let mut lines = vec![vec![Joint('=')]];
    for chunk in right.chunk_by(|_, next| !matches!(next, Joint(_))) {
        match lines.last_mut() {
            Some(line) if line.len() == 1 || width(line) + width(chunk) <= room => {
                line.extend_from_slice(chunk)
            }
            _ => lines.push(chunk.to_vec()),
        }
    }
    (left, lines)
}

/// The two sides of a formula. A long quotient is written with an inverse, so that it can break.
pub fn sides(formula: &Formula, is_weight: bool) -> [String; 2] {
    let left = if is_weight { format!("w({})", formula.left) } else { formula.left.clone() };
    let over = scheme_compiler::formula::sum(&formula.over);
    if over.len() < 60 {
        return [left, formula.to_string()];
    }
    [left, format!("({})*({over})^(-1)", Formula { over: Vec::new(), ..formula.clone() })]
}

/// Text that LaTeX prints as it stands, with no package for other alphabets.
pub fn latex_text(text: &str) -> String {
    let one = |sign: char| match sign {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!("\\{sign}"),
        '\\' => "\\textbackslash{}".into(),
        '^' | '~' => format!("\\{sign}{{}}"),
        '<' | '>' | '|' => format!("${sign}$"),
        ' '..='~' => sign.into(),
        _ => greek()
            .find(|letter| letter.1 == sign)
            .map_or(format!("U+{:04X}", u32::from(sign)), |letter| format!("$\\{}$", letter.0)),
    };
    text.chars().map(one).collect()
}

pub fn latex(row: &[Math]) -> String {
    const SIGNS: [(char, &str); 9] = [
        ('−', "-"),
        ('×', "\\times "),
        ('·', "\\cdot "),
        ('≥', "\\ge "),
        ('≤', "\\le "),
        ('≠', "\\ne "),
        ('∧', "\\wedge "),
        ('∨', "\\vee "),
        ('∂', "\\partial "),
    ];
    let script = |mark: char, row: &[Math]| {
        if row.is_empty() { String::new() } else { format!("{mark}{{{}}}", latex(row)) }
    };
    let one = |part: &Math| match part {
        Number(digits) => digits.clone(),
        Word(word) => format!("\\text{{{}}}", latex_text(word)),
        Space => "\\,".into(),
        Joint(sign) if sign.is_ascii() => format!(" {sign} "),
        Joint('−') => " - ".into(),
        Letter(sign) | Sign(sign) | Joint(sign) => {
            match (SIGNS.iter().find(|known| known.0 == *sign), greek().find(|letter| letter.1 == *sign)) {
                (Some(known), _) => known.1.into(),
                (_, Some(letter)) => format!("\\{} ", letter.0),
                _ if sign.is_ascii() && *sign != '_' => sign.to_string(),
                _ => format!("\\text{{{}}}", latex_text(&sign.to_string())),
            }
        }
        Fraction(above, below) => format!("\\frac{{{}}}{{{}}}", latex(above), latex(below)),
        Scripts(base, below, above) if matches!(base[..], [Letter(_) | Sign(_)]) => {
            latex(base) + &script('_', below) + &script('^', above)
        }
        Scripts(base, below, above) => {
            format!("{{{}}}{}{}", latex(base), script('_', below), script('^', above))
        }
        Whole(inner) => latex(inner),
        Root(inner) => format!("\\sqrt{{{}}}", latex(inner)),
    };
    row.iter().map(one).collect()
}

/// Text that a page shows as it stands.
pub fn html_text(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

pub fn mathml(row: &[Math]) -> String {
    let one = |part: &Math| match part {
        Number(digits) => format!("<mn>{}</mn>", html_text(digits)),
        Letter(digit @ '0'..='9') => format!("<mn>{digit}</mn>"),
        Letter(upright @ ('Δ' | '∂')) => format!("<mi mathvariant=\"normal\">{upright}</mi>"),
        Letter(letter) => format!("<mi>{letter}</mi>"),
        Word(word) => format!("<mi mathvariant=\"normal\">{}</mi>", html_text(word)),
        Sign(sign @ ('(' | ')' | '|' | '−' | '+' | '/')) => {
            format!("<mo stretchy=\"false\" lspace=\"0\" rspace=\"0\">{sign}</mo>")
        }
        Sign(sign) | Joint(sign) => format!("<mo form=\"infix\">{}</mo>", html_text(&sign.to_string())),
        Space => "<mspace width=\"0.12em\"></mspace>".into(),
        Fraction(above, below) => format!("<mfrac>{}{}</mfrac>", mathml(above), mathml(below)),
        Scripts(base, below, above) if above.is_empty() => {
            format!("<msub>{}{}</msub>", mathml(base), mathml(below))
        }
        Scripts(base, below, above) if below.is_empty() => {
            format!("<msup>{}{}</msup>", mathml(base), mathml(above))
        }
        Scripts(base, below, above) => {
            format!("<msubsup>{}{}{}</msubsup>", mathml(base), mathml(below), mathml(above))
        }
        Whole(inner) => mathml(inner),
        Root(inner) => format!("<msqrt>{}</msqrt>", mathml(inner)),
    };
    format!("<mrow>{}</mrow>", row.iter().map(one).collect::<String>())
}
