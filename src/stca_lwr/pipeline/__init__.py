"""What the workflow runs on: its jobs, its lock, its provenance and its checksums."""
