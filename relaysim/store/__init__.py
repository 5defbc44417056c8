"""What a result folder keeps: runs, the manifest and the journal."""
