"""Handing a plan over: the `export` command and the File menu. Importing this package loads no Qt."""
