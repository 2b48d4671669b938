//! Calls: built-in functions, derivatives, and the user's own definitions.

use super::grid::{ANYWHERE, Grid, Parity};
use super::{Lowered, Lowering, Mode, Parts, Scope, Term, Terms, anywhere, fail};
use crate::model::names::{self, Meaning};
use crate::model::{Op, Shift, Value};
use crate::syntax::{Definition, Expr, Keyword, Name, Pattern};
use crate::{Diagnostic, limits};
use scheme_algebra::Signs;

impl Lowering<'_> {
    /// Lowers each definition that has no arguments, in order, which keeps the recursion shallow.
    pub fn plain_definitions(&mut self) {
        for (k, definition) in self.scheme.definitions.iter().enumerate() {
            if definition.arguments.is_empty() {
                let grids = self.apply(k, &definition.name, Vec::new());
                self.report(grids);
            }
        }
    }

    /// A number, and its own site: half a step along each axis on whose faces it lives.
    pub fn number(&mut self, k: usize) -> Option<(Value, Shift)> {
        let name = &self.scheme.definitions[k].name;
        let number = self.apply(k, name, Vec::new()).and_then(|grids| match grids {
            Parts::One(grid) => Ok((grid.origin, grid.stagger.map(Parity::halves))),
            Parts::Tuple(_) => {
                fail(name.place(), "a `number` is not a tuple".into(), "declare one for each part")
            }
        });
        self.report(number)
    }

    /// The field, function or coordinate that a region names, unless the name is something else.
    pub fn bounded(&mut self, name: &Name) -> Option<Value> {
        match self.names.get(&name.text).copied().or_else(|| names::built_in(&name.text))? {
            Meaning::Field(_) => {}
            Meaning::Param(k) if !self.scheme.params[k].arguments.is_empty() => {}
            Meaning::Coordinate(axis) if axis <= self.dimensions => {}
            _ => return None,
        }
        Some(self.named(name, &Scope::new(Mode::Pointwise)).ok()?.flattened()[0].origin)
    }

    /// Checks the functions and operators that nothing calls, on stand-in arguments.
    pub fn unused_definitions(&mut self) {
        self.is_trying = true;
        for (k, definition) in self.scheme.definitions.iter().enumerate() {
            if self.visited.contains(&k) {
                continue;
            }
            let mut count = 0;
            let mut stand_in = |_: &Name| {
                count += 1;
                self.graph.leaf(Op::Function(usize::MAX - count, [true; 4]))
            };
            let values = Vec::from_iter(
                definition.arguments.iter().map(|pattern| Parts::like(pattern, &mut stand_in)),
            );
            let result = if definition.keyword == Keyword::Fn {
                let terms = Vec::from_iter(values.iter().map(|values| values.map(anywhere)));
                self.function(k, &definition.name, &terms, &Scope::new(Mode::Pointwise)).map(drop)
            } else {
                let grid = |origin| Grid { origin, stagger: ANYWHERE, indexed: false };
                self.apply(k, &definition.name, values.iter().map(|values| values.map(grid)).collect())
                    .map(drop)
            };
            self.report(result);
        }
    }

    pub(super) fn call(
        &mut self,
        name: &Name,
        arguments: &[Expr],
        whole: &Expr,
        scope: &Scope,
    ) -> Lowered<Terms> {
        let text = name.text.as_str();
        let builtin = names::PRIMITIVES.contains(&text) || names::LIMITER_NAMES.contains(&text);
        let callable = match self.names.get(text).copied() {
            Some(Meaning::Definition(k)) if !self.scheme.definitions[k].arguments.is_empty() => Some(k),
            _ => None,
        };
        if let Some(k) = callable.filter(|&k| self.scheme.definitions[k].keyword != Keyword::Fn) {
            let grids =
                arguments.iter().map(|argument| self.grid(argument, scope)).collect::<Lowered<_>>()?;
            let grids = self.apply(k, name, grids)?;
            return self.unindexed(&grids, &whole.to_string(), name.place(), scope);
        }
        let derivative = names::derivative(text, "d");
        if callable.is_none() && !builtin && derivative.is_none() {
            return self.not_callable(name, arguments, scope);
        }
        let terms: Vec<Terms> =
            arguments.iter().map(|argument| self.value(argument, scope)).collect::<Lowered<_>>()?;
        let last = arguments.last().unwrap_or(whole);
        match (callable, derivative) {
            (Some(k), _) => self.function(k, name, &terms, scope),
            (None, Some(axes)) => self
                .operation(&terms, last, scope, |this, values| this.derivative(name, &axes, values, scope)),
            (None, None) => self.operation(&terms, last, scope, |this, values| this.builtin(name, values)),
        }
    }

    fn not_callable(&mut self, name: &Name, arguments: &[Expr], scope: &Scope) -> Lowered<Terms> {
        let (text, grid) = (&name.text, self.named(name, scope)?.flattened()[0]);
        let written: Vec<String> = arguments.iter().map(Expr::to_string).collect();
        let help = if self.graph[grid.origin].uniform() {
            format!("write a product with `*`: `{text} * (...)`")
        } else if scope.mode == Mode::Pde {
            format!("write just `{text}`")
        } else if written.first().is_some_and(|first| first.starts_with(['n', 'i'])) {
            format!("read it with square brackets: `{text}[{}]`", written.join(", "))
        } else {
            format!("read it with square brackets: `{text}{}`", self.example_indices(grid.stagger))
        };
        fail(name.place(), format!("`{text}` cannot be called"), help)
    }

    fn derivative(&mut self, name: &Name, axes: &[usize], values: &[Value], scope: &Scope) -> Lowered<Value> {
        let text = &name.text;
        if scope.mode != Mode::Pde {
            return fail(
                name.place(),
                format!("`{text}` belongs in a `pde`"),
                "write a difference of cells here",
            );
        }
        if axes.iter().any(|&axis| axis > self.dimensions) {
            let message = format!("a {}-D scheme has no `{text}`", self.dimensions);
            let help = "the indices of the `step` set the dimension: `q[n+1, i, j]` is 2-D";
            return self.once("#dimensions", Diagnostic::new(name.place(), message).help(help));
        }
        if axes.len() > limits::DERIVATIVE {
            let message = format!("this derivative is past the limit of order {}", limits::DERIVATIVE);
            return Err(Some(Diagnostic::new(name.place(), message)));
        }
        arity(name, 1, values.len())?;
        Ok(axes.iter().fold(values[0], |value, &axis| self.graph.make(Op::Derivative(axis), &[value])))
    }

    fn builtin(&mut self, name: &Name, values: &[Value]) -> Lowered<Value> {
        let text = name.text.as_str();
        let wanted = match text {
            "min" | "max" | "minmod" => values.len().max(2),
            _ if names::PRIMITIVES.contains(&text) => 1,
            _ => 2,
        };
        arity(name, wanted, values.len())?;
        let graph = &mut self.graph;
        let mut fold = |op: Op| values[1..].iter().fold(values[0], |a, &b| graph.make(op.clone(), &[a, b]));
        Ok(match text {
            "min" => fold(Op::Min),
            "max" => fold(Op::Max),
            "abs" => graph.make(Op::Abs, values),
            "sqrt" => graph.make(Op::Sqrt, values),
            "exp" => graph.make(Op::Exp, values),
            "ln" => graph.make(Op::Ln, values),
            "sin" => graph.make(Op::Sin, values),
            "cos" => graph.make(Op::Cos, values),
            "tanh" => graph.make(Op::Tanh, values),
            "tan" => {
                let sides = [graph.make(Op::Sin, values), graph.make(Op::Cos, values)];
                graph.make(Op::Div, &sides)
            }
            "sign" => {
                let [negative, zero, positive] = [-1, 0, 1].map(|sign| graph.constant(sign));
                let rest = graph.make(Op::If(Signs::NEGATIVE), &[values[0], negative, zero]);
                graph.make(Op::If(Signs::POSITIVE), &[values[0], positive, rest])
            }
            _ => values[1..].iter().try_fold(values[0], |a, &b| self.limiter(text, a, b))?,
        })
    }

    fn limiter(&mut self, name: &str, a: Value, b: Value) -> Lowered<Value> {
        if self.limiters.is_empty() {
            self.limiters = names::limiters();
        }
        let body = self.limiters.iter().find(|limiter| limiter.name.text == name).ok_or(None)?.body.clone();
        // The user's names, which may hide `min` or `max`, are out of sight here.
        let names = std::mem::take(&mut self.names);
        let values = [("a", a), ("b", b)].map(|(name, value)| (name.into(), Parts::One(anywhere(value))));
        let terms = self.value(&body, &Scope { values: values.into(), ..Scope::new(Mode::Pointwise) });
        self.names = names;
        Ok(terms?.flattened()[0].value)
    }

    fn bind_all<T: Copy>(
        &self,
        patterns: &[Pattern],
        given: &[Parts<T>],
        call: &Name,
    ) -> Lowered<Vec<(String, Parts<T>)>> {
        let bound =
            patterns.iter().zip(given).map(|(pattern, given)| self.bind(pattern, given, call.place()));
        Ok(bound.collect::<Lowered<Vec<_>>>()?.concat())
    }

    /// Substitutes values into a `fn`.
    fn function(&mut self, k: usize, name: &Name, terms: &[Terms], scope: &Scope) -> Lowered<Terms> {
        self.inside(k, name, terms.len(), |this, definition| {
            let values = this.bind_all(&definition.arguments, terms, name)?;
            this.value(&definition.body, &Scope { values, ..Scope::new(scope.mode) })
        })
    }

    /// Substitutes grid functions into a `let`, a `number` or a `solve`.
    pub(super) fn apply(&mut self, k: usize, name: &Name, grids: Vec<Parts<Grid>>) -> Lowered<Parts<Grid>> {
        let key = (k, grids);
        if let Some(grids) = self.applied.get(&key) {
            return Ok(grids.clone());
        }
        let grids = self.inside(k, name, key.1.len(), |this, definition| {
            let grids = match &definition.site {
                None => this
                    .grid(&definition.body, &Scope::new(Mode::Pointwise))?
                    .map(|grid| Grid { indexed: false, ..grid }),
                Some(indices) => {
                    this.check_indices(indices, [true; 4])?;
                    let site = indices.halves.map(|halves| halves.unwrap_or(0));
                    let mode = if key.1.is_empty() { Mode::Stencil(site) } else { Mode::Operator(site) };
                    let scope = Scope {
                        grids: this.bind_all(&definition.arguments, &key.1, name)?,
                        ..Scope::new(mode)
                    };
                    match definition.keyword {
                        Keyword::Solve => this.unknowns_of(k, site, scope)?,
                        _ => this.value(&definition.body, &scope)?.map(|term| this.at_site(term, site)),
                    }
                }
            };
            if let Some(pattern) = &definition.parts {
                this.bind(pattern, &grids, definition.body.place)?;
            }
            Ok(grids)
        })?;
        if let Parts::One(grid) = grids {
            self.graph.labels.entry(grid.origin.node).or_insert_with(|| name.text.clone());
        }
        self.applied.insert(key, grids.clone());
        Ok(grids)
    }

    /// The grid function that has the value of `term` at `site`. One with no field has a value at any time.
    pub(super) fn at_site(&self, Term { value, stagger }: Term, site: Shift) -> Grid {
        let parity = |axis: usize| match stagger[axis] {
            Parity::Any if axis == 0 && !self.graph[value].has_field => Parity::Any,
            parity => Parity::of(parity.halves() + site[axis]),
        };
        Grid {
            origin: self.graph.shifted(value, site.map(|by| -by)),
            stagger: std::array::from_fn(parity),
            indexed: true,
        }
    }

    /// Lowers the body of definition `k`, which `name` calls with `count` arguments.
    fn inside<T>(
        &mut self,
        k: usize,
        name: &Name,
        count: usize,
        lower: impl FnOnce(&mut Self, &Definition) -> Lowered<T>,
    ) -> Lowered<T> {
        let definitions = &self.scheme.definitions;
        arity(name, definitions[k].arguments.len(), count)?;
        if self.failed.contains(&k) {
            return Err(None);
        }
        if let Some(start) = self.active.iter().position(|&active| active == k) {
            let cycle: Vec<&str> =
                self.active[start..].iter().chain([&k]).map(|&k| &*definitions[k].name.text).collect();
            let error =
                Diagnostic::new(name.place(), format!("`{}` is defined in terms of itself", name.text));
            let help =
                "define one of them from the fields; an equation belongs in a `solve` or in the `step`";
            return Err(Some(error.note(format!("the cycle is {}", cycle.join(" -> "))).help(help)));
        }
        self.visited.insert(k);
        self.active.push(k);
        self.depth += 1;
        let result = if self.depth > limits::DEFINITION_DEPTH {
            let message =
                format!("definitions nest past the limit of {} levels here", limits::DEFINITION_DEPTH);
            self.once("#depth", Diagnostic::new(name.place(), message))
        } else {
            lower(self, &definitions[k])
        };
        self.depth -= 1;
        self.active.pop();
        if result.is_err() {
            self.failed.insert(k);
        }
        result
    }
}

fn arity(name: &Name, wanted: usize, given: usize) -> Lowered<()> {
    if wanted == given {
        return Ok(());
    }
    let message =
        format!("`{}` takes {wanted} argument{}, not {given}", name.text, if wanted == 1 { "" } else { "s" });
    let example: Vec<String> = ('a'..='z').take(wanted).map(String::from).collect();
    fail(name.place(), message, format!("write `{}({})`", name.text, example.join(", ")))
}
