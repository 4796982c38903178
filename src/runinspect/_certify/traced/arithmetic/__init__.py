"""Encloses the values of a formula on boxes, with outward rounding."""
