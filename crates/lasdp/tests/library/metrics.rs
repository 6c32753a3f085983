//! The scores, against scikit-learn's and brute force.

use lasdp::metrics::{adjusted_rand, error, normalised_mutual_information};
use rand::Rng;

#[test]
fn ari_and_nmi_match_scikit_learn() {
    let (a, b) = ([0, 0, 0, 1, 1, 1], [7, 7, 1, 1, 2, 2]);
    assert!((adjusted_rand(&a, &b).unwrap() - 0.242_424_242_424_242_43).abs() < 1e-12);
    assert!(
        (normalised_mutual_information(&a, &b).unwrap() - 0.515_803_742_979_388_9).abs() < 1e-12
    );
    for same in [&[0][..], &[3, 3, 3], &[0, 1, 2]] {
        assert_eq!(
            (adjusted_rand(same, same), normalised_mutual_information(same, same)),
            (Ok(1.0), Ok(1.0))
        );
    }
    assert!(error(&a, &b[1..]).is_err());
}

#[test]
fn the_error_is_the_least_over_all_matchings() {
    let mut context = lasdp_numerics::Context::new(0);
    for _ in 0..100 {
        let [a, b] = [3, 4]
            .map(|k| (0..20).map(|_| context.rng().random_range(0..k)).collect::<Vec<usize>>());
        let maps = (0..64)
            .map(|code| [code % 4, code / 4 % 4, code / 16])
            .filter(|[x, y, z]| x != y && y != z && x != z);
        let fewest = maps.map(|map| (0..20).filter(|&i| map[a[i]] != b[i]).count()).min().unwrap();
        assert_eq!(
            [error(&a, &b), error(&b, &a)],
            [Ok(fewest as f64 / 20.0), Ok(fewest as f64 / 20.0)]
        );
    }
}
