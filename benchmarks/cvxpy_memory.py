"""Peak memory of the reference engine, on both sides of the size up to which it compiles with parameters."""

from benchmarks.solve_cost import solve_cost

SIZES = ((4, 4, 10), (8, 4, 10), (10, 1, 20), (1, 0, 400), (10, 4, 10), (10, 8, 20), (10, 8, 25))


def main() -> None:
    for robots, relays, rbs in SIZES:
        keys = (f"--set={key}" for key in (f"K={robots}", f"N={relays}", f"M={rbs}"))
        _, megabytes = solve_cost("--method=qp", "--engine=cvxpy", *keys)
        print(f"K={robots}, N={relays}, M={rbs}, {robots * (relays + 1) * rbs:,} routes: {megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
