"""The LTE sustained data rate tests."""
