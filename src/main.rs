fn main() -> std::process::ExitCode {
    gpugauge::cli::main()
}
