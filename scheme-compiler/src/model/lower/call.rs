//! Calls: built-in functions, derivatives, and the user's own definitions.

use super::{Grid, Lowered, Lowering, Mode, Scope, fail};
use crate::model::names::{self, Meaning};
use crate::model::{Op, Shift, Value};
use crate::syntax::{Definition, Expr, Keyword, Name};
use crate::{Diagnostic, limits};
use scheme_algebra::Signs;

impl Lowering<'_> {
    /// Lowers each definition that has no arguments, in order, which keeps the recursion shallow.
    pub fn plain_definitions(&mut self) {
        for k in 0..self.scheme.definitions.len() {
            self.plain_value(k);
        }
    }

    /// A definition with no arguments, and its own site: half a step along each axis on whose faces it lives.
    pub fn plain_value(&mut self, k: usize) -> Option<(Value, Shift)> {
        let definition = &self.scheme.definitions[k];
        definition.arguments.is_empty().then_some(())?;
        let grid = self.apply(k, &definition.name, Vec::new());
        let grid = grid.map_err(|error| self.errors.extend(error)).ok()?;
        Some((grid.origin, grid.stagger.map(|face| i32::from(face == Some(true)))))
    }

    /// Checks the functions and operators that nothing calls, on stand-in arguments.
    pub fn unused_definitions(&mut self) {
        for (k, definition) in self.scheme.definitions.iter().enumerate() {
            if self.visited.contains(&k) {
                continue;
            }
            let count = definition.arguments.len();
            let values: Vec<Value> =
                (0..count).map(|k| self.graph.leaf(Op::Function(usize::MAX - k, [true; 4]))).collect();
            let result = if definition.keyword == Keyword::Fn {
                self.function(k, &definition.name, &values, &mut Scope::new(Mode::Pointwise)).map(drop)
            } else {
                let grids =
                    values.into_iter().map(|origin| Grid { origin, stagger: [None; 4], indexed: false });
                self.apply(k, &definition.name, grids.collect()).map(drop)
            };
            self.errors.extend(result.err().flatten());
        }
    }

    pub(super) fn call(&mut self, name: &Name, arguments: &[Expr], scope: &mut Scope) -> Lowered<Value> {
        let text = name.text.as_str();
        let builtin = names::PRIMITIVES.contains(&text) || names::LIMITER_NAMES.contains(&text);
        let meaning = self.names.get(text).copied();
        let callable = match meaning {
            Some(Meaning::Definition(k)) if !self.scheme.definitions[k].arguments.is_empty() => Some(k),
            _ => None,
        };
        if let Some(k) = callable.filter(|&k| self.scheme.definitions[k].keyword == Keyword::Let) {
            let grids =
                arguments.iter().map(|argument| self.grid(argument, scope)).collect::<Lowered<_>>()?;
            let grid = self.apply(k, name, grids)?;
            let arguments: Vec<String> = arguments.iter().map(Expr::to_string).collect();
            return self.unindexed(grid, &format!("{text}({})", arguments.join(", ")), name.place(), scope);
        }
        let derivative = names::derivative(text, "d");
        if callable.is_none() && !builtin && derivative.is_none() {
            return self.not_callable(name, arguments, scope);
        }
        let values: Vec<Value> =
            arguments.iter().map(|argument| self.value(argument, scope)).collect::<Lowered<_>>()?;
        match (callable, derivative) {
            (Some(k), _) => self.function(k, name, &values, scope),
            (None, Some(axes)) => self.derivative(name, &axes, &values, scope),
            (None, None) => self.builtin(name, &values),
        }
    }

    fn not_callable(&mut self, name: &Name, arguments: &[Expr], scope: &mut Scope) -> Lowered<Value> {
        let (text, grid) = (&name.text, self.named(name, scope)?);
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
        if axes.iter().filter(|&&axis| axis == 0).count() > 1 {
            let help = "add a field for the rate: `pde d_t(q) = v; pde d_t(v) = ...;`";
            return fail(name.place(), "a `pde` is first order in time".into(), help);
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
            "abs" | "sqrt" | "exp" | "sign" => 1,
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
        let mut scope =
            Scope { values: vec![("a".into(), a), ("b".into(), b)], ..Scope::new(Mode::Pointwise) };
        let value = self.value(&body, &mut scope);
        self.names = names;
        value
    }

    /// Substitutes values into a `fn`.
    fn function(&mut self, k: usize, name: &Name, values: &[Value], scope: &mut Scope) -> Lowered<Value> {
        self.inside(k, name, values.len(), |this, definition| {
            let values =
                definition.arguments.iter().map(|name| name.text.clone()).zip(values.iter().copied());
            let mut inner =
                Scope { values: values.collect(), stagger: scope.stagger, ..Scope::new(scope.mode) };
            let value = this.value(&definition.body, &mut inner)?;
            scope.stagger = inner.stagger;
            Ok(value)
        })
    }

    /// Substitutes grid functions into a `let` or `number`.
    pub(super) fn apply(&mut self, k: usize, name: &Name, grids: Vec<Grid>) -> Lowered<Grid> {
        let key = (k, grids);
        if let Some(grid) = self.applied.get(&key) {
            return Ok(*grid);
        }
        let grid = self.inside(k, name, key.1.len(), |this, definition| {
            let Some(indices) = &definition.site else {
                return this
                    .grid(&definition.body, &Scope::step())
                    .map(|grid| Grid { indexed: false, ..grid });
            };
            this.check_indices(indices, [true; 4])?;
            let site = indices.halves.map(|halves| halves.unwrap_or(0));
            let grids = definition.arguments.iter().map(|name| name.text.clone()).zip(key.1.iter().copied());
            let mut scope = Scope { grids: grids.collect(), ..Scope::new(Mode::Stencil(site)) };
            let value = this.value(&definition.body, &mut scope)?;
            let fixed = |axis: usize| axis > 0 || this.graph[value].has_field;
            let stagger = std::array::from_fn(|axis| fixed(axis).then_some(site[axis] % 2 != 0));
            Ok(Grid { origin: this.graph.shifted(value, site.map(|by| -by)), stagger, indexed: true })
        })?;
        self.graph.labels.entry(grid.origin.node).or_insert_with(|| name.text.clone());
        self.applied.insert(key, grid);
        Ok(grid)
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
                "define one of them from the fields; an equation for the new level belongs in the `step`";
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
