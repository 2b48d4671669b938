//! A step with each definition evaluated once. Its copies in other cells follow from that one by Taylor's theorem.
//!
//! A definition is a smooth function of position, away from where its switches change branch, and so is the rest of
//! its series. So a difference of two copies, such as that of a flux, is known to one more power than the definition.

use super::{CaseSplit, Exact, Switches, point_leaf};
use crate::model::{Attempt, Domain, Item, Model, Op, Shift, Stuck, Symbol, Tape};
use scheme_algebra::{Fraction, Signs};
use std::collections::BTreeMap;

/// Copies of one item: the sign of each, and its offset from the item.
pub type Copies = Vec<(i64, Shift)>;

pub struct Folded {
    pub tape: Tape,
    /// The items that are sums of copies of their one argument.
    pub copies: BTreeMap<usize, Copies>,
}

impl Folded {
    pub fn new(tape: &Tape) -> Folded {
        let mut folded = Folded { tape: Tape::default(), copies: BTreeMap::new() };
        // The item that stands for a node at one time, and its offset.
        let mut originals: BTreeMap<(usize, i32), (usize, Shift)> = BTreeMap::new();
        let (mut images, mut is_cheap): (Vec<usize>, Vec<bool>) = Default::default();
        let key = |item: &Item| (item.value.node, item.value.shift[0]);
        for item in &tape.items {
            is_cheap.push(
                item.uniform
                    || item.args.is_empty()
                    || (tape.is_linear(item) && item.args.iter().all(|&arg| is_cheap[arg])),
            );
            let terms = match (&item.op, &item.args[..]) {
                (Op::Sub, &[a, b]) if key(&tape.items[a]) == key(&tape.items[b]) => {
                    vec![(1, &tape.items[a]), (-1, &tape.items[b])]
                }
                _ => vec![(1, item)],
            };
            let (index, mut own) = (folded.tape.items.len(), item.clone());
            match originals.get(&key(terms[0].1)) {
                Some(&(original, from)) if !is_cheap[item.index] => {
                    let offset = |(sign, copy): (i64, &Item)| {
                        (sign, std::array::from_fn(|axis| copy.value.shift[axis] - from[axis]))
                    };
                    folded.copies.insert(index, terms.into_iter().map(offset).collect());
                    (own.op, own.args) = (Op::Add, vec![original]);
                }
                _ => {
                    if let Some(args) = minmod(tape, item) {
                        (own.op, own.args) = (Op::Minmod, args.to_vec());
                    }
                    own.args = own.args.iter().map(|&arg| images[arg]).collect();
                }
            }
            originals.entry(key(item)).or_insert((index, item.value.shift));
            folded.tape.items.push(Item { index, ..own });
            images.push(index);
        }
        folded.tape.roots = tape.roots.iter().map(|&root| images[root]).collect();
        folded
    }
}

/// `a` and `b`, if `item` is `max(0, min(a, b)) + min(0, max(a, b))`.
fn minmod<'a>(tape: &'a Tape, item: &Item) -> Option<&'a [usize]> {
    let is_zero = |arg: &usize| matches!(&tape.items[*arg].op, Op::Const(value) if value.is_zero());
    let pair = |outer: Op, inner: Op| {
        let clipped = item
            .args
            .iter()
            .map(|&arg| &tape.items[arg])
            .find(|arg| arg.op == outer && arg.args.iter().any(is_zero))?;
        clipped
            .args
            .iter()
            .map(|&arg| &tape.items[arg])
            .find(|arg| arg.op == inner)
            .map(|found| &found.args[..])
    };
    pair(Op::Max, Op::Min).filter(|&args| item.op == Op::Add && pair(Op::Min, Op::Max) == Some(args))
}

/// Powers of the steps, over which a value is a smooth function of all of them up to where any is zero.
type Powers = [i32; 4];

/// Whether each root over `dt` is such a function. `leads` has the first power of each node's divisor, radicand or test,
/// when all steps shrink together.
pub fn is_smooth_in_each_step(
    model: &Model,
    tape: &Tape,
    split: &mut CaseSplit,
    leads: &BTreeMap<usize, i32>,
) -> bool {
    let mut powers: Vec<Powers> = Vec::new();
    for item in &tape.items {
        let Some(own) = powers_of(tape, item, &powers, leads) else { return false };
        powers.push(own);
    }
    let mut at_rest = AtRest { model, split, tape, powers: &powers };
    tape.roots.iter().all(|&root| powers[root].iter().all(|&power| power >= 0))
        && tape.evaluate(&mut at_rest).is_ok_and(|roots| roots.iter().all(Fraction::is_zero))
}

fn powers_of(tape: &Tape, item: &Item, known: &[Powers], leads: &BTreeMap<usize, i32>) -> Option<Powers> {
    let args = Vec::from_iter(item.args.iter().map(|&arg| known[arg]));
    let each = |power: &dyn Fn(usize) -> i32| std::array::from_fn(power);
    let least = |args: &[Powers]| each(&|axis| args.iter().map(|arg| arg[axis]).min().unwrap_or(0));
    // What is left of a value over its powers is not zero, if those are all that its first term has.
    let unit = |powers: Powers| (leads.get(&item.value.node) == Some(&powers.iter().sum())).then_some(powers);
    Some(match (&item.op, &args[..]) {
        (&Op::Step(own), _) => each(&|axis| i32::from(axis == own)),
        (_, []) => [0; 4],
        (Op::Sub, &[a, _]) if tape.items[item.args[0]].value.node == tape.items[item.args[1]].value.node => {
            let [from, to] = [0, 1].map(|k| tape.items[item.args[k]].value.shift);
            let is_along_one_axis = (0..4).filter(|&axis| from[axis] != to[axis]).count() == 1;
            each(&|axis| a[axis] + i32::from(is_along_one_axis && from[axis] != to[axis]))
        }
        (Op::Add | Op::Sub | Op::Neg, _) => least(&args),
        (Op::Mul, [a, b]) => each(&|axis| a[axis] + b[axis]),
        (Op::Div, &[a, b]) => unit(b).map(|b| each(&|axis| a[axis] - b[axis]))?,
        (&Op::Pow(exponent), &[a]) => if exponent < 0 { unit(a)? } else { a }.map(|power| power * exponent),
        (Op::Sqrt, &[a]) => unit(a).filter(|a| a.iter().all(|power| power % 2 == 0))?.map(|power| power / 2),
        (Op::Min | Op::Max | Op::Abs, _) => unit(least(&args))?,
        (Op::If(_), &[test, ..]) => unit(test).map(|_| least(&args[1..]))?,
        _ => least(&args).iter().all(|&power| power >= 0).then_some([0; 4])?,
    })
}

/// Exact evaluation where `dt` is zero. Each nonlinear node is an unknown.
struct AtRest<'a, 'o> {
    model: &'a Model,
    split: &'a mut CaseSplit<'o>,
    tape: &'a Tape,
    powers: &'a [Powers],
}

impl Domain for AtRest<'_, '_> {
    type Value = Fraction;

    fn known(&mut self, item: &Item) -> Option<Fraction> {
        let [_, x, y, z] = item.value.shift;
        let unknown = || Fraction::var(self.model.symbols.var(Symbol::Node(item.value.node, [0, x, y, z])));
        match self.powers[item.index][0] {
            1.. => Some(Fraction::ZERO),
            ..0 => None,
            0 => (!item.uniform && !self.tape.is_linear(item)).then(unknown),
        }
    }

    fn choose(&mut self, _: &Item, _: &Fraction, _: Signs) -> Attempt<Option<bool>> {
        Ok(None)
    }

    fn apply(&mut self, item: &Item, args: &[&Fraction]) -> Attempt<Fraction> {
        // A factor that vanishes with `dt` says nothing beside one that grows.
        if self.powers[item.index][0] < 0 {
            return Err(Stuck::DividesByTimeStep);
        }
        Exact { split: self.split, leaf: &|item| point_leaf(self.model, item), switches: Switches::Atoms }
            .apply(item, args)
    }
}
