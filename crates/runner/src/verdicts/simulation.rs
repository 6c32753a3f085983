//! How often a claim gets "holds", on rows whose distribution is known.

use rand::Rng;
use rand::SeedableRng;
use rand::rngs::StdRng;

use crate::config::Config;
use crate::config::node::Source;
use crate::store::rows::{Record, Row};

const TRIALS: u64 = 1000;

/// The share of trials in which the config's claim holds. `errors` gives those of a group's replicates.
fn rate(text: &str, errors: impl Fn(&mut StdRng, &str, usize) -> Vec<f64>) -> f64 {
    let source = Source::parse(String::new(), text).unwrap();
    let config = Config::new(String::new(), "".into(), String::new(), &source).unwrap();
    let holds = |&trial: &u64| {
        let (rng, mut rows) = (&mut StdRng::seed_from_u64(trial), Vec::new());
        for group in &config.groups {
            for (error, replicate) in
                errors(rng, group.keys.last().unwrap(), group.replicates).into_iter().zip(1..)
            {
                let record = Record { error: Some(error), ..Record::default() };
                rows.push(Row {
                    keys: group.keys.clone(),
                    replicate,
                    seed: rows.len() as u64,
                    tuned: String::new(),
                    record,
                });
            }
        }
        super::judge(&config, &rows)[0].verdict == "holds"
    };
    (0..TRIALS).filter(holds).count() as f64 / TRIALS as f64
}

#[test]
fn pooled_over_data_sets_that_disagree_a_false_claim_seldom_holds() {
    let text = "replicates = 20\nmethods = ['em', 'hc']\ndata.label_column = 1\nsweep.path = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h']\n\
        claims = [{ text = '', kind = 'below', a = 'em', b = 'hc', pooled = true }]";
    let with_lead = |lead: f64| {
        rate(text, |rng, method, count| {
            let level = rng.random_range(0.3..0.5) - if method == "em" { lead } else { 0.0 };
            (0..count).map(|_| level + rng.random_range(0.0..0.01)).collect()
        })
    };
    let (level, power) = (with_lead(0.0), with_lead(0.15));
    assert!(level <= 0.05 && power > 0.9, "{level}, {power}");
}

#[test]
fn with_few_draws_of_a_rare_error_a_false_claim_seldom_holds() {
    let with_limit = |draws: usize, chance: f64, size: f64, limit: f64| {
        let text = format!(
            "replicates = {draws}\nmethods = 'em'\ndata.family = 'line'\n\
            claims = [{{ text = '', kind = 'under', a = 'em', value = {limit} }}]"
        );
        rate(&text, |rng, _, count| {
            (0..count).map(|_| size * f64::from(rng.random_bool(chance))).collect()
        })
    };
    for draws in [2, 3, 5, 10, 20, 50, 200] {
        for (chance, size) in
            [(0.01, 0.5), (0.05, 0.005), (0.1, 0.3), (0.2, 0.1), (0.3, 0.01), (0.1, 1.0)]
        {
            let level = with_limit(draws, chance, size, chance * size);
            assert!(level <= 0.05, "{draws} draws, {chance} of {size}: {level}");
        }
    }
    assert!(with_limit(200, 0.01, 0.5, 0.1) > 0.9);
}

#[test]
fn a_fall_of_the_objective_is_seen() {
    let record = Record { objectives: vec![-3.0, -2.0, -2.5], ..Record::default() };
    let row = Row { tuned: String::new(), keys: Vec::new(), replicate: 1, seed: 0, record };
    assert_eq!(super::monotone(&[&row]).0.name(), "does not hold");
}
