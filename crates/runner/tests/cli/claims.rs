//! Verdicts on claims whose truth is plain.

use crate::Work;

#[test]
fn claims_get_the_verdict_that_the_rows_support() {
    let cases = [
        ("holds", "kind = 'below'\na = 'la-sdp'\nb = ['kmeans']"),
        ("does not hold", "kind = 'below'\na = 'kmeans'\nb = 'la-sdp'"),
        ("does not hold", "kind = 'below'\na = 'kmeans'\nb = 'kmeans'"),
        (
            "holds",
            "kind = 'agree'\na = { method = 'la-sdp', n = 100 }\nb = { method = 'la-sdp', n = 400 }\nmargin = 0.1",
        ),
        (
            "inconclusive",
            "kind = 'agree'\na = { method = 'la-sdp', n = 100 }\nb = { method = 'la-sdp', n = 400 }\nmargin = 1e-3",
        ),
        (
            "does not hold",
            "kind = 'agree'\na = 'la-sdp'\nb = 'kmeans'\nmargin = 0.1\npooled = true",
        ),
        ("holds", "kind = 'above'\na = 'kmeans'\nb = 'la-sdp'"),
        ("does not hold", "kind = 'above'\na = 'la-sdp'\nb = 'kmeans'"),
        ("holds", "kind = 'under'\na = 'la-sdp'\nvalue = 0.1"),
        ("does not hold", "kind = 'above'\na = 'la-sdp'\nvalue = 0.5\nmeasure = 'error'"),
        ("inconclusive", "kind = 'under'\na = 'la-sdp'\nvalue = 0.1\nwhere = { n = 7 }"),
        // The chance agreement of a random labelling fades with n, so its error rises slowly.
        ("holds", "kind = 'slope-under'\na = 'kmeans'\nx = 'n'\nvalue = 0.5"),
        ("does not hold", "kind = 'slope-above'\na = 'kmeans'\nx = 'n'\nvalue = 0.5"),
        ("holds", "kind = 'never-falls'\na = 'kmeans'"),
    ];
    let head = "replicates = 12\nmethods = ['la-sdp', 'kmeans']\ndata = { family = 'common', condition = 100 }\nsweep = { n = [100, 400] }\n";
    let claims: String =
        cases.iter().map(|(_, claim)| format!("[[claims]]\ntext = 'x'\n{claim}\n")).collect();
    let work = Work::with("claims.toml", head.to_owned() + &claims);
    let verdict = |index: usize| {
        work.json("results/claims/manifest.json")["verdicts"][index]["verdict"].clone()
    };
    work.run("claims.toml");
    for (index, (expected, claim)) in cases.iter().enumerate() {
        assert_eq!(verdict(index), *expected, "{claim}");
    }
    work.run("claims.toml --replicates 1");
    assert_eq!(verdict(0), "inconclusive");
    work.exits(1, "claims.toml --fresh --set time_limit=1e-9");
    assert_eq!(verdict(0), "inconclusive");
}

#[test]
fn a_point_that_one_side_lacks_leaves_a_claim_open() {
    let work = crate::cases::cases();
    let printed = work.run("half_run.toml").out;
    assert!(
        printed.contains("inconclusive: EM beats")
            && printed.contains("K-means was not run at condition 0"),
        "{printed}"
    );
    let unlisted = work.run("half_run.toml --set 'claims.1.where={}'").out;
    assert!(unlisted.contains("inconclusive: EM beats"), "{unlisted}");
    assert!(
        work.run("half_run.toml --set claims.1.where.condition=100")
            .out
            .contains("holds: EM beats")
    );
}

#[test]
fn the_evidence_is_a_sentence_with_one_interval() {
    let claims = r#"claims = [
        { text = "x", kind = "below", a = "kmeans", b = "ila-sdp", margin = 1, pooled = true, measure = "ari" },
        { text = "x", kind = "under", a = "kmeans", value = 0.5, measure = "differ_at_most", where = { distance = 60 } },
    ]
    measures = ["differ_at_most"]"#;
    let work = Work::with("c.toml", claims.to_owned() + &crate::SMALL.replace("[3, 6]", "[3, 60]"));
    let printed = work.run("c.toml --out out").out;
    let evidence = |place: usize| {
        work.json("out/manifest.json")["verdicts"][place]["evidence"].as_str().unwrap().to_owned()
    };
    assert!(evidence(0).starts_with(
        "Averaged over 2 grid points, the adjusted Rand index of K-means minus that of iLA-SDP is"
    ));
    assert!(!evidence(0).contains("rare"), "{}", evidence(0));
    // With none of three draws above zero, a share of 1 - 0.025^(1/3) may be at 1.
    assert!(
        evidence(1).ends_with("is 0 in all 3 draws. So few draws cannot rule out a rare failure."),
        "{}",
        evidence(1)
    );
    assert!(printed.contains("Mean ari") && printed.contains("Mean differ_at_most"));
}
