//! The K-means SDP of Peng and Wei (2007).

use lasdp_core::{SdpSettings, la_sdp};
use lasdp_mixture::{Fit, moments};
use lasdp_numerics::{Context, Points, Result};
use ndarray::Array2;

/// LA-SDP with the identity for every covariance. Its objective is minus a sum of squares.
pub fn sdp(
    points: &Points,
    k: usize,
    settings: &SdpSettings,
    context: &mut Context,
) -> Result<Fit> {
    points.check_clusters(k)?;
    moments::check_size(points, k)?;
    la_sdp(points, &vec![Array2::eye(points.p()); k], settings, context)
}
