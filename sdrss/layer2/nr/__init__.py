"""NR's MAC (38.321), RLC (38.322) and PDCP (38.323). `link.Link` joins them."""
