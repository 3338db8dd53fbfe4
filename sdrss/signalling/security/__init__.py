"""Authentication, key derivation and integrity protection (33.102, 33.401, 33.501)."""
