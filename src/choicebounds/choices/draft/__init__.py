"""Draft a study from a file's columns, for `choicebounds init --data`."""
