"""Readers of the files that users bring: text, TOML, and tables as engineers save them."""
