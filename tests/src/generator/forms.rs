//! A random member of one of the families in `forms.txt`.

use fastrand::Rng;

/// Makes each choice in a text.
fn chosen(text: &str, rng: &mut Rng) -> String {
    let piece = |(place, piece): (usize, &str)| match place % 2 {
        0 => piece.to_string(),
        _ => rng.choice(Vec::from_iter(piece.split('|'))).unwrap().to_string(),
    };
    text.split('`').enumerate().map(piece).collect()
}

/// The statements and the claims.
pub fn body(rng: &mut Rng) -> String {
    let families = Vec::from_iter(include_str!("forms.txt").split("\n== ").skip(1));
    let (_, family) = rng.choice(families).unwrap().split_once('\n').unwrap();
    let (statements, claims) = family.trim_end().split_once("\n- ").unwrap();
    let (mut text, claims) = (chosen(statements, rng) + "\n", Vec::from_iter(claims.split("\n- ")));
    for _ in 0..3 {
        let claim = format!("prove {};\n", chosen(rng.choice(&claims).unwrap(), rng));
        if !text.contains(&claim) {
            text += &claim;
        }
    }
    text
}
