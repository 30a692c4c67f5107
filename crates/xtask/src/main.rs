//! `cargo xtask`: sets up what each task needs, then builds, serves, tests or benchmarks hopflab.

mod process;
mod setup;
mod toolchain;
mod wasm;

use std::{env, fs, path::PathBuf, process::Command, process::ExitCode};

use anyhow::{Context, Result, bail};

use process::run;

const USAGE: &str = "\
Usage: cargo xtask <task> [--quick] [arguments]

  build             write the site and the library to dist/
  serve [--port N]  build, then serve dist/ on this computer
  test              run the Rust tests, build, then test the API, the page and the package
  bench [...]       build, then run the benchmark with these arguments

--quick skips wasm-opt: sooner done, but larger.
HOPFLAB_TOOLCHAIN=rustup or debian chooses the WebAssembly compiler.";

const TEST_FOLDERS: [&str; 3] = ["tests/api", "tests/browser", "tests/package"];

fn main() -> ExitCode {
    match run_task(env::args().skip(1).collect()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn run_task(arguments: Vec<String>) -> Result<()> {
    // Cargo's value at run time, not at compile time, stays right when the checkout has moved.
    let manifest = env::var_os("CARGO_MANIFEST_DIR").context("run this as `cargo xtask`")?;
    env::set_current_dir(PathBuf::from(manifest).join("../.."))?;

    let quick = arguments.iter().any(|argument| argument == "--quick");
    let words: Vec<&str> = arguments.iter().map(String::as_str).filter(|&word| word != "--quick").collect();
    match words[..] {
        ["build"] => build(quick),
        ["serve", ref rest @ ..] => {
            build(quick)?;
            run(Command::new("node").arg("bin/hopflab.mjs").args(rest))
        }
        ["test"] => test(quick),
        ["bench", ref rest @ ..] => {
            build(quick)?;
            run(Command::new("node").arg("bench/run.mjs").args(rest))
        }
        [] | ["help" | "--help" | "-h"] => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("`{}` is not a task.\n\n{USAGE}", words.join(" ")),
    }
}

fn build(quick: bool) -> Result<()> {
    setup::npm_packages()?;
    wasm::build(quick)?;
    run(Command::new("node").arg("scripts/bundle.mjs"))
}

fn test(quick: bool) -> Result<()> {
    setup::browsers()?;
    run(Command::new("cargo").args(["test", "--workspace"]))?;
    build(quick)?;
    let mut files = Vec::new();
    for folder in TEST_FOLDERS {
        for entry in fs::read_dir(folder).with_context(|| format!("cannot list {folder}"))? {
            files.push(entry?.path());
        }
    }
    files.retain(|file| file.to_string_lossy().ends_with(".test.mjs"));
    files.sort();
    // One file at a time, because some tests time the page.
    run(Command::new("node").args(["--test", "--test-concurrency=1", "--test-reporter=spec"]).args(files))
}
