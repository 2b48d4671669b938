//! Numbers and tuples of them, and the built-in functions.

#[derive(Clone, Debug)]
pub enum Value {
    One(f64),
    Tuple(Vec<Value>),
}

impl Value {
    /// Acts on each part. A number goes with every part of a tuple.
    pub fn each(values: &[Value], operation: &impl Fn(&[f64]) -> f64) -> Value {
        let length = |value: &Value| if let Value::Tuple(parts) = value { Some(parts.len()) } else { None };
        let part =
            |k: usize| Value::each(&Vec::from_iter(values.iter().map(|value| value.part(k))), operation);
        match values.iter().find_map(length) {
            Some(length) => Value::Tuple((0..length).map(part).collect()),
            None => Value::One(operation(&Vec::from_iter(values.iter().map(Value::number)))),
        }
    }

    pub fn part(&self, k: usize) -> Value {
        match self {
            Value::One(_) => self.clone(),
            Value::Tuple(parts) => parts[k].clone(),
        }
    }

    pub fn number(&self) -> f64 {
        match self {
            Value::One(number) => *number,
            Value::Tuple(_) => panic!("{self:?} is no number"),
        }
    }

    pub fn numbers(&self) -> Vec<f64> {
        match self {
            Value::One(number) => vec![*number],
            Value::Tuple(parts) => parts.iter().flat_map(Value::numbers).collect(),
        }
    }

    /// The same shape, with other numbers.
    pub fn filled(&self, numbers: &mut impl Iterator<Item = f64>) -> Value {
        match self {
            Value::One(_) => Value::One(numbers.next().unwrap()),
            Value::Tuple(parts) => Value::Tuple(parts.iter().map(|part| part.filled(numbers)).collect()),
        }
    }
}

/// The limiters are written as in textbooks: as functions of the ratio of the differences.
pub fn built_in(name: &str, arguments: &[f64]) -> f64 {
    match (name, arguments) {
        ("min", _) => arguments.iter().copied().fold(f64::INFINITY, f64::min),
        ("max", _) => arguments.iter().copied().fold(f64::NEG_INFINITY, f64::max),
        ("abs", [a]) => a.abs(),
        ("sqrt", [a]) => a.sqrt(),
        ("exp", [a]) => a.exp(),
        ("cos", [a]) => a.cos(),
        ("sin", [a]) => a.sin(),
        ("tan", [a]) => a.tan(),
        ("tanh", [a]) => a.tanh(),
        ("ln", [a]) => a.ln(),
        ("sign", &[a]) => f64::from(i32::from(a > 0.0) - i32::from(a < 0.0)),
        ("minmod", &[a, b, c]) => built_in(name, &[built_in(name, &[a, b]), c]),
        (_, [a, b]) if a * b <= 0.0 => 0.0,
        ("minmod", [a, b]) => b * (a / b).min(1.0),
        ("mc", [a, b]) => b * (2.0 * a / b).min((1.0 + a / b) / 2.0).min(2.0),
        ("superbee", [a, b]) => b * (2.0 * a / b).min(1.0).max((a / b).min(2.0)),
        ("van_leer", [a, b]) => b * 2.0 * (a / b) / (1.0 + a / b),
        _ => panic!("`{name}` is not built in"),
    }
}
