"""How every output is written: under a claimed name, whole or not at all, and synced."""
