//! The quantities of the paper's recovery theorem, for the families of a config.

use lasdp_synth::Theorem;

use super::rows::exact;
use crate::config::data::Origin;
use crate::config::{Config, Group};
use crate::text::grouped;

pub fn of(group: &Group) -> Option<Theorem> {
    let Origin::Family { family, parameters } = &group.data.origin else { return None };
    family.population(parameters).and_then(|population| population.theorem()).ok()
}

/// A header, then for each grid point Δ, M, m, the least D and the threshold.
pub fn table(config: &Config) -> Vec<Vec<String>> {
    let last = config.names.method_column();
    let line = |(keys, groups): (&[String], Vec<&Group>)| {
        let theorem = of(groups[0])?;
        let pairs = theorem.divergences.indexed_iter().filter(|((k, l), _)| k != l);
        let least = pairs.fold(f64::MAX, |least, (_, &divergence)| least.min(divergence));
        let numbers = [
            theorem.separation,
            theorem.heterogeneity,
            theorem.harmonic_size,
            least,
            theorem.threshold,
        ];
        Some(keys.iter().cloned().chain(numbers.map(|x| exact((x * 1e6).round() / 1e6))).collect())
    };
    let header = config.names.columns[..last]
        .iter()
        .cloned()
        .chain(["Delta", "M", "m", "D", "threshold"].map(String::from));
    let lines = grouped(&config.groups, |group| &group.keys[..last]).into_iter().filter_map(line);
    std::iter::once(header.collect()).chain(lines).collect()
}
