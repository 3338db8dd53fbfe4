"""MAC, RLC and PDCP."""
