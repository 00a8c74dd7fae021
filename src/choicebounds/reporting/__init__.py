"""Result files, tables, figures and the summary."""
