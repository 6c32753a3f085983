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
