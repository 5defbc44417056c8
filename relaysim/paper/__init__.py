"""The claims of arXiv 2106.02677, the evidence on them, and the verdicts."""
