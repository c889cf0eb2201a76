"""The study window, its chart and the `study` command. Importing this package loads no Qt."""
