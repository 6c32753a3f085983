//! Clusters a small table and labels a new point: `cargo run -p lasdp --example five_lines`.

use lasdp::ndarray::array;
use lasdp::{Settings, cluster};

fn main() -> lasdp::Result<()> {
    let data = array![[0.0, 0.2], [0.3, 0.0], [0.1, 0.4], [9.0, 9.3], [9.4, 9.0], [9.1, 9.1]];
    let fit = cluster(data.view(), 2, &Settings::default())?;
    println!("labels {:?}, {:?} covariances", fit.labels, fit.candidates[0].structure);
    let model = fit.model.expect("auto fits a mixture");
    println!("a new point goes to {:?}", model.predict(array![[8.0, 8.0]].view())?);
    Ok(())
}
