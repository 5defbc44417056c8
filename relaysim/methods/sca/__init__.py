"""Successive convex approximation: Algorithms 1 (NCP) and 2 (QP) of arXiv 2106.02677."""
