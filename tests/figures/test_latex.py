"""The manual's recipe for a LaTeX table."""

import re

import pytest
from helpers import ROOT, swept, table, write


@pytest.mark.parametrize("path_loss", ["log-distance", "inf-sh"])
def test_the_table_escapes_names_and_keeps_three_significant_digits(path_loss, capsys):
    write("my_rules.py", "def own_rb(draw):\n    return [(0, k) for k in range(4)]\n")
    text = f"realizations: 9\nscenario: {{path_loss: {path_loss}}}\n"
    text += "sweep: {K: 4, N: [2, 4], eps_max: 1e-5}"
    summary = table(swept(text, "--methods", "exact,my_rules:own_rb", name="fig4"))
    page = (ROOT / "docs/output.md").read_text(encoding="utf-8")
    exec(re.search(r"## A LaTeX table.*?```python\n(.*?)```", page, re.S)[1], {})
    latex = capsys.readouterr().out
    assert r"my\_rules:own\_rb &" in latex
    assert r"]$^\ddagger$" in latex
    cells = re.findall(r"([\d.]+) \[([\d.]+), ([\d.]+)\]", latex)
    powers_w = summary.sort_values(["method", "N"])[["power_w_mean", "power_w_low", "power_w_high"]]
    shown_mw = [float(number) for cell in cells for number in cell]
    assert shown_mw == pytest.approx(1e3 * powers_w.to_numpy().ravel(), rel=5e-3)
