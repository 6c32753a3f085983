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
