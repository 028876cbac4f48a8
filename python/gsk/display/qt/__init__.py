"""The Monitor's window."""
