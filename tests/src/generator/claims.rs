//! Random claims, whose regions end where schemes usually stop being stable, or a hair to either side.

use super::scheme::{Names, Scale};
use fastrand::Rng;

fn pick<T: Clone>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())].clone()
}

pub fn claims(names: &Names, rng: &mut Rng) -> String {
    let mut text = String::new();
    for _ in 0..5 {
        let claim = match rng.u8(..20) {
            0..=6 => format!("stable({})", region(names, rng)),
            7..=9 => format!("stable({}, bound = {})", region(names, rng), bound(names, rng)),
            10..=13 => format!("monotone({})", region(names, rng)),
            14 | 15 => format!("tvd({})", region(names, rng)),
            16 => "conservative".into(),
            _ => order(names, rng),
        };
        if !text.contains(&claim) {
            text += &format!("prove {claim};\n");
        }
    }
    text
}

fn bound(names: &Names, rng: &mut Rng) -> String {
    let name = pick(rng, &names.terms)[0].0;
    pick(rng, &["2".into(), "3".into(), "1 + 1/100".into(), format!("1 + {name}"), format!("1 + {name}^2")])
}

fn order(names: &Names, rng: &mut Rng) -> String {
    let held = pick(rng, &names.terms)[0].0;
    let order = pick(rng, &[1, 1, 1, 2, 2, 3]);
    match rng.u8(..8) {
        0 => format!("order(time = {}, space = {order})", rng.u8(1..=2)),
        1 => format!("order({order}, fixed = {held})"),
        2 | 3 => {
            format!("order({order}, fixed = {held}, {held} = {})", pick(rng, &["1", "1", "-1", "1/2", "1/6"]))
        }
        4 if !names.others.is_empty() => {
            format!("order({order}, {} = {})", pick(rng, &names.others), pick(rng, &["0", "1/2", "1"]))
        }
        _ => format!("order({order})"),
    }
}

fn region(names: &Names, rng: &mut Rng) -> String {
    let mut chosen: Vec<(&str, Scale)> = names.others.iter().map(|&name| (name, Scale::Share)).collect();
    for term in &names.terms {
        match rng.u8(..6) {
            0 => chosen.extend(term),
            1..=3 => chosen.push(term[term.len() - 1]),
            _ => chosen.push(term[0]),
        }
    }
    let mut ranges: Vec<String> = (0..chosen.len()).map(|k| range(chosen[k], &chosen[..k], rng)).collect();
    rng.shuffle(&mut ranges);
    ranges.join(", ")
}

fn range((name, scale): (&str, Scale), earlier: &[(&str, Scale)], rng: &mut Rng) -> String {
    let (lows, highs): (&[&str], &[&str]) = match scale {
        Scale::Courant => (&["0", "0", "0", "1/10", "-1", "-1/2"], &["1", "1", "1/2", "1/2", "1/4", "2"]),
        Scale::Diffusion => (&["0", "0", "0", "0", "1/20"], &["1/2", "1/2", "1/4", "1/4", "1/8", "1"]),
        Scale::Reaction => (&["-1/2", "-1/2", "-1", "-1/4", "-2", "0"], &["0", "0", "0", "1/2", "1"]),
        Scale::Share => (&["0", "0", "0", "1/10", "1/2"], &["1", "1", "1", "1/2"]),
    };
    let (mut lo, mut hi) = (pick(rng, lows).to_string(), pick(rng, highs).to_string());
    if !earlier.is_empty() && scale != Scale::Share && rng.u8(..5) < 2 {
        let (other, its_scale) = pick(rng, earlier);
        hi = match its_scale {
            Scale::Share => {
                pick(rng, &[format!("{hi} * {other}"), format!("{hi} * {other}"), format!("{hi} + {other}")])
            }
            _ if scale == Scale::Reaction => hi,
            _ => pick(
                rng,
                &[format!("{hi} * (1 - {other})"), format!("{hi} * (1 - {other}^2)"), format!("{other}^2")],
            ),
        };
    }
    match rng.u8(..24) {
        0 | 1 => hi += " + 1/100",
        2 => lo += " - 1/100",
        3 => return format!("{name} in {lo}.."),
        4 => return format!("{name} = {hi}"),
        5 => return format!("{name} = {lo}"),
        _ => {}
    }
    format!("{name} in {lo}..={hi}")
}
