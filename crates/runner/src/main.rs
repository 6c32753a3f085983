//! The `lasdp` binary.

fn main() -> std::process::ExitCode {
    lasdp_runner::main(std::env::args_os().collect()).into()
}
