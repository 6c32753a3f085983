//! Algorithms 2 and 3, with HC as the source of their prior labels.

use lasdp_core::reduce::{self, Screening};
use lasdp_numerics::{Context, Error, Points, Result};

use crate::job::Job;
use crate::settings::Reduce;
use crate::start;

/// The points in fewer columns. Methods that share a start share its reduction too.
pub(super) fn reduced(job: Job, reduce: Reduce, context: &Context) -> Result<Points> {
    let context = &mut start::stream(job.settings, context).fork();
    match reduce {
        Reduce::Screen => screen(job, context),
        Reduce::Lda => lda(job, context),
        Reduce::ScreenLda => lda(Job { points: &screen(job, context)?, ..job }, context),
    }
}

fn screen(Job { points, k, settings, .. }: Job, context: &mut Context) -> Result<Points> {
    let labels = start::usual_tree(points, k, settings, context)?.cut(k);
    let screening = Screening {
        keep: settings.screen_keep.unwrap_or(2 * k),
        cutoff: settings.screen_cutoff,
        keep_probability: settings.screen_probability,
    };
    reduce::screen(points, &labels, k, screening, context)
}

fn lda(Job { points, k, settings, .. }: Job, context: &mut Context) -> Result<Points> {
    let tree = start::usual_tree(points, k, settings, context)?;
    let groups = match settings.lda_clusters {
        Some(groups) => groups,
        None => {
            // The largest number of groups whose signal-to-noise ratio is greatest.
            let mut best = (0.0, k);
            for groups in k..=settings.lda_max.min(points.p()).min(tree.size() / 2) {
                let ratio = reduce::signal_to_noise(points, &tree.cut(groups), groups)?;
                if ratio >= best.0 {
                    best = (ratio, groups);
                }
            }
            best.1
        }
    };
    Error::require(groups <= tree.size(), "lda_clusters", "must not exceed the number of rows")?;
    reduce::lda(points, &tree.cut(groups), groups)
}
