"""The `cam` command: one module a subcommand."""
