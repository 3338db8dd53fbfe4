"""LTE's MAC (36.321), RLC (36.322) and PDCP (36.323). `link.Link` joins them."""
