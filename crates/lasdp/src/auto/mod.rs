//! The default method.
//!
//! With K given ([`given`]), Gaussian mixtures compete by BIC, and the winner stands if its clusters
//! look Gaussian. Otherwise likelihood is a poor judge, and one model is fitted: shrunk full
//! covariances of the power-transformed columns.
//!
//! With K unknown ([`unknown`]), BIC chooses where its clusters look Gaussian, unless they overlap
//! and three methods agree on another answer. Elsewhere agreement chooses, and never fewer than the
//! groups that dips in density separate.

mod budgets;
mod candidate;
mod finish;
mod given;
mod mixtures;
mod moves;
mod race;
mod range;
mod rare;
mod sample;
mod search;
mod shrunk;
mod starts;
mod unknown;

pub(crate) use self::given::fit;
pub(crate) use self::unknown::survey;

/// The mixtures of one K that compete.
type Competition = crate::competition::Competition<candidate::CandidateFit>;
