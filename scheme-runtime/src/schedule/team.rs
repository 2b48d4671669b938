//! The processes that share a grid. Without MPI there is one, and nothing here does anything.
//!
//! Every method is collective: all ranks call it, in the same order.

use crate::error::Result;
use crate::storage::{Buffer, Domain};

#[cfg(feature = "mpi")]
pub use ranks::Team;

#[cfg(not(feature = "mpi"))]
#[derive(Clone, Default)]
pub struct Team(());

#[cfg(not(feature = "mpi"))]
impl Team {
    pub fn rank(&self) -> usize {
        0
    }

    pub fn size(&self) -> usize {
        1
    }

    pub fn allows_threads(&self) -> bool {
        true
    }

    pub fn alone(&self) -> Team {
        Team(())
    }

    pub fn guard(&self) -> Team {
        Team(())
    }

    pub fn max(&self, _: &mut [f64]) {}

    pub fn sum(&self, _: &mut [f64]) {}

    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        result
    }

    pub fn exchange(&self, _: &Domain, _: &mut [Buffer], _: usize) {}
}

impl Team {
    /// Whether it is so on any rank.
    #[inline]
    pub fn any(&self, here: bool) -> bool {
        let mut flag = [f64::from(here)];
        self.max(&mut flag);
        flag[0] > 0.0
    }
}

#[cfg(feature = "mpi")]
mod ranks {
    use super::{Buffer, Domain, Result};
    use crate::{Error, ErrorKind};
    use mpi::collective::SystemOperation;
    use mpi::point_to_point::send_receive_into;
    use mpi::topology::SimpleCommunicator;
    use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
    use send_wrapper::SendWrapper;
    use std::sync::Arc;

    #[derive(Clone, Default)]
    pub struct Team {
        /// The wrapper lets a solver with no communicator move between threads, with this feature on too.
        world: Option<Arc<SendWrapper<SimpleCommunicator>>>,
        /// Whether MPI was told that the process has one thread.
        single: bool,
    }

    /// A rank that panics would leave the others waiting for it, so it ends them all.
    impl Drop for Team {
        fn drop(&mut self) {
            if let Some(world) = self.world.as_ref().filter(|world| std::thread::panicking() && world.valid())
            {
                world.abort(101);
            }
        }
    }

    impl Team {
        /// Works on a duplicate, so that its messages never meet the user's.
        pub fn new(communicator: &impl Communicator) -> Team {
            Team {
                world: (communicator.size() > 1)
                    .then(|| Arc::new(SendWrapper::new(communicator.duplicate()))),
                single: mpi::environment::threading_support() == mpi::Threading::Single,
            }
        }

        pub fn allows_threads(&self) -> bool {
            !self.single
        }

        /// This rank with no others.
        pub fn alone(&self) -> Team {
            Team { world: None, single: self.single }
        }

        /// To hold while the user's code runs, in case its panic is caught before the solver is dropped.
        pub fn guard(&self) -> Team {
            self.clone()
        }

        pub fn rank(&self) -> usize {
            self.world.as_ref().map_or(0, |world| world.rank() as usize)
        }

        pub fn size(&self) -> usize {
            self.world.as_ref().map_or(1, |world| world.size() as usize)
        }

        fn reduce(&self, values: &mut [f64], operation: fn() -> SystemOperation) {
            let Some(world) = &self.world else { return };
            for chunk in values.chunks_mut(32) {
                let mut own = [0.0; 32];
                own[..chunk.len()].copy_from_slice(chunk);
                world.all_reduce_into(&own[..chunk.len()], chunk, operation());
            }
        }

        pub fn max(&self, values: &mut [f64]) {
            self.reduce(values, SystemOperation::max);
        }

        pub fn sum(&self, values: &mut [f64]) {
            self.reduce(values, SystemOperation::sum);
        }

        /// Gives every rank the error of the first that has one.
        pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
            use ErrorKind::*;
            const KINDS: [ErrorKind; 6] = [Input, TimeStep, NotFinite, Singular, Unsupported, File];
            let mut first = [if result.is_err() { -(self.rank() as f64) } else { f64::MIN }];
            self.max(&mut first);
            let Some(world) = self.world.as_ref().filter(|_| first[0] > f64::MIN) else { return result };
            let kind = |error: &Error| KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
            let (kind, mut text) =
                result.err().map_or((0, Vec::new()), |error| (kind(&error), error.to_string().into_bytes()));
            let (root, mut head) = (world.process_at_rank(-first[0] as i32), [kind, text.len()]);
            root.broadcast_into(&mut head[..]);
            text.resize(head[1], 0);
            root.broadcast_into(&mut text[..]);
            Err(Error::new(KINDS[head[0]], String::from_utf8_lossy(&text)))
        }

        /// Fills the halos of every field with so many layers of cells.
        pub fn exchange(&self, domain: &Domain, levels: &mut [Buffer], layers: usize) {
            let Some(world) = &self.world else { return };
            let width = layers * domain.frame.strides[domain.major];
            let neighbour = |side: usize| {
                let rank = world.rank() + [-1, 1][side];
                let exists = domain.axes[domain.major].periodic || (0..world.size()).contains(&rank);
                exists.then(|| world.process_at_rank(rank.rem_euclid(world.size())))
            };
            for field in levels.iter_mut().flat_map(|level| level.chunks_mut(domain.pitch)) {
                let (below, rest) = field.split_at_mut(domain.frame.origin);
                let (own, above) = rest.split_at_mut(domain.owned.cells());
                let edges = [&own[..width], &own[own.len() - width..]];
                let halos = [&mut above[..width], &mut below[domain.frame.origin - width..]];
                for (side, (edge, halo)) in edges.into_iter().zip(halos).enumerate() {
                    match (neighbour(side), neighbour(1 - side)) {
                        (Some(to), Some(from)) => drop(send_receive_into(edge, &to, halo, &from)),
                        (Some(to), None) => to.send(edge),
                        (None, Some(from)) => drop(from.receive_into(halo)),
                        (None, None) => {}
                    }
                }
            }
        }
    }
}
