"""Successive convex approximation (SCA): Algorithms 1 and 2 of arXiv 2106.02677, whose equations are cited.

Algorithm 1 uses the non-convex penalty (NCP), and Algorithm 2 the quadratic penalty (QP). Start at `loop.py`.
"""
