//! What each variable of the algebra stands for.

use super::{Axes, Shift};
use scheme_algebra::{Fraction, Signs, Var, work};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

/// A field, a function parameter or a coordinate.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub is_field: bool,
    pub name: String,
    pub axes: Axes,
    /// The true offset of its value in a cell.
    pub site: Shift,
    /// The axis, if it is a coordinate.
    pub coordinate: Option<usize>,
}

/// A function that the algebra treats as an unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Sqrt,
    Exp,
    Abs,
    /// 1 where the argument has one of these signs, and 0 elsewhere.
    Test(Signs),
    Ln,
    Sin,
    Cos,
    Tanh,
    /// Its argument is zero.
    Pi,
}

/// The variants are in the order in which a term prints them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Symbol {
    Step(usize),
    Param(String),
    Number(String),
    /// An atom, and the place of its argument in the table.
    Atom(Atom, usize),
    /// The square root that this atom stands for, as a variable of its own.
    Root(Var),
    /// A derivative, by its order along each axis, at an offset.
    Jet(Source, [u8; 4], Shift),
    /// A value on the grid.
    Read(Source, Shift),
    /// `exp(I*theta)` along an axis. Along time, the amplification factor.
    Wave(usize),
    /// 1, as a mark on each term that the gradient of a frozen coefficient adds.
    Variation,
    /// `1 - cos(theta)`.
    Versine(usize),
    Cos(usize),
    Sin(usize),
    /// A node of the graph, taken as it stands.
    Node(usize, Shift),
    /// A variable that one analysis uses for itself.
    Scratch(usize),
}

/// A table of symbols, which grows as they are asked for.
pub struct Symbols {
    pub dimensions: usize,
    symbols: RefCell<Vec<Rc<Symbol>>>,
    vars: RefCell<BTreeMap<Symbol, Var>>,
    arguments: RefCell<Vec<Fraction>>,
}

impl Symbols {
    pub fn new(dimensions: usize) -> Symbols {
        let (symbols, vars, arguments) = Default::default();
        let table = Symbols { dimensions, symbols, vars, arguments };
        for axis in 0..4 {
            table.var(Symbol::Step(axis));
        }
        table
    }

    /// The variable of `dt`, `dx`, `dy` or `dz`.
    pub fn step(axis: usize) -> Var {
        axis as Var
    }

    pub fn is_step(var: Var) -> bool {
        var < 4
    }

    pub fn var(&self, symbol: Symbol) -> Var {
        work::charge(2);
        let mut symbols = self.symbols.borrow_mut();
        let Ok(next) = Var::try_from(symbols.len()) else { work::stop(work::Exceeded::Terms) };
        *self.vars.borrow_mut().entry(symbol).or_insert_with_key(|symbol| {
            symbols.push(Rc::new(symbol.clone()));
            next
        })
    }

    pub fn get(&self, var: Var) -> Rc<Symbol> {
        self.symbols.borrow()[usize::from(var)].clone()
    }

    pub fn atom(&self, atom: Atom, argument: &Fraction) -> Fraction {
        work::charge(self.arguments.borrow().len() / 4);
        let known = self.arguments.borrow().iter().position(|known| known == argument);
        let place = known.unwrap_or_else(|| {
            self.arguments.borrow_mut().push(argument.clone());
            self.arguments.borrow().len() - 1
        });
        Fraction::var(self.var(Symbol::Atom(atom, place)))
    }

    /// The first derivative of a function along an axis.
    pub fn slope(&self, source: &Source, axis: usize) -> Var {
        let orders = std::array::from_fn(|other| u8::from(other == axis));
        self.var(Symbol::Jet(source.clone(), orders, [0; 4]))
    }

    /// The field, function or coordinate that `var` is a value or a derivative of.
    pub fn source(&self, var: Var) -> Option<Source> {
        match &*self.get(var) {
            Symbol::Jet(source, ..) | Symbol::Read(source, _) => Some(source.clone()),
            _ => None,
        }
    }

    pub fn has_atoms(&self) -> bool {
        !self.arguments.borrow().is_empty()
    }

    /// Whether `var` is a value of a field or a function.
    pub fn varies(&self, var: Var) -> bool {
        matches!(*self.get(var), Symbol::Jet(..) | Symbol::Read(..) | Symbol::Node(..) | Symbol::Scratch(_))
    }

    /// The function and argument of `var`, if it is an atom. The argument has only earlier variables.
    pub fn as_atom(&self, var: Var) -> Option<(Atom, Fraction)> {
        match *self.get(var) {
            Symbol::Atom(atom, place) => Some((atom, self.arguments.borrow()[place].clone())),
            _ => None,
        }
    }

    /// The variables of `value`, with those inside its atoms.
    pub fn all_vars(&self, value: &Fraction) -> std::collections::BTreeSet<Var> {
        let mut vars = value.vars();
        let mut pending: Vec<Var> = vars.iter().copied().collect();
        while let Some(var) = pending.pop() {
            let inner = self.as_atom(var).into_iter().flat_map(|(_, argument)| argument.vars());
            pending.extend(inner.filter(|&var| vars.insert(var)));
        }
        vars
    }
}
