//! The `bifurca` command.

mod cli;

/// Newton's method makes many short-lived vectors, on which this allocator is the faster.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::main()
}
