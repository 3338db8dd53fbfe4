"""The network side: the engine, its schedulers and HARQ."""
