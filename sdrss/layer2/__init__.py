"""MAC, RLC and PDCP. What every radio access technology shares is here; the protocols are in a package for each."""
