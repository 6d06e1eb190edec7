"""The language server. `server` speaks the protocol; the other modules answer from an `Analysis`."""
