"""The Python and hierarchical blocks. docs/blocks.md describes them."""
