"""The subcommands of `zapp`. Each has `add_arguments(parser)` and `execute(args)`."""
