//! Structures, tails, noise, gaps and weights.

use lasdp::{Components, METHODS, Model, Observations, Settings, Start, Structure, UNLABELLED};
use lasdp_numerics::linalg;
use ndarray::{Array1, Array2, Axis, s};
use serde_json::json;

use crate::reference::{table, text};
use crate::{error, fit, invert, population, settings};

fn structure(name: &str) -> Structure {
    serde_json::from_value(name.into()).unwrap()
}

/// The letters say which of volume, shape and axes the clusters share.
fn assert_obeys(name: &str, covariances: &[Array2<f64>]) {
    let (p, first) = (covariances[0].nrows() as f64, &covariances[0]);
    let volume = |own: &Array2<f64>| invert(own).1.powf(1.0 / p);
    let shape = |own: &Array2<f64>| linalg::eigen(own.view()).unwrap().0 / volume(own);
    let small = |values: &[f64]| values.iter().all(|x| x.abs() < 1e-6);
    let letters = name.as_bytes();
    for own in covariances {
        assert!(letters[0] == b'V' || small(&[volume(own) / volume(first) - 1.0]), "{name}");
        let wanted = if letters[1] == b'I' { Array1::ones(own.nrows()) } else { shape(first) };
        assert!(letters[1] == b'V' || small(&(shape(own) / wanted - 1.0).to_vec()), "{name}");
        let off = if letters[2] == b'I' {
            own - Array2::from_diag(&own.diag())
        } else {
            own.dot(first) - first.dot(own)
        };
        assert!(letters[2] == b'V' || small(&off.iter().copied().collect::<Vec<_>>()), "{name}");
    }
}

#[test]
fn all_14_structures_match_mclust_and_obey_their_constraints() {
    let answers = text("structures/answers.csv");
    assert_eq!(answers.lines().count(), 29);
    for line in answers.lines().skip(1) {
        let [case, name, likelihood, parameters] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let table = table(&format!("structures/{case}.csv"));
        let start: Vec<usize> =
            table.column(table.ncols() - 1).iter().map(|&x| x as usize).collect();
        let (data, k) = (table.slice(s![.., ..-1]).to_owned(), start.iter().max().unwrap() + 1);
        let run = |method| {
            fit(&data, k, method, |own| {
                (own.structure, own.start_labels) = (Some(structure(name)), Some(start.clone()));
                own.tolerance = (method == "em").then_some(1e-10);
            })
        };
        let found = run("em");
        let gain = found.log_likelihood.unwrap() - likelihood.parse::<f64>().unwrap();
        // mclust's inner iterations for shared axes stop short of the optimum.
        assert!(gain > -0.05 && (gain < 0.05 || ["EVE", "VVE"].contains(&name)), "{line}: {gain}");
        assert_eq!(found.model.as_ref().unwrap().parameters().to_string(), parameters, "{line}");
        assert_obeys(name, &found.covariances);
        assert_obeys(name, &run("ila-sdp").covariances);
    }
}

#[test]
fn densities_with_gaps_tails_and_noise_match_scipy() {
    let file: serde_json::Value = serde_json::from_str(&text("densities.json")).unwrap();
    let rows = file["rows"].as_array().unwrap();
    let data =
        Array2::from_shape_fn((rows.len(), 4), |(i, j)| rows[i][j].as_f64().unwrap_or(f64::NAN));
    for case in file["cases"].as_array().unwrap() {
        let model = Model::from_json(&case["model"].to_string()).unwrap();
        let found =
            model.on(Observations::from(&data).with_gaps()).unwrap().log_densities().unwrap();
        assert!(
            found
                .iter()
                .enumerate()
                .all(|(i, own)| (own - case["log_densities"][i].as_f64().unwrap()).abs() < 1e-9)
        );
    }
}

fn with_gaps(data: &Array2<f64>, seed: usize) -> Array2<f64> {
    let lacks = |i: usize, j: usize| {
        (i * i * 31 + j * 17 + i * j * 7 + seed) % 11 < 2 && j != i % data.ncols()
    };
    Array2::from_shape_fn(data.dim(), |(i, j)| if lacks(i, j) { f64::NAN } else { data[[i, j]] })
}

#[test]
fn every_em_objective_is_monotone_and_the_likelihood_is_the_models() {
    for (seed, &structure) in (0..112).zip(Structure::ALL.iter().cycle()) {
        let [t, noise, gaps] = [14, 28, 56].map(|period| seed / period % 2 == 1);
        let (regularise, weighted) = (seed % 3 == 0, seed % 5 == 0);
        let design = json!({ "n": 90, "p": if seed % 8 == 0 { 11 } else { 3 }, "k": 2, "distance": 5, "tail_weight": 0.2, "outliers": 0.05 });
        let mut data = population("rotated", design).draw(seed as u64).data;
        data.column_mut(2).mapv_inplace(f64::round);
        let data = if gaps { with_gaps(&data, seed) } else { data };
        let weights: Vec<f64> =
            (0..data.nrows()).map(|i| if weighted { 0.3 + (i % 4) as f64 } else { 1.0 }).collect();
        let rows = Observations::from(&data).with_gaps().with_weights(&weights);
        let own = settings("em", |own| {
            (own.structure, own.noise, own.regularise) = (Some(structure), noise, regularise);
            (own.components, own.start, own.max_iterations) =
                (t.then_some(Components::T), Some(Start::Random), Some(25));
        });
        let found = lasdp::fit(rows, 2, &own, &|_| true).unwrap();
        let rises =
            found.objectives.windows(2).all(|pair| pair[1] >= pair[0] - 1e-7 * pair[0].abs());
        assert!(rises && found.objectives.len() >= 2, "{seed}: {:?}", found.objectives);
        let model = Model::from_json(&found.model.unwrap().to_json()).unwrap();
        let applied = model.on(rows).unwrap();
        let total = applied.log_densities().unwrap().dot(&Array1::from(weights.clone()));
        // Sampling weights are scaled to add up to Kish's effective number of rows.
        let scale =
            weights.iter().sum::<f64>() / weights.iter().map(|weight| weight * weight).sum::<f64>();
        assert!((total * scale / found.log_likelihood.unwrap() - 1.0).abs() < 1e-9, "{seed}");
        assert_eq!(applied.labels().unwrap(), found.labels, "{seed}");
    }
}

#[test]
fn one_gaussian_with_a_column_half_missing_has_andersons_estimate() {
    // With only y missing, its mean is the regression of y on x at the mean of all x.
    let mut data = population("rotated", json!({ "n": 60, "p": 2, "k": 1 })).draw(0).data;
    let (all, part) = (data.mean_axis(Axis(0)).unwrap(), data.slice(s![..30, ..]).to_owned());
    let centred = &part - &part.mean_axis(Axis(0)).unwrap();
    let slope =
        centred.column(0).dot(&centred.column(1)) / centred.column(0).dot(&centred.column(0));
    let line =
        |x: f64| part.column(1).mean().unwrap() + slope * (x - part.column(0).mean().unwrap());
    data.slice_mut(s![30.., 1]).fill(f64::NAN);
    let rows = Observations::from(&data).with_gaps();
    let model = lasdp::fit(rows, 1, &settings("em", |own| own.tolerance = Some(1e-15)), &|_| true)
        .unwrap()
        .model
        .unwrap();
    assert!((model.means()[[0, 1]] - line(all[0])).abs() < 1e-5);
    let filled = model.on(rows).unwrap().filled().unwrap();
    assert!((filled[[40, 1]] - line(data[[40, 0]])).abs() < 1e-5 && filled.row(3) == data.row(3));
}

#[test]
fn autos_candidates_are_judged_on_the_observed_values() {
    let data = population("heterogeneous", json!({ "n": 300, "distance": 12 })).draw(0).data;
    let data = with_gaps(&data, 0);
    let run = |own| lasdp::fit(Observations::from(&data).with_gaps(), 4, &own, &|_| true).unwrap();
    let candidates = run(settings("auto", |_| ())).candidates;
    for structure in [Structure::Full, Structure::Diagonal, Structure::Tied] {
        let alone = run(settings("em", |own| own.structure = Some(structure)));
        let plain =
            candidates.iter().filter(|own| own.structure == structure && own.shrinkage == 0.0);
        let best = plain.map(|own| own.log_likelihood).fold(f64::MIN, f64::max);
        // Stand-ins would cost more than 1 each, and there are about 200.
        assert!((best - alone.log_likelihood.unwrap()).abs() < 20.0, "{structure:?}: {best}");
    }
}

#[test]
fn the_degrees_of_freedom_and_the_share_of_noise_are_recovered() {
    let heavy =
        population("common", json!({ "n": 4000, "separation": 9, "tail_weight": 0.25 })).draw(0);
    let model = fit(&heavy.data, 4, "auto", |_| ()).model.unwrap();
    assert!((model.degrees_of_freedom().unwrap() - 4.0).abs() < 0.5);
    let noisy = population("common", json!({ "n": 900, "separation": 9, "outliers": 0.1 })).draw(0);
    for method in ["em", "auto"] {
        let found = fit(&noisy.data, 4, method, |own| own.noise = true);
        assert!((found.model.unwrap().noise_weight().unwrap() - 0.1).abs() < 0.02);
        assert!(
            found.labels.contains(&UNLABELLED) && error(&found.labels, &noisy.labels) < 0.02,
            "{method}"
        );
    }
}

#[test]
fn whole_weights_are_repeats_and_other_weights_are_relative() {
    let sample = population("heterogeneous", json!({ "distance": 6 })).draw(0);
    let counts: Vec<f64> = (0..200).map(|i| f64::from(i % 4)).collect();
    let rows: Vec<usize> = (0..200).flat_map(|i| std::iter::repeat_n(i, i % 4)).collect();
    for method in ["em", "kmeans", "auto"] {
        let own = |rows: &[usize]| {
            settings(method, |own| {
                (own.start_labels, own.tolerance) =
                    (Some(rows.iter().map(|&i| sample.labels[i]).collect()), Some(1e-13));
            })
        };
        let weighted = |scale: f64| {
            let weights: Vec<f64> = counts.iter().map(|count| count * scale).collect();
            lasdp::fit(
                Observations::from(&sample.data).with_weights(&weights),
                4,
                &own(&(0..200).collect::<Vec<_>>()),
                &|_| true,
            )
            .unwrap()
        };
        let repeated =
            lasdp::cluster(sample.data.select(Axis(0), &rows).view(), 4, &own(&rows)).unwrap();
        let found = weighted(1.0);
        assert_eq!(found.objective(), repeated.objective());
        assert_eq!(rows.iter().map(|&i| found.labels[i]).collect::<Vec<_>>(), repeated.labels);
        // These take the weighted kernels, and not repeated rows.
        let effective =
            counts.iter().sum::<f64>() / counts.iter().map(|count| count * count).sum::<f64>();
        for (scale, factor) in
            [(0.37, effective), (1e6, 1e6)].into_iter().filter(|_| method != "auto")
        {
            assert!(
                (weighted(scale).objective().unwrap() / factor / repeated.objective().unwrap()
                    - 1.0)
                    .abs()
                    < 1e-6,
                "{method}"
            );
        }
        if method == "auto" {
            assert!(error(&weighted(0.37).labels, &sample.labels) < 0.06);
        } else {
            assert_eq!(weighted(0.37).labels, found.labels, "{method}");
        }
    }
    for bad in [[1.0, -1.0], [0.0, 0.0], [1.0, f64::NAN]] {
        let rows = Observations::from(sample.data.slice(s![..2, ..])).with_weights(&bad);
        assert!(
            lasdp::fit(rows, 1, &Settings::default(), &|_| true)
                .unwrap_err()
                .to_string()
                .contains("weights")
        );
    }
}

#[test]
fn a_setting_that_a_method_lacks_changes_nothing_or_is_refused_by_name() {
    let mixture = population("heterogeneous", json!({ "n": 80, "distance": 4, "imbalance": 2 }));
    let data = mixture.draw(0).data;
    let others = json!({
        "solver": "dense", "trace": "per-block", "structure": "diagonal", "shrinkage": 0.5, "regularise": true,
        "components": "t", "noise": true, "fill_means": true, "without": "sdp", "mixing_weights": false, "tolerance": 0.9,
        "max_iterations": 1, "start": "random", "start_clusters": 6, "redraw": 0.5, "leave_out": 0.5, "tree_rows": 20,
        "restarts": 1, "neighbours": 3, "fraction": 0.5, "reduce": "lda", "screen_keep": 1, "screen_cutoff": 2,
        "screen_probability": 0.1, "lda_clusters": 2, "lda_max": 2, "weights_are": "sampling",
        "shares": [1, 2, 3, 4], "test_k": true, "test_draws": 9, "time_limit": 5,
        "free_categories": true,
    });
    let (gappy, weights) = (with_gaps(&data, 0), vec![0.5; 80]);
    for method in METHODS {
        let run = |mut own: Settings, rows: Observations| {
            (own.method, own.covariances) =
                (method.name.into(), method.is_oracle().then(|| mixture.covariances()));
            lasdp::fit(rows, 4, &own, &|_| true)
                .map(|found| (found.labels, found.objectives))
                .map_err(|error| error.to_string())
        };
        let plain = run(Settings::default(), (&data).into());
        for (key, _) in Settings::KEYS.iter().filter(|(key, _)| !method.takes(key)) {
            match run(
                serde_json::from_value(json!({ *key: others.get(key).unwrap() })).unwrap(),
                (&data).into(),
            ) {
                Err(error) => assert!(
                    ["components", "noise"].contains(key)
                        && error.contains(key)
                        && error.contains(method.name)
                ),
                found => assert!(
                    found == plain && !["components", "noise"].contains(key),
                    "{} reads {key}",
                    method.name
                ),
            }
        }
        for (key, rows) in [
            ("keep_missing", Observations::from(&gappy).with_gaps()),
            ("weights", Observations::from(&data).with_weights(&weights)),
        ] {
            assert_eq!(
                run(Settings::default(), rows).is_err_and(|error| error.contains(key)),
                !method.takes(key)
            );
        }
    }
}

#[test]
fn kmeans_cut_short_reports_the_objective_of_its_labels() {
    let data = population("heterogeneous", json!({})).draw(0).data;
    let found = fit(&data, 4, "kmeans", |own| {
        (own.start, own.max_iterations) = (Some(Start::Random), Some(1))
    });
    let squares = |k: usize| {
        let own =
            data.select(Axis(0), &(0..200).filter(|&i| found.labels[i] == k).collect::<Vec<_>>());
        own.var_axis(Axis(0), 0.0).sum() * own.nrows() as f64
    };
    assert!((found.objective().unwrap() + (0..4).map(squares).sum::<f64>()).abs() < 1e-8);
}
