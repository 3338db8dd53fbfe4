"""Plans and benches."""
