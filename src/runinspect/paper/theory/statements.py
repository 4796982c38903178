"""The statements that are checked, in the paper's order.

Each has its inequality, measured ≤ bound. Some case must exceed `tightened_by` times the bound.
That factor was chosen just under what the designed cases reach. So it guards against a check that
goes slack, and says nothing about the bound: the largest ratio does that.
"""

from typing import NamedTuple


class Statement(NamedTuple):
    bound: str
    tightened_by: float = 0.9
    #: "paper" for a bound as printed, and "ours" for one that this package sharpens or supplies.
    source: str = "paper"


STATEMENTS = {
    "Proposition 1": Statement("critical radius ≤ min(2√a, 2/b)"),
    "Proposition 1: 2√a": Statement("critical radius ≤ 2√a", 0.5),
    "Proposition 1: 2/b": Statement("critical radius ≤ 2/b"),
    "Proposition 1: sharp": Statement("critical radius ≤ 1.1144√a", source="ours"),
    "Theorem 2.1": Statement("gap ≤ δ²/(2μ) + 2β"),
    "Theorem 2.1: R-local": Statement("gap ≤ δ²/(2μ) + 2β, with Theorem 3.2's δ", 0.45),
    "Theorem 2.2": Statement("gap ≤ (δ² + 2αδ)/μ + αM + 2β"),
    "Theorem 2.2: R-local": Statement("gap ≤ (δ² + 2αδ)/μ + αM + 2β, with Theorem 3.2's δ"),
    "Theorem 2.2: distance": Statement("distance ≤ 2δ/μ + M"),
    "Theorem 2.2: sharper": Statement("gap ≤ (δ + α)²/(2μ) + αM + 2β", source="ours"),
    "Theorem 3.1": Statement("‖∇f‖ ≤ α"),
    "Theorem 3.2": Statement("‖∇f‖ ≤ α + max(4β/R, 2√(βL))"),
    "Theorem 3.2: sharper": Statement("‖∇f‖ ≤ α + 2β/ρ + Lρ/2, ρ = min(R, 2√(β/L))", source="ours"),
    "Corollary 1": Statement("escape radius ≤ 4β/(‖∇f‖ − α)"),
    "Theorem 4": Statement("critical radius ≤ 2(α + 2√(βL))/μ + M"),
    "Theorem 4: distance": Statement("distance ≤ 2(α + 2√(βL))/μ + M"),
    "Theorem 5": Statement("‖∇f‖ ≤ ‖v‖, vᵢ = α + max(4β/Rᵢ, 2√(βL))"),
    "Corollary 2": Statement("escape radius of block i ≤ 4β/(‖∇ᵢf‖ − α)"),
    "Theorem 6": Statement("distance ≤ 2√s · max(vᵢ)/μ + M", 0.8),
    "Theorem 6: sharper": Statement("distance ≤ (√s + 1) · max(vᵢ)/μ + M", source="ours"),
    "Theorem 7": Statement("‖∇f‖ ≤ ‖v‖, with 4β + 2ηᵢ for 4β"),
    "Theorem 7: sharper": Statement(
        "‖∇ᵢf‖ ≤ α + (2β + ηᵢ)/ρ + Lρ/2, ρ = min(Rᵢ, √((4β + 2ηᵢ)/L))", source="ours"
    ),
    "Theorem 8": Statement("descent left in the ball ≤ ν + (L̄ + α)r̄ + 2β"),
    "Theorem 8: density": Statement("distance to the nearest sample of Net ≤ r̄", source="ours"),
    "Theorem 9": Statement("descent left in block i ≤ ν + (L̄ᵢ + α)r̄ + 2β"),
    "Theorem 9: uniform η": Statement("descent left ≤ 2ν + 4.5Lr̄² + 4αr̄ + 4β + LRr̄", 0.45),
    "Proposition 10": Statement("‖∇ᵢf‖ where no sample escapes ≤ 4.5Lr̄ + 3α + (2β + ν)/r̄"),
    "Complexity: volume formula": Statement(
        "abs ln(grid/formula) ≤ −d′ ln(1 − 1/t) + 1/(6d′)", source="ours"
    ),
    "Complexity: samples per block": Statement("samples + 1 ≤ (1 + 2/t)^d′ · V/v", source="ours"),
    "Complexity: exponential in d′": Statement("V/v ≤ samples + 1", source="ours"),
    "Complexity: linear in d": Statement("samples = d/d′ · samples of one block", source="ours"),
    "Complexity: escapes": Statement("escapes ≤ (F(x⁰) − F*)/ν"),
    "Complexity: total cost": Statement(
        "all samples ≤ ((F(x⁰) − F*)/ν + 1) · d/d′ · size of Net", source="ours"
    ),
    "Complexity: error bound": Statement("gap ≤ 4 · d/d′ · (α + 7.5√(βL))²/μ", 0.01),
    "Complexity: d′ against accuracy": Statement(
        "gap ≤ 3.5β · d/d′, if L = μ and α = 0", 0.8, source="ours"
    ),
}
