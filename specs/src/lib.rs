//! A catalogue of verified schemes for [`scheme_runtime`].
//!
//! Each scheme's page shows its derived formulas and the verdict on each of its claims.
//!
//! ```
//! use scheme_runtime::{Boundary, Grid, Solver};
//! use scheme_specs::Ader;
//!
//! let scheme = Ader { lambda: 1.0, alpha: 1e-3, beta: -1.0 };
//! let mut solver = Solver::builder(scheme, Grid::line(0.0..2.0, 512))
//!     .boundary(Boundary::periodic())
//!     .initial(|[x]| (-20.0 * (x - 0.5) * (x - 0.5)).exp())
//!     .build()?;
//! solver.advance_to(1.0)?;
//! assert!((solver.values()[384] - 0.354).abs() < 1e-3);
//! # Ok::<(), scheme_runtime::Error>(())
//! ```

mod advection {
    pub mod beam_warming;
    pub mod compact;
    pub mod fromm;
    pub mod galerkin;
    pub mod lax_friedrichs;
    pub mod lax_wendroff;
    pub mod leapfrog;
    pub mod limited;
    pub mod quickest;
    pub mod upwind;
    pub mod weno;
}

mod conservation {
    pub mod acoustics;
    pub mod burgers;
    pub mod euler;
    pub mod shallow_water;
}

mod diffusion {
    pub mod du_fort_frankel;
    pub mod ftcs;
    pub mod implicit;
}

mod multidimensional {
    pub mod ader;
    pub mod corner_transport;
    pub mod donor_cell;
    pub mod euler;
    pub mod heat;
    pub mod implicit;
}

mod paper {
    pub mod ader;
    pub mod advection_reaction;
    pub mod fast_diffusion;
    pub mod first_order;
    pub mod variable;
}

mod waves {
    pub mod elastic;
    pub mod scalar;
    pub mod yee;
}

pub use advection::beam_warming::BeamWarming;
pub use advection::compact::CompactRk4;
pub use advection::fromm::Fromm;
pub use advection::galerkin::GalerkinP1;
pub use advection::lax_friedrichs::LaxFriedrichs;
pub use advection::lax_wendroff::{LaxWendroff, MacCormack, TwoStepLaxWendroff};
pub use advection::leapfrog::Leapfrog;
pub use advection::limited::{MusclMc, MusclMinmod, MusclSuperbee, MusclVanLeer};
pub use advection::quickest::Quickest;
pub use advection::upwind::Upwind;
pub use advection::weno::Weno5;
pub use conservation::acoustics::Acoustics;
pub use conservation::burgers::{BurgersGodunov, BurgersMuscl, BurgersMusclTvd};
pub use conservation::euler::Euler;
pub use conservation::shallow_water::ShallowWater;
pub use diffusion::du_fort_frankel::DuFortFrankel;
pub use diffusion::ftcs::Ftcs;
pub use diffusion::implicit::{BackwardEuler, CrankNicolson, ThetaMethod, TrBdf2};
pub use multidimensional::ader::Ader2d;
pub use multidimensional::corner_transport::CornerTransport;
pub use multidimensional::donor_cell::DonorCell;
pub use multidimensional::euler::Euler2d;
pub use multidimensional::heat::{Heat2d, Heat3d};
pub use multidimensional::implicit::{CrankNicolson2d, PeacemanRachford};
pub use paper::ader::{Ader, AderExpanded, MusclHancock};
pub use paper::advection_reaction::{AdvectionReaction, LimitedAder};
pub use paper::fast_diffusion::FastDiffusion;
pub use paper::first_order::FirstOrder;
pub use paper::variable::{AderVariable, AderVariableExpanded, MusclHancockVariable};
pub use waves::elastic::Elastic2d;
pub use waves::scalar::{Wave2d, Wave2dEighth};
pub use waves::yee::{Yee1d, Yee2d, Yee3d};
