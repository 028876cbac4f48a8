"""The gr_gsk command, one subcommand a file."""
