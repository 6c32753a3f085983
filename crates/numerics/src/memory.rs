//! Refusing work that would not fit in memory, before any of it is done.

use crate::{Error, Result};

/// Less than this is not worth a look.
const SMALL_BYTES: f64 = 32e6;

/// Refuses `what`, which holds so many `numbers`, unless this process can have the memory.
pub fn check(numbers: f64, what: &str, cure: &str) -> Result<()> {
    let bytes = numbers * size_of::<f64>() as f64;
    if bytes < SMALL_BYTES
        || (group_limit().is_none_or(|limit| bytes < limit) && can_reserve(bytes))
    {
        return Ok(());
    }
    Err(Error::TooLarge(format!(
        "{what} would take about {:.1} GB of memory, which is more than this process can have; {cure}",
        bytes / 1e9
    )))
}

/// Whether the system grants the addresses. They are never touched, so this uses no memory.
fn can_reserve(bytes: f64) -> bool {
    let mut block = Vec::<u8>::new();
    let is_granted = block.try_reserve_exact(bytes as usize).is_ok();
    std::hint::black_box(&block);
    is_granted
}

/// The least limit of the Linux control groups of this process. Containers and Slurm set those, and
/// they end a process where another limit would refuse it.
fn group_limit() -> Option<f64> {
    let groups = std::fs::read_to_string("/proc/self/cgroup").ok()?;
    let group = groups.lines().find_map(|line| line.strip_prefix("0::"))?;
    let limit = |folder: &std::path::Path| {
        let file = format!("/sys/fs/cgroup{}/memory.max", folder.display());
        std::fs::read_to_string(file).ok()?.trim().parse::<f64>().ok()
    };
    std::path::Path::new(group).ancestors().filter_map(limit).reduce(f64::min)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_petabyte_is_refused_with_its_size() {
        let error = super::check(1.25e14, "this", "do less").unwrap_err().to_string();
        assert!(error.contains("1000000.0 GB") && error.ends_with("do less"), "{error}");
        assert!(super::check(1e7, "this", "do less").is_ok());
    }
}
