"""Proven bounds: `certify` covers a region with cells, and `optimality_bound` extends the proof."""
