"""This package is the compiled interior-point solver of the paper's convex problems P5-NCP and P6-QP.

A route j is a robot's choice of direct link or relay on one resource block (RB), and φ_j is its relaxed 0/1
indicator, or share. Give each robot two water levels w = (w1, w2), the multipliers of its rate constraints
(23c) and (23b). A hop of gain h and relative duration `length` then spends the power φ·(length·w − 1/h)⁺, so
the powers drop out: route j costs a_j(w) per unit of φ, which is concave in w. Let load_m be the sum of φ on
RB m, which the penalty charges load_weight·load_m²/2, and rent_m the multiplier of load_m ≤ 1. With a price
v_m on each RB and a multiplier u_k for each robot, the optimum is where

    slack_j = a_j(w) + v_m − u_k ≥ 0,   φ_j·slack_j = 0,   Σ_j φ_j = 1,   both rates are met,
    v_m = load_weight·load_m + rent_m,  rent_m·spare_m = 0,  spare_m = 1 − load_m ≥ 0.

Few routes carry a share, so `interior_point.py` solves these conditions on a subset of routes (the working
set), starting from the previous subproblem's multipliers. `working_set.py` adds routes until no other has a
slack near 0, and `certificate.py` bounds the error by the duality gap, whatever the iteration did. `solve.py`
joins them.

numba's disk cache notices changes in this folder alone, so all compiled code stays in it.
"""
