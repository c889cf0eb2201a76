"""The Export menu and the table of all formats. Importing this package loads no Qt."""
