"""Reports for many models: which are to be written, on which core, and whether stored ones are stale."""
