//! The rewriter keeps a scheme's meaning. The judge here is the plain evaluation of the syntax, and no prover.

use scheme_compiler::syntax::{self, Scheme};
use scheme_tests::noise;
use scheme_tests::plain::{Plain, Site};
use scheme_tests::rewrite::{Change, Comparison, Mapping, Origin, Rewrite, Source, Spelling};
use std::collections::{BTreeMap, BTreeSet};

/// The steps along `t`, `x`, `y` and `z`. They differ, so that one cannot pass for another.
const STEPS: [f64; 4] = [0.011, 0.23, 0.31, 0.19];
/// The sets of data on which two spellings are compared.
const SAMPLES: u64 = 4;
/// The plain evaluation finds the matrix of a solve by differences, which lose digits to a scale of 1e-9.
const TOLERANCE: f64 = 1e-5;

/// The blocks on which each rewrite is tried alone.
const BLOCKS_PER_REWRITE: usize = 4;

const UPWIND: &str = "scheme A { field q; param a; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
    step q[n+1, i] = q[i] - c * (q[i] - q[i-1]); prove stable(c in 0..=1); prove stable(c in 0..=2); }";

const IMPLICIT: &str = "scheme A { field q; param a; pde d_t(q) + a * d_x(q) = 0; number c = a * dt / dx;
    solve w[i]: w[i] + abs(c) / 2 * (w[i] - w[i-1]) = q[i]; step q[n+1, i] = 2 * w[i] - q[i]; }";

fn schemes(block: &str) -> Vec<Scheme> {
    let mut errors = Vec::new();
    let parsed = syntax::parse(block.parse().unwrap(), &mut errors);
    assert!(errors.is_empty(), "{errors:?} in\n{block}");
    parsed.schemes
}

/// Values for the names of an original scheme, on a small periodic grid.
struct Data<'a> {
    scheme: &'a Scheme,
    pinned: &'a BTreeMap<String, f64>,
    shape: &'a [usize],
    has_root: bool,
    sample: u64,
}

impl Data<'_> {
    fn original(&self, name: &str, site: Site) -> f64 {
        let mut axes = [true; 4];
        if let Some(param) = self.scheme.params.iter().find(|param| param.name.text == name) {
            axes = ["t", "x", "y", "z"].map(|axis| param.arguments.iter().any(|own| own.text == axis));
        } else if self.scheme.stored().all(|field| field.name.text != name) {
            return built_in(name, site);
        }
        let mut seed = name.bytes().fold(self.sample, |seed, byte| seed.wrapping_mul(257) + u64::from(byte));
        for axis in (0..=self.shape.len()).filter(|&axis| axes[axis]) {
            let period = if axis == 0 { 64 } else { 2 * self.shape[axis - 1] as i32 };
            seed = seed.wrapping_mul(67).wrapping_add(site[axis].rem_euclid(period) as u64);
        }
        self.pinned.get(name).copied().unwrap_or(self.spread(name, noise(seed)))
    }

    /// Values of both signs reach both branches of a switch, but a root needs positive ones.
    fn spread(&self, name: &str, share: f64) -> f64 {
        if !self.has_root {
            return 3.0 * share - 1.5;
        }
        // The last field of a gas is its energy, which must be large enough to leave a pressure.
        let is_last = self.scheme.fields.last().is_some_and(|field| field.name.text == name);
        1.1 + 0.3 * share + f64::from(is_last)
    }

    fn respelt(&self, mapping: &Mapping, name: &str, site: Site) -> f64 {
        match mapping.parameters.get(name) {
            Some(Origin::Literal(value)) => *value,
            Some(Origin::Parameter { name, factor }) => factor * self.original(name, site),
            None => match mapping.names.iter().find(|(_, new)| *new == name) {
                Some((old, _)) => self.original(old, site),
                None => built_in(name, site),
            },
        }
    }
}

fn built_in(name: &str, site: Site) -> f64 {
    let axis_of = |name: &str| ["t", "x", "y", "z"].iter().position(|axis| *axis == name);
    match (axis_of(name), name.strip_prefix('d').and_then(axis_of)) {
        (Some(axis), _) => 2.0 + f64::from(site[axis]) * STEPS[axis] / 2.0,
        (_, Some(axis)) => STEPS[axis],
        _ if name == "pi" => std::f64::consts::PI,
        _ => panic!("`{name}` has no value"),
    }
}

/// The same scheme, with each `pde` as one more step. No rewrite uses a property of a derivative, so any function can
/// stand in for one.
fn with_pdes_as_steps(scheme: &Scheme) -> Scheme {
    let bodies = scheme.definitions.iter().map(|definition| &definition.body);
    let sides = scheme.pdes.iter().flat_map(|pde| [&pde.left, &pde.right]);
    let names = bodies.chain(sides).flat_map(|expr| expr.names()).map(|name| &name.text);
    let derivatives = BTreeSet::from_iter(names.filter(|name| name.starts_with("d_")));
    let stand_in = |name: &String| {
        format!("fn {name}(u) = u + u^2 / {};", name.bytes().map(u32::from).sum::<u32>() % 7 + 1)
    };
    let stand_ins = String::from_iter(derivatives.into_iter().map(stand_in));
    let mut scheme = scheme.clone();
    scheme.definitions.append(&mut schemes(&format!("scheme S {{ {stand_ins} }}"))[0].definitions);
    scheme.steps.append(&mut scheme.pdes);
    scheme
}

/// For each equation, its left side less its right on each set of data.
fn residuals(scheme: &Scheme, shape: &[usize], input: impl Fn(u64, &str, Site) -> f64) -> Vec<Vec<f64>> {
    let scheme = with_pdes_as_steps(scheme);
    let mut equations = Vec::new();
    for sample in 0..SAMPLES {
        let input = |name: &str, site: Site| input(sample, name, site);
        let sides = Plain::new(&scheme, &input).on_grid(shape).sides([0; 4]);
        equations.resize(sides.len(), Vec::new());
        for (equation, [left, right]) in equations.iter_mut().zip(sides) {
            equation.push(left - right);
        }
    }
    equations
}

/// Whether one list is a multiple of the other, and neither is zero. Where a step is undefined, both must be.
fn are_parallel(a: &[f64], b: &[f64]) -> bool {
    let defined = Vec::from_iter(a.iter().zip(b).filter(|(x, y)| !x.is_nan() || !y.is_nan()));
    let Some(&(a_scale, b_scale)) = defined.iter().max_by(|p, q| p.0.abs().total_cmp(&q.0.abs())) else {
        return true;
    };
    defined.iter().all(|&(x, y)| (x / a_scale - y / b_scale).abs() < TOLERANCE)
}

/// Whether each equation of one scheme is a multiple of one of the other's.
fn has_same_equations(original: &Scheme, respelt: &Scheme, mapping: &Mapping) -> bool {
    let sides = original.steps.iter().flat_map(|step| [&step.left, &step.right]);
    let bodies = original.definitions.iter().map(|definition| &definition.body);
    let text = String::from_iter(sides.chain(bodies).map(ToString::to_string));
    let has_root = ["sqrt(", "ln(", "^("].iter().any(|sign| text.contains(sign));
    let shape: &[usize] = match ["j]", "k]"].map(|index| text.contains(index)) {
        [false, false] => &[5],
        [true, false] => &[3, 3],
        [_, true] => &[3, 2, 2],
    };
    let data = |sample| Data { scheme: original, pinned: &mapping.pinned, shape, has_root, sample };
    let before = residuals(original, shape, |sample, name, site| data(sample).original(name, site));
    let mut after = residuals(respelt, shape, |sample, name, site| data(sample).respelt(mapping, name, site));
    for equation in &before {
        let Some(place) = after.iter().position(|other| are_parallel(equation, other)) else { return false };
        after.remove(place);
    }
    after.is_empty()
}

/// The schemes of a block that the compiler accepts.
fn well_formed(block: &str) -> Vec<Scheme> {
    let read = scheme_compiler::read(block.parse().unwrap());
    read.schemes.into_iter().filter(|scheme| scheme.model.is_some()).map(|scheme| scheme.syntax).collect()
}

fn assert_same_equations(source: &Source, spelling: &Spelling) {
    let text = spelling.to_string();
    let respelt = well_formed(&text);
    for original in well_formed(&source.block) {
        let name = &original.name.text;
        let found = respelt.iter().find(|scheme| scheme.name.text == *name);
        let is_same = found.is_some_and(|found| has_same_equations(&original, found, spelling.mapping(name)));
        assert!(is_same, "`{name}` of {} is another after {:?}:\n{text}", source.label, spelling.history());
    }
}

/// The written blocks, each with one seed.
fn written() -> Vec<Source> {
    Source::FOLDERS.iter().flat_map(|folder| Source::in_folder(folder, 1, 0)).collect()
}

#[test]
fn each_rewrite_applies_and_keeps_the_equations() {
    let mut sources = written();
    let mut rng = fastrand::Rng::with_seed(0);
    for rewrite in Rewrite::ALL {
        rng.shuffle(&mut sources);
        let mut count = 0;
        for source in &sources {
            if let Some(spelling) = Spelling::new(&source.block).rewritten(rewrite, source.seeds[0]) {
                assert_same_equations(source, &spelling);
                count += 1;
            }
            if count == BLOCKS_PER_REWRITE {
                break;
            }
        }
        assert_eq!(count, BLOCKS_PER_REWRITE, "{rewrite:?} applies to too few blocks");
    }
}

#[test]
fn rewrites_keep_the_equations_one_after_another() {
    for source in written() {
        let seed = source.seeds[0];
        assert_same_equations(&source, &Spelling::new(&source.block).respelt(seed).respelt(!seed));
    }
}

#[test]
fn the_plain_evaluation_sees_a_change_of_meaning() {
    let is_same = |changed: &str| {
        has_same_equations(&schemes(IMPLICIT)[0], &schemes(changed)[0], Spelling::new(IMPLICIT).mapping("A"))
    };
    assert!(is_same(&IMPLICIT.replace("w[i] - w[i-1]", "-w[i-1] + w[i]")));
    for (from, to) in [
        ("w[i] - w[i-1]", "w[i+1] - w[i]"),
        ("abs(c)", "c"),
        ("dt / dx", "dx / dt"),
        ("2 * w[i] - q[i]", "2.001 * w[i] - q[i]"),
        ("d_x(q)", "d_xx(q)"),
    ] {
        assert!(!is_same(&IMPLICIT.replace(from, to)), "{to}");
    }
}

#[test]
fn a_seed_gives_one_spelling() {
    let spelling = |seed| Spelling::new(IMPLICIT).respelt(seed).to_string();
    assert_eq!(spelling(1), spelling(1));
    assert_ne!(spelling(1), spelling(2));
}

#[test]
fn a_region_follows_its_parameter_to_another_scale() {
    let block = "scheme A { field q; param b; pde d_t(q) = 0; step q[n+1, i] = b * q[i];
        prove stable(b in -1..=1/2); prove stable(b in -1..=1.01); prove monotone(b >= 0); prove monotone(-1 < b < 1);
        prove order(1, b = 1); prove order(1, b = 2); }";
    let mut comparison = Comparison::new("a weight", block).unwrap();
    for seed in 0..12 {
        let scaled = comparison.original().rewritten(Rewrite::ScaledParameter, seed).unwrap();
        assert_eq!(comparison.judge(&scaled).count(Change::Agreed), 6, "{scaled}");
    }
}

#[test]
fn a_claim_is_left_out_if_it_would_say_something_else() {
    let block = "scheme A { field q; param b; pde d_t(q) = 0; step q[n+1, i] = b * (q[i+1] + q[i-1]) / 2;
        prove stable(b = 1); prove stable(b in 0..=2); prove conservative; }
        scheme B: A {} prove A == B;";
    let claims = |spelling: &Spelling| Vec::from_iter(spelling.verdicts().into_keys());
    let mut written = Spelling::new(block);
    let pinned = written.rewritten(Rewrite::LiteralForParameter, 0).unwrap();
    assert_eq!(claims(&pinned), [0]);
    assert_eq!(pinned.mapping("A").pinned["b"], 1.0);

    written.retain_claims(|id| id != 1);
    let mut spellings = (0..).filter_map(|seed| written.rewritten(Rewrite::ParameterForLiteral, seed));
    let opened = spellings.find(|spelling| !spelling.mapping("A").is_identity()).unwrap();
    assert_eq!(claims(&opened), [0]);
    assert!(opened.to_string().contains("stable(b = 1, weight1 = 2)"), "{opened}");
}

#[test]
fn the_comparison_sees_a_change_of_meaning() {
    let mut comparison = Comparison::new("upwind", UPWIND).unwrap();
    let mut faults =
        |from: &str, to: &str| comparison.judge(&Spelling::new(&UPWIND.replace(from, to))).faults.concat();
    assert_eq!(faults("q[i] - q[i-1]", "-q[i-1] + q[i]"), "");
    assert!(faults("q[i] - q[i-1]", "q[i+1] - q[i]").contains("proved, and then refuted"));
    assert!(faults("0..=2", "0..=1/2").contains("), and then proved"));
    assert!(faults("q[i-1]", "p[i-1]").contains("and then an error (`p` is not declared)"));
    // This keeps both verdicts.
    assert!(faults("- c *", "- 0.9 * c *").contains("that these are equal is refuted"));
}
