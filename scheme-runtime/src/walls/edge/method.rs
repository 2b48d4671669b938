//! A recipe, made ready for one length of step: its uniform values, the order and the storage of its
//! arrays, and what each stage lets through a `flux` wall.

use super::arithmetic::{branch, scalar};
use crate::kernel::{Balance, Node, Operation, Read, Recipe, Stage};
use crate::storage::{Domain, Index};
use crate::walls::FieldSet;

/// What a stage lets through a wall is `weight * dt` times the data at `time`, in steps from now.
#[derive(Clone, Copy, Default)]
pub struct Inflow {
    pub weight: f64,
    pub time: f64,
    /// For data that rise at the rate 1 from now, the stage holds this times `dt^2`.
    moment: f64,
}

pub struct Method {
    recipe: &'static Recipe,
    /// The fields with a `flux` wall.
    balanced: FieldSet,
    /// Whether a wall is a closure that the user wrote, which may read any field.
    has_customs: bool,
    /// By node: `None` for an array.
    pub uniform: Vec<Option<f64>>,
    /// The arrays that are needed, and where each node's is kept. The levels have the first slots.
    pub order: Vec<usize>,
    pub slots: Vec<usize>,
    pub slot_count: usize,
    /// By node: the least and the largest offset from a cell that is made at which it is needed.
    pub needed: Vec<[Index; 2]>,
    /// By the slot of a level.
    pub is_read: Vec<bool>,
    /// By stage.
    pub inflows: Vec<Inflow>,

    /// The last node that reads each, the slots that are free, and the uniform values for two tiny steps.
    last_use: Vec<Option<usize>>,
    free: Vec<usize>,
    tiny: [Vec<Option<f64>>; 2],
}

/// An offset beyond any patch.
const FAR: isize = 1 << 20;
/// How much shorter a tiny step is. It is a power of two, so that scaling back is exact.
const TINY: f64 = (1u128 << 64) as f64;

fn evaluate(recipe: &Recipe, parameters: &[f64], steps: [f64; 4], values: &mut Vec<Option<f64>>) {
    values.clear();
    for node in recipe.nodes {
        values.push(match *node {
            Node::Constant(value) => Some(value),
            Node::Step(axis) => Some(steps[axis]),
            Node::Parameter(k) => Some(parameters[k]),
            Node::Apply(operation, args) if args.iter().all(|arg| values[arg.0].is_some()) => {
                let arg = |k: usize| args.get(k).and_then(|arg| values[arg.0]).unwrap_or(0.0);
                Some(scalar(operation, [arg(0), arg(1), arg(2)]))
            }
            _ => None,
        });
    }
}

/// The time of each stage, in steps.
pub fn stage_times(recipe: &Recipe, parameters: &[f64]) -> Vec<f64> {
    let mut values = Vec::new();
    evaluate(recipe, parameters, [1.0; 4], &mut values);
    recipe.stages.iter().map(|stage| values[stage.time].unwrap_or(f64::NAN)).collect()
}

/// The slot of a field, so many levels after `n`.
pub fn level_slot(domain: &Domain, field: usize, level: isize) -> usize {
    let spec = domain.spec;
    if level == 1 { field } else { spec.places.len() + level.unsigned_abs() * spec.fields.len() + field }
}

impl Method {
    pub fn new(recipe: &'static Recipe, balanced: FieldSet, has_customs: bool) -> Method {
        Method {
            recipe,
            balanced,
            has_customs,
            uniform: Vec::new(),
            order: Vec::new(),
            slots: Vec::new(),
            slot_count: 0,
            needed: Vec::new(),
            is_read: Vec::new(),
            inflows: Vec::new(),
            last_use: Vec::new(),
            free: Vec::new(),
            tiny: Default::default(),
        }
    }

    pub fn prepare(&mut self, domain: &Domain, parameters: &[f64], dt: f64) {
        let recipe = self.recipe;
        evaluate(recipe, parameters, domain.steps(dt), &mut self.uniform);
        self.find_uses(recipe);
        self.allot(domain);
        if self.balanced != FieldSet::default() {
            for (values, factor) in self.tiny.iter_mut().zip([1.0, 2.0]) {
                evaluate(recipe, parameters, domain.steps(factor * dt / TINY), values);
            }
            self.inflows.clear();
            for stage in recipe.stages {
                let inflow = stage.balance.as_ref().map(|balance| self.inflow(domain, stage, balance));
                self.inflows.push(inflow.unwrap_or_default());
            }
        }
    }

    /// The time of a stage, in steps from now.
    pub fn time(&self, stage: &Stage) -> f64 {
        self.uniform[stage.time].unwrap_or(f64::NAN)
    }

    /// What an array is made from. One that has a single argument and no operation is a copy.
    pub fn definition(&self, recipe: &'static Recipe, node: usize) -> (Option<Operation>, &'static [Read]) {
        match &recipe.nodes[node] {
            Node::Apply(operation @ Operation::If(taken), args) => {
                match self.uniform[args[0].0].and_then(|test| branch(*taken, test)) {
                    Some(k) => (None, &args[k..=k]),
                    None => (Some(*operation), args),
                }
            }
            Node::Apply(operation, args) => (Some(*operation), args),
            Node::Face { flux, .. } => (None, std::slice::from_ref(flux)),
            Node::Stage(k) => {
                let stage = &recipe.stages[*k];
                let balance = stage.balance.as_ref().filter(|_| self.balanced.has(stage.field));
                (None, std::slice::from_ref(balance.map_or(&stage.declared, |balance| &balance.value)))
            }
            _ => (None, &[]),
        }
    }

    /// A stage is kept to the end, since a closure that the user wrote may read it.
    fn find_uses(&mut self, recipe: &'static Recipe) {
        self.last_use.clear();
        self.last_use.resize(recipe.nodes.len(), None);
        self.needed.clear();
        self.needed.resize(recipe.nodes.len(), [[FAR; 3], [-FAR; 3]]);
        for stage in recipe.stages {
            self.last_use[stage.node] = Some(usize::MAX);
            // A stage before the last pass is needed everywhere, since its walls read it.
            let reach = if stage.pass + 1 == recipe.reaches.len() { 0 } else { FAR };
            self.needed[stage.node] = [[-reach; 3], [reach; 3]];
        }
        for node in (0..recipe.nodes.len()).rev() {
            if self.last_use[node].is_some() && self.uniform[node].is_none() {
                for &(arg, by) in self.definition(recipe, node).1 {
                    self.last_use[arg].get_or_insert(node);
                    let ([least, most], [lo, hi]) = (self.needed[node], &mut self.needed[arg]);
                    for axis in 0..3 {
                        (lo[axis], hi[axis]) =
                            (lo[axis].min(least[axis] + by[axis]), hi[axis].max(most[axis] + by[axis]));
                    }
                }
            }
        }
    }

    /// Gives each array a slot, which is used again once nothing reads it.
    fn allot(&mut self, domain: &Domain) {
        let (recipe, levels) = (self.recipe, level_slot(domain, 0, -(domain.spec.levels as isize)));
        self.slots.resize(recipe.nodes.len(), 0);
        self.order.clear();
        self.free.clear();
        self.slot_count = levels;
        self.is_read.clear();
        self.is_read.resize(levels, self.has_customs);
        for (node, definition) in recipe.nodes.iter().enumerate() {
            if let Node::Level { field, level } = *definition {
                self.slots[node] = level_slot(domain, field, level);
                self.is_read[self.slots[node]] |= self.last_use[node].is_some();
            } else if self.last_use[node].is_some() && self.uniform[node].is_none() {
                self.order.push(node);
                self.slots[node] = self.free.pop().unwrap_or(self.slot_count);
                self.slot_count = self.slot_count.max(self.slots[node] + 1);
                for &(arg, _) in self.definition(recipe, node).1 {
                    if self.uniform[arg].is_none()
                        && self.slots[arg] >= levels
                        && self.last_use[arg] == Some(node)
                    {
                        self.last_use[arg] = Some(arg);
                        self.free.push(self.slots[arg]);
                    }
                }
            }
        }
    }

    /// The time and the moment of a level or a stage.
    fn history(&self, recipe: &Recipe, node: usize) -> [f64; 2] {
        match recipe.nodes[node] {
            Node::Level { field, level } => {
                let solve = recipe
                    .system
                    .iter()
                    .flat_map(|system| system.solves)
                    .find(|solve| solve.unknown == field);
                let time = solve.and_then(|solve| self.uniform[solve.stands_for?[1]]).unwrap_or(level as f64);
                [time, time * time / 2.0]
            }
            Node::Stage(k) => [self.time(&recipe.stages[k]), self.inflows[k].moment],
            _ => [f64::NAN; 2],
        }
    }

    /// Summed over the grid, a stage is its shares and what came in. Data that are constant must give it
    /// the sum for its time, which fixes the weight. A stage with the fluxes of one other takes the data at
    /// that one's time, as a Runge-Kutta method does. Otherwise data that rise must give the right sum too.
    fn inflow(&self, domain: &Domain, stage: &Stage, balance: &Balance) -> Inflow {
        let (recipe, time) = (self.recipe, self.time(stage));
        let is_last = stage.pass + 1 == recipe.reaches.len();
        // The stage's own weight, and the sums over its shares of the weight times 1, the time and the moment.
        let sums = |values: &[Option<f64>]| {
            let value = |node: usize| values[node].unwrap_or(f64::NAN);
            let own = if is_last && recipe.system.is_some() { 0.0 } else { value(balance.divisor) };
            let (mut sums, mut size) = ([0.0; 3], 0.0);
            for &(node, weight) in balance.shares {
                let ([time, moment], weight) = (self.history(recipe, node), value(weight));
                sums = [sums[0] + weight, sums[1] + weight * time, sums[2] + weight * moment];
                size += weight.abs();
            }
            (own, sums, size)
        };
        let (mut own, mut shares, size) = sums(&self.uniform);
        let mut scale = 1.0;
        if (own - shares[0]).abs() > 1e-13 * size {
            // A reaction is among the shares. It vanishes with the step, while the rest go as a power of it.
            let (doubled, _, doubled_size) = sums(&self.tiny[1]);
            let tiny_size;
            (own, shares, tiny_size) = sums(&self.tiny[0]);
            let power = ((doubled.abs() + doubled_size) / (own.abs() + tiny_size)).log2().round();
            scale = TINY.powi(power as i32);
        }
        let weight = own * time - shares[1];
        match balance.sources {
            &[source] if !is_last && (source.is_some() || domain.spec.levels == 1) => {
                let time = source.map_or(0.0, |node| self.history(recipe, node)[0]);
                Inflow { weight: scale * weight, time, moment: (shares[2] + weight * time) / own }
            }
            _ if weight == 0.0 => Inflow { weight, time, moment: shares[2] / own },
            _ => {
                let moment = time * time / 2.0;
                Inflow { weight: scale * weight, time: (own * moment - shares[2]) / weight, moment }
            }
        }
    }
}
