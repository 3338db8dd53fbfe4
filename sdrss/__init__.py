"""sdrss: a system simulator for 3GPP conformance tests on software-defined radios."""
