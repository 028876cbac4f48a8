"""The browser view: one page, written to a file or served live. It needs only NumPy."""
