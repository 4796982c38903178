"""Internal: the replication. Data, experiments, theory checks, and what is built from them."""
