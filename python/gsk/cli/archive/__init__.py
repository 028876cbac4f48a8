"""What the command asks and says of an archive."""
