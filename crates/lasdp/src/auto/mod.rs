//! The default method. It searches over kinds of mixture in three steps:
//!
//! ```text
//! propose (starts, and models)  ->  rank  ->  gate: does the winner describe the data?
//! ```
//!
//! [`given`] has those steps for one K. With K unknown, [`unknown`] chooses K, which is then fitted as
//! if it had been given. Each rule has a [`Part`](crate::Part) by which an ablation leaves it out.

mod budgets;
mod candidate;
mod doubts;
mod finish;
mod given;
mod mixtures;
mod moves;
mod propose;
mod race;
mod range;
mod rank;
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
