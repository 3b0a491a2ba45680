fn main() -> std::process::ExitCode {
    botferry::cli::main()
}
