//! A random scheme for advection, diffusion and reaction.

use super::Choices;

/// What a name of a region measures, which says where its edges are likely to lie.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scale {
    Courant,
    Diffusion,
    Reaction,
    Share,
}

/// What a claim may name.
#[derive(Default)]
pub struct Names {
    /// For each term of the scheme, the names that may stand for it.
    pub terms: Vec<Vec<(&'static str, Scale)>>,
    /// Dimensionless parameters, and numbers that no term needs.
    pub others: Vec<&'static str>,
}

pub struct Scheme {
    pub body: String,
    pub names: Names,
}

/// A scheme, as it is put together.
struct Draft<'a> {
    choices: &'a Choices,
    params: Vec<String>,
    statements: Vec<String>,
    names: Names,
    /// The terms of `d_t(q)`, and of the change of `u` in a step.
    pde: Vec<String>,
    change: Vec<String>,
    /// Values on the grid that a condition may test.
    tested: Vec<String>,
}

impl Scheme {
    pub fn new(choices: &Choices) -> Scheme {
        let (params, statements, names, pde, change) = Default::default();
        let mut draft =
            Draft { choices, params, statements, names, pde, change, tested: vec!["q[i]".into()] };
        let terms = choices.pick("shape of terms", &["a", "a", "a", "d", "d", "r", "ad", "ar", "dr"]);
        if terms.contains('a') {
            draft.advection();
        }
        if terms.contains('d') {
            draft.diffusion();
        }
        if terms.contains('r') {
            draft.reaction();
        }
        if choices.one_in("shape of source", 10) {
            draft.params.push(choices.pick("order of arguments", &["f(x, t)", "f(t, x)"]).into());
            draft.pde.push("f".into());
            draft.change.push(format!("dt * f[{}i]", choices.pick("time of source", &["", "n+1/2, "])));
        }
        if choices.one_in("shape of stencil number", 6) {
            draft.stencil_number();
        }
        let mut body = draft.finish();
        if choices.one_in("shape of plane", 12) {
            body = on_a_plane(&body, choices);
        }
        Scheme { body, names: draft.names }
    }
}

impl Draft<'_> {
    fn say(&mut self, statement: impl Into<String>) {
        self.statements.push(statement.into());
    }

    /// Declares a dimensionless parameter, once.
    fn share(&mut self, name: &'static str) -> &'static str {
        if !self.names.others.contains(&name) {
            self.params.push(name.into());
            self.names.others.push(name);
        }
        name
    }

    /// Declares `number name = value`, and perhaps a compound number that can stand in for it.
    fn number(&mut self, name: &'static str, compound: &'static str, value: &str, scale: Scale) {
        let mut names = vec![(name, scale)];
        self.say(format!("number {name} = {value}"));
        let form = match self.choices.below("shape of compound", 16) {
            0..=2 => format!("{name} * {}", self.share("b")),
            3 => format!("{name} * (1 + {})", self.share("b")),
            4 => format!("{name} / {}", self.share("b")),
            5 => format!("{name}^2"),
            6 => format!("abs({name})"),
            _ => String::new(),
        };
        if !form.is_empty() {
            self.say(format!("number {compound} = {form}"));
            names.push((compound, scale));
        }
        self.names.terms.push(names);
    }

    fn advection(&mut self) {
        let choices = self.choices;
        // The speed in the `pde`, in a cell, and on a face.
        let [speed, cell, face] = match choices.below("shape of speed", 10) {
            0 => ["1"; 3],
            1 => ["a * b"; 3],
            2 => ["a", "a[i]", "a[i+1/2]"],
            3 | 4 => ["q", "u[i]", "(u[i] + u[i+1]) / 2"],
            _ => ["a"; 3],
        };
        match cell {
            "a[i]" => self.params.push("a(x)".into()),
            "a" | "a * b" => self.params.push("a".into()),
            _ => {}
        }
        if speed == "a * b" {
            self.share("b");
        }
        if cell.starts_with('a') {
            self.tested.extend([cell.into(), format!("{cell} * dt / dx - 1")]);
        }
        self.number("c", "w", &format!("{speed} * dt / dx"), Scale::Courant);
        self.pde.push(format!("-{speed} * d_x(q)"));
        self.say(format!("let nu(u)[i] = {cell} * dt / dx"));
        let (nu, left, right) = ("nu(u)[i]", "(u[i] - u[i-1])", "(u[i+1] - u[i])");
        let change = match choices.below("advection", 10) {
            0 | 1 => format!("-{nu} * {left}"),
            2 | 3 => match choices.below("spelling of upwind", 4) {
                0 => format!("-max({nu}, 0) * {left} - min({nu}, 0) * {right}"),
                1 => format!("-{nu} / 2 * ({left} + {right}) + abs({nu}) / 2 * ({right} - {left})"),
                2 => format!("-{nu} * (if {cell} > 0 {{ {left} }} else {{ {right} }})"),
                _ => format!("-{nu} * (if {cell} >= 0 {{ {left} }} else {{ {right} }})"),
            },
            4..=6 => {
                let viscosity = choices.pick(
                    "viscosity",
                    &["0", "1", "1/2", "nu(u)[i]^2", "nu(u)[i]^2", "(1 + 2 * nu(u)[i]^2) / 3"],
                );
                format!("-{nu} / 2 * ({left} + {right}) + {viscosity} / 2 * ({right} - {left})")
            }
            _ => {
                let slope = self.limiter();
                self.say(format!("let speed(u)[i+1/2] = {face} * dt / dx"));
                self.say(format!("fn slope(l, r) = {slope}"));
                self.say(format!("let flux(u)[i+1/2] = speed(u)[i+1/2] * (u[i] + (1 - speed(u)[i+1/2]) / 2 * slope({left}, {right}))"));
                let half = if speed == "q" { " / 2" } else { "" };
                format!("-(flux(u)[i+1/2] - flux(u)[i-1/2]){half}")
            }
        };
        self.change.push(change);
    }

    fn limiter(&mut self) -> String {
        match self.choices.below("limiter", 10) {
            0 => "0".into(),
            1 => "(l + r) / 2".into(),
            2 => "van_leer(l, r)".into(),
            3 => format!(
                "minmod({} * l, {} * r)",
                self.choices.pick("left clip", &["1/2", "2", "9/4"]),
                self.choices.pick("right clip", &["1", "2", "3"])
            ),
            4 => format!("min({0}, max(-{0}, r))", self.share("tol")),
            5 => "if r == l { r } else { 0 }".into(),
            _ => self
                .choices
                .pick(
                    "spelling of minmod",
                    &[
                        "minmod(l, r)",
                        "max(min(l, r), min(max(l, r), 0))",
                        "if l * r <= 0 { 0 } else if abs(l) < abs(r) { l } else { r }",
                    ],
                )
                .into(),
        }
    }

    fn diffusion(&mut self) {
        let choices = self.choices;
        let (coefficient, face) = match choices.below("shape of coefficient", 8) {
            0 => ("1", "1".to_string()),
            1..=3 => {
                self.params.push("k(x)".into());
                self.tested.extend(["k[i]".into(), "k[i]".into(), "k[i+1] - k[i]".into()]);
                let harmonic = "(if k[i] + k[i+1] != 0 { 2 * k[i] * k[i+1] / (k[i] + k[i+1]) } else { 0 })";
                (
                    "k",
                    choices
                        .pick("mean", &["k[i+1/2]", "k[i+1/2]", "(k[i] + k[i+1]) / 2", "k[i]", harmonic])
                        .into(),
                )
            }
            4 => ("q", "(q[i] + q[i+1]) / 2".into()),
            _ => {
                self.params.push("k".into());
                self.tested.push("k".into());
                ("k", "k".into())
            }
        };
        self.say(format!("let conductance[i+1/2] = {face}"));
        let measured =
            if choices.one_in("shape of diffusion number", 4) { "conductance" } else { coefficient };
        self.number("d", "e", &format!("{measured} * dt / dx^2"), Scale::Diffusion);
        self.pde.push(format!("d_x({coefficient} * d_x(q))"));
        let jump = match choices.below("clipped jump", 12) {
            0 => format!("min({0}, max(-{0}, u[i+1] - u[i]))", self.share("tol")),
            _ => "(u[i+1] - u[i])".into(),
        };
        self.say(format!("let heat(u)[i+1/2] = conductance[i+1/2] * {jump}"));
        self.change.push("dt / dx^2 * (heat(u)[i+1/2] - heat(u)[i-1/2])".into());
    }

    fn reaction(&mut self) {
        self.params.push("beta".into());
        self.tested.push("beta".into());
        let [rate, change] = match self.choices.below("shape of reaction", 6) {
            0 | 1 => ["beta * q", "dt * beta * q[i] * u[i]"],
            2 => ["beta", "(exp(beta * dt) - 1) * u[i]"],
            _ => ["beta", "dt * beta * u[i]"],
        };
        self.number("r", "z", &format!("{rate} * dt"), Scale::Reaction);
        self.pde.push(format!("{rate} * q"));
        self.change.push(change.into());
    }

    fn stencil_number(&mut self) {
        let rise = self.choices.pick(
            "shape of rise",
            &["(q[i+1] - q[i]) / q[i]", "q[i+1] - q[i]", "q[i+1] - q[i-1]", "q[i-1] / q[i]"],
        );
        // A parameter that the `pde` lacks gives the number whatever unit it needs.
        let weight = if rise.contains('/') { "1" } else { self.share("b") };
        self.say(format!("let ratio[i] = {weight} * ({rise})"));
        if self.choices.one_in("shape of scaled number", 3) {
            let (name, scale) = self.names.terms[0][0];
            self.say(format!("number m = {name} * (1 + ratio)"));
            self.names.terms[0].push(("m", scale));
        } else {
            self.say("number rise = ratio");
            self.names.others.push("rise");
        }
    }

    /// A test that is often exactly at its tie somewhere in a region.
    fn condition(&mut self) -> String {
        let choices = self.choices;
        let comparison = choices.pick("comparison", &[">", ">", ">=", "<", "<=", "!=", "!=", "=="]);
        match choices.below("test", 8) {
            0 => format!(
                "abs(q[i+1] - q[i]) {} {}",
                choices.pick("strictness", &["<", "<", "<="]),
                self.share("tol")
            ),
            1 => format!("(q[i+1] - q[i])^2 < {}^2", self.share("tol")),
            2 => format!(
                "{} {comparison} {}",
                self.share("b"),
                choices.pick("threshold", &["0", "0", "1/2", "1"])
            ),
            3 => format!("({})^2 > 0", choices.pick("tested", &self.tested)),
            _ => format!("{} {comparison} 0", choices.pick("tested", &self.tested)),
        }
    }

    /// The new value from `plain`, perhaps under a condition or a guard.
    fn conditional(&mut self, plain: String) -> String {
        let choices = self.choices;
        if choices.below("shape of condition", 5) > 1 {
            return plain;
        }
        let test = self.condition();
        let other = choices.pick(
            "other branch",
            &["2 * q[i]", "q[i]", "0", "2 * q[i] - q[i-1]", "q[i-1]", "(q[i+1] + q[i-1]) / 2"],
        );
        self.say(format!("let wet[i] = if {test} {{ 1 }} else {{ 0 }}"));
        match choices.below("spelling of condition", 7) {
            0 => format!("wet[i] * ({plain}) + (1 - wet[i]) * ({other})"),
            1 | 2 => format!("(if {test} {{ ({plain}) / wet[i] }} else {{ {other} }})"),
            3 => plain,
            _ => format!("(if {test} {{ {plain} }} else {{ {other} }})"),
        }
    }

    /// The equation of the step for `q`.
    fn step(&mut self) -> String {
        let choices = self.choices;
        let is_linear = !self
            .statements
            .iter()
            .any(|text| text.contains("fn slope") || text.contains("= u[i] *") || text.contains("min("));
        match choices.below("shape of time", 12) {
            0..=2 if is_linear => {
                let theta = match choices.below("theta", 5) {
                    0 => self.share("theta"),
                    k => ["1", "1", "1/2", "1/4"][k - 1],
                };
                self.say("let next[i] = q[n+1, i]");
                let old = self.conditional(format!("q[i] + (1 - {theta}) * change(q)[i]"));
                self.say(format!("let defect[i] = q[n+1, i] - {theta} * change(next)[i] - ({old})"));
                let scaled = [
                    "defect[i]",
                    "defect[i]",
                    "2 * defect[i] / dt",
                    "defect[i+1] - defect[i]",
                    "defect[i+1] + defect[i]",
                    "3 * defect[i] + defect[i-1]",
                ];
                format!("{} = 0", choices.pick("spelling of equation", &scaled))
            }
            3 if is_linear => {
                self.say("let mean[i] = (q[n+1, i] + q[i]) / 2");
                let other = choices.pick("side of box", &["i-1", "i-1", "i+1"]);
                format!("q[n+1, i] + q[n+1, {other}] = q[i] + q[{other}] + 2 * change(mean)[i]")
            }
            4 => {
                self.say("let stage[i] = q[i] + change(q)[i]");
                let heun = choices.pick(
                    "spelling of Heun",
                    &[
                        "(q[i] + stage[i] + change(stage)[i]) / 2",
                        "q[i] + (change(q)[i] + change(stage)[i]) / 2",
                    ],
                );
                if is_linear {
                    format!("q[n+1, i] = {}", self.conditional(heun.into()))
                } else {
                    "q[n+1, i] = stage[i]".into()
                }
            }
            5 => {
                self.say("let rate[i] = change(q)[i]");
                format!(
                    "q[n+1, i] = {}",
                    choices.pick(
                        "levels",
                        &[
                            "q[n-1, i] + 2 * rate[i]",
                            "q[i] + (3 * rate[i] - rate[n-1, i]) / 2",
                            "(q[i] + q[n-1, i] + 3 * rate[i]) / 2"
                        ]
                    )
                )
            }
            _ => format!("q[n+1, i] = {}", self.conditional("q[i] + change(q)[i]".into())),
        }
    }

    /// A second field, which `q` feeds or consumes.
    fn partner(&mut self) -> String {
        self.params.push("g".into());
        let choices = self.choices;
        let seen = choices.pick("level of partner", &["q[n+1, i]", "q[n+1, i]", "q[i]"]);
        let (rate, number, step) = match choices.below("shape of partner", 4) {
            0 => (
                "-g * d_x(q)",
                "g * dt / dx",
                format!("v[i] - g * dt / dx * ({seen} - {})", seen.replace("i]", "i-1]")),
            ),
            1 => ("-g * q * v", "g * q * dt", format!("v[i] - dt * g * {seen} * v[n+1, i]")),
            _ => ("-g * q * v", "g * q * dt", format!("v[i] - dt * g * {seen} * v[i]")),
        };
        self.say(format!("number s = {number}"));
        self.names.terms.push(vec![("s", Scale::Courant)]);
        format!("pde d_t(v) = {rate};\nstep v[n+1, i] = {step};\n")
    }

    fn finish(&mut self) -> String {
        self.say(format!("let change(u)[i] = {}", self.change.join(" + ")));
        let step = self.step();
        let (fields, partner) = if self.choices.one_in("shape of system", 5) {
            ("q, v", self.partner())
        } else {
            ("q", String::new())
        };
        let params = if self.params.is_empty() {
            String::new()
        } else {
            format!("param {};\n", self.params.join(", "))
        };
        let statements: String = self.statements.iter().map(|statement| format!("{statement};\n")).collect();
        format!(
            "field {fields};\n{params}pde d_t(q) = {};\n{statements}step {step};\n{partner}",
            self.pde.join(" + ")
        )
    }
}

/// The scheme in two dimensions, perhaps with each step taken from a mean across the second.
fn on_a_plane(body: &str, choices: &Choices) -> String {
    let mut text = String::new();
    for (k, piece) in body.split(']').enumerate() {
        text += if k == 0 { "" } else { ", j]" };
        text += piece;
    }
    let across =
        choices.pick("across", &["q[i, j]", "(q[i, j+1] + q[i, j-1]) / 2", "(3 * q[i, j] - q[i, j-1]) / 2"]);
    text.replacen("= q[i, j] +", &format!("= {across} +"), 1)
}
