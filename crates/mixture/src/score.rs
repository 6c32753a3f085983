//! Scores that weigh a model's fit against its size. Lower is better.

use ndarray::Array2;

/// The Bayesian information criterion, for rows whose weights add up to `mass`.
pub fn bic(log_likelihood: f64, parameters: usize, mass: f64) -> f64 {
    parameters as f64 * mass.ln() - 2.0 * log_likelihood
}

/// Akaike's information criterion.
pub fn aic(log_likelihood: f64, parameters: usize) -> f64 {
    2.0 * parameters as f64 - 2.0 * log_likelihood
}

/// The integrated completed likelihood (Biernacki, Celeux and Govaert, 2000): `bic` less twice the
/// log of each row's largest membership. `weights` are those of the rows.
pub fn icl(bic: f64, memberships: &Array2<f64>, weights: &dyn Fn(usize) -> f64) -> f64 {
    let mut log_certainty = 0.0;
    for (i, row) in memberships.rows().into_iter().enumerate() {
        let background = 1.0 - row.sum();
        let largest = row.fold(background, |largest, &share| largest.max(share));
        log_certainty += weights(i) * largest.ln();
    }
    bic - 2.0 * log_certainty
}

/// How sure the memberships are, as Mplus scales it: 1 if every row is certain, and 0 if every row
/// is equally likely in each of the `classes`. A background counts as one of those.
pub fn entropy(memberships: &Array2<f64>, classes: usize, weights: &dyn Fn(usize) -> f64) -> f64 {
    if classes == 1 {
        return 1.0;
    }
    let surprise =
        |share: f64| if share > 1e-14 && share < 1.0 { -share * share.ln() } else { 0.0 };
    let mut total = 0.0;
    let mut mass = 0.0;
    for (i, row) in memberships.rows().into_iter().enumerate() {
        let background = surprise(1.0 - row.sum());
        total += weights(i) * row.fold(background, |sum, &share| sum + surprise(share));
        mass += weights(i);
    }
    (1.0 - total / (mass * (classes as f64).ln())).clamp(0.0, 1.0)
}

/// The least share of the rows that has one cluster as its most probable.
pub fn smallest_share(memberships: &Array2<f64>, weights: &dyn Fn(usize) -> f64) -> f64 {
    let mut masses = vec![0.0; memberships.ncols()];
    let mut mass = 0.0;
    for (i, row) in memberships.rows().into_iter().enumerate() {
        let best = (1..row.len()).fold(0, |best, k| if row[k] > row[best] { k } else { best });
        let is_noise = 1.0 - row.sum() > row[best];
        masses[best] += if is_noise { 0.0 } else { weights(i) };
        mass += weights(i);
    }
    masses.into_iter().fold(mass, f64::min) / mass
}
