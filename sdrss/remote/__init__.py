"""Remote control by SCPI on a TCP socket. docs/remote.md describes the commands."""
