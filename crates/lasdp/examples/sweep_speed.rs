//! How near the sweep and the wide E-step come to one core's limits: `cargo run --example sweep_speed`.

use lasdp_mixture::{CovarianceModel, Tails, expectation};
use std::hint::black_box;
use std::time::Instant;

use lasdp_numerics::Points;
use lasdp_numerics::simd::{self, Lanes, Simd, Strip, WithSimd};

/// The least time of 15 rounds, in seconds a call.
fn seconds(calls: usize, work: &dyn Fn()) -> f64 {
    let round = |_| {
        let started = Instant::now();
        (0..calls).for_each(|_| work());
        started.elapsed().as_secs_f64() / calls as f64
    };
    (0..15).map(round).fold(f64::MAX, f64::min)
}

/// Enough independent chains to hide a multiply-add's latency, and few enough for 16 registers.
const CHAINS: usize = 12;

/// This many multiply-adds, all in registers.
struct Arithmetic(usize);

#[inline(always)]
fn four_steps<S: Simd>(simd: S, [a, b, c, d]: [S::f64s; 4], half: S::f64s) -> [S::f64s; 4] {
    [
        simd.mul_add_f64s(a, half, half),
        simd.mul_add_f64s(b, half, half),
        simd.mul_add_f64s(c, half, half),
        simd.mul_add_f64s(d, half, half),
    ]
}

impl WithSimd for Arithmetic {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let half = simd.splat_f64s(black_box(0.5));
        // This crate is not optimised enough to unroll a loop, or to inline a range's iterator.
        let start = || [(); 4].map(|()| simd.splat_f64s(black_box(1.5)));
        let (mut first, mut second, mut third) = (start(), start(), start());
        let mut left = self.0 / (CHAINS * S::F64_LANES);
        while left > 0 {
            left -= 1;
            first = four_steps(simd, first, half);
            second = four_steps(simd, second, half);
            third = four_steps(simd, third, half);
        }
        let mut total = half;
        for [a, b, c, d] in [first, second, third] {
            total = simd.add_f64s(total, simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d)));
        }
        simd.reduce_sum_f64s(total)
    }
}

/// Reads every strip once.
struct Reading<'a>(&'a [Strip]);

impl WithSimd for Reading<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let mut total = Lanes::splat(simd, 0.0);
        for strip in self.0 {
            total = total + Lanes::load(simd, strip);
        }
        total.largest()
    }
}

fn measure() -> lasdp::Result<()> {
    let count = 96_000_000;
    let peak = count as f64 / seconds(10, &|| _ = black_box(simd::dispatch(Arithmetic(count))));
    let strips = vec![Strip::ONE; 1 << 20];
    let bandwidth = size_of_val(&strips[..]) as f64
        / seconds(1, &|| _ = black_box(simd::dispatch(Reading(&strips))));
    println!(
        "One core, {}: {:.1}e9 multiply-adds and {:.1} GB a second.\n",
        simd::instruction_set(),
        peak / 1e9,
        bandwidth / 1e9
    );
    println!(
        "| n | Columns | ns a row | Of the arithmetic limit | Of the memory limit |\n| --- | --- | --- | --- | --- |"
    );
    for n in [4_000, 1_000_000] {
        let family = lasdp_synth::Family::named("heterogeneous").expect("the family exists");
        let population = family.population(&serde_json::json!({ "n": n, "distance": 6 }))?;
        let points = Points::new(population.draw(0).data.view())?;
        lasdp_core::with_sweep(&points, &population.covariances(), &|columns, sweep| {
            let row = seconds(1_000_000 / n, sweep) / n as f64;
            // 18 + 2p operations for each column before any Newton step; p values and K costs are read.
            let (operations, bytes) = ((columns * (18 + 2 * 4)) as f64, 8.0 * (4.0 + 4.0));
            let (arithmetic, memory) =
                (100.0 * operations / row / peak, 100.0 * bytes / row / bandwidth);
            println!("| {n} | {columns} | {:.1} | {arithmetic:.0}% | {memory:.0}% |", row * 1e9);
        })?;
    }
    println!("\n| p | K | µs a row | Of the arithmetic limit |\n| --- | --- | --- | --- |");
    for (n, p, k) in [(20_000, 32, 10), (8_000, 128, 10), (4_000, 400, 5)] {
        let family = lasdp_synth::Family::named("rotated").expect("the family exists");
        let sample = family
            .population(&serde_json::json!({ "n": n, "p": p, "k": k, "distance": 30 }))?
            .draw(0);
        let points = &Points::new(sample.data.view())?;
        let components = CovarianceModel::default().start(points, &sample.labels, k)?;
        let row = seconds(1, &|| {
            _ = black_box(expectation(points, &components, &Tails::default(), false))
        }) / n as f64;
        // A triangle for each component's distance, and one for the scatter of the row's own.
        let share = 100.0 * ((k + 1) * p * (p + 1) / 2) as f64 / row / peak;
        println!("| {p} | {k} | {:.2} | {share:.0}% |", row * 1e6);
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(measure)?)
}
