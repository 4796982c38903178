"""NumPy and pandas as people write them. Each idiom is traced as itself, or refused with its line.

An idiom is some statements and a last expression, with `; ` between them. `x` has three entries,
and `m` stands for the mask `(x > 0.5)`. Each is tried in a function, and in a method, where the
calls of NumPy are not reached by name.
"""

import itertools
import linecache
import math
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from packaging.version import Version
from scipy import integrate, linalg, special, stats

from runinspect import certify
from runinspect._certify.traced.arithmetic.program import Program
from runinspect._certify.traced.formula.tracing import trace

pytestmark = pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")

T = np.array([0.0, 0.4, 0.9, 1.5, 2.2])
Y = np.array([0.3, -0.6, 0.1, 0.7, -0.2])
FRAME = pd.DataFrame({"t": T, "y": Y, "g": list("ababa")}, index=[4, 2, 0, 1, 3])
NAMES = {
    **{"np": np, "pd": pd, "pl": pl, "math": math},
    **{"special": special, "linalg": linalg, "stats": stats, "integrate": integrate},
    **{"T": T, "Y": Y, "W": np.array([1.0, 10.0, 100.0]), "A": np.cos(np.outer(T, [0, 1, 2]))},
    **{"K": np.array([1, 0, 2]), "U8": np.array([1, 0, 1], np.uint8), "B": T[:3] > 0},
    **{"GAPS": np.where(T == 0.9, np.nan, Y), "df": FRAME, "t": FRAME.t, "y": FRAME.y},
    "gaps": FRAME.y.where(FRAME.t != 0.9),
}

TRACED = """
np.sum([v > 0.5 for v in x])
-np.sum([abs(x[0] - c) < 0.3 for c in (-0.5, 0.2, 0.3, 0.4)])
np.mean([v > 0.5 for v in x])
np.array([v > 0.5 for v in x]).sum()
np.array(m).sum()
np.asarray(m).mean()
np.array([v > 0.5 for v in x]).cumsum() @ W
np.cumsum([v > 0.5 for v in x]) @ W
np.add.reduce([v > 0.5 for v in x])
np.sum([m, x > 0], axis=0) @ W
np.sum((x[0] > 0, x[1] > 0, True))
sum(v > 0.5 for v in x)
sum(v > 0.5 for v in x.tolist())
np.sum([v > 0.5 for v in x.tolist()])
np.std([v > 0.5 for v in x])
np.var(m)
np.count_nonzero(m) + np.count_nonzero([x[0] > 0, x[1] > 0])
np.prod([v > 0 for v in x]) + np.prod(m) * 2
np.max([v > 0.5 for v in x]) * 2 + np.all([v > 0 for v in x])
(m + (x > 0)) @ W
(m * (x < 0.8)) @ W
(m + B) @ W
(m + True) @ W
(m + 1) @ W
(np.array([x[0] > 0, x[1] > 0]) + np.array([x[2] > 0, False])).sum()
np.add(x[0] > 0, x[1] > 0) * 1
1 * (x[0] > 0) + (x[1] > 0)
(x[0] > 0) * (x[1] > 0) * x[2]
((x[0] > 0) | (x[1] > 0)) * 2 + ((x[0] > 0) & ~(x[2] > 0))
(m ^ (x > 0)) @ W + np.logical_xor(x[0] > 0, x[1] > 0)
(~m) @ W + np.logical_not(x > 0).sum()
(m == (x < 0)).sum() + (m != B).mean()
np.mean(m != U8)
(np.sum(m) >= 2) + 2.0 * (np.sum(x > 0) == 2)
x[1] + 0.1 * x[0] - np.sum(np.diff(m))
np.diff([v > 0.5 for v in x]) @ W[:2]
np.diff(m, 2).sum() + np.diff(m, prepend=False) @ W
np.diff(m, prepend=0) @ W
np.diff(m.astype(int)) @ W[:2]
np.diff(np.concatenate([m, [0.0]])) @ W
np.diff(np.append(m, False)) @ W
np.diff(np.hstack([m, x])).sum()
np.diff(np.roll(m, 1)) @ W[:2]
np.diff(np.diag(m)).sum()
np.diff(np.where(x > 0, m, False)).sum()
np.diff(np.where(x > 0, m, 0)).sum()
np.diff(np.array([x[0] > 0, x[1] > 0, 0.5])[:2]).sum()
np.diff(np.outer(x, W), axis=0, append=1).sum()
(m @ (x > 0)) * 1 + np.dot(m, B) * 2
np.dot([x[0] > 0, x[1] > 0], [True, True]) * 1
m @ K + np.dot(m, W)
np.einsum("i,i", m, W) + np.outer(m, x > 0).sum()
np.trace(np.outer(m, m))
np.trapezoid(m, T[:3])
np.average(m, weights=W) + np.average(x, weights=W)
np.maximum(m, x < 0) @ W + np.minimum(m, B).sum()
np.maximum.accumulate(m) @ W + np.logical_or.reduce(m)
np.linalg.norm(m) + abs(m).sum()
np.clip(m, 0, 0.5) @ W
np.sort(m) @ W
np.sum(m, dtype=float) + np.sum(3 * x, dtype=int)
np.array([v > 0.5 for v in x], dtype=int) @ W
(3 * x).astype(int) @ W
np.array(3 * x, dtype=int) @ W
x.astype(bool).sum() + np.maximum(x, 0).astype(bool).sum()
k = np.where(m, 1, 0); k[0] = 3 * x[1]; k @ W
k = m * 2; k[1] = 0.7; k @ W
k = np.array([1 * (x[0] > 0), 2]); k[1] = 3 * x[1]; k.sum()
k = m; k[0] = 0.25; k @ W
k = m; k += x > 0; k @ W
k = m; k |= x < 0; k @ W
k = m * 1; k.fill(1.5); k @ x
k = np.zeros_like(m); k[:2] = x[:2]; k @ W
k = np.zeros_like(m * 1); k[:] = 3 * x; k @ W
k = np.zeros_like(x); k[:] = m; (k + k) @ W
k = np.zeros(3, dtype=x.dtype); k += x; k[0] = x[1]; k @ W
k = np.ones(3, dtype=x.dtype) + m; k[0] = x[1]; k @ W
k = np.tril(np.outer(x, x), -3); k[0] = x; k.sum()
k = np.ones_like(x) * 2; np.reciprocal(k) @ x
np.full_like(m * 1, 2.5) @ x + np.full(3, x[0]) @ W
k = np.zeros_like(x, shape=(2, 2)); np.fill_diagonal(k, x[0]); k[0, 1] = x[1]; np.linalg.det(k)
(np.sum(m) // 2) + np.sum(m) / 2 + np.sum(m) % 2 + np.sum(m) ** 2
np.round(3 * x) @ W + np.round(x[0], 1) + round(3 * x[1]) + np.trunc(3 * x[2])
(m * W.astype(np.float32)).sum() + (x * U8).sum()
v = x[::2]; v *= 2; x @ W
v = x.reshape(3, 1).T; v[0, 1] = 5; x @ W
v = np.asarray(x); v[0] = 1; x @ W
v = np.asarray(x, dtype=float); v[0] = 1; x @ W
v = np.array(x); v[0] = 1; x @ W + v @ W
v = x.astype(float); v[0] = 1; x @ W
v = x.real; v += 1; x @ W + x.imag.sum()
v = x[[0, 0, 1]]; v += 1; x @ W + v.sum()
x[1:] += x[:-1]; x @ W
x[[0, 0]] += 1; x @ W
x[0], x[1] = x[1], x[0]; x @ W
a = x[0]; b = a; b += 1; a * b
x[x < 0] = 0; x @ W
x.sort(); x @ W
np.multiply(x, 2, x); np.exp(x, out=x); x @ W
np.sort(x) @ W + np.median(x) + np.median(np.append(x, 0.1))
x[np.argmax(x)] + 2 * x.argmin() + sorted(x)[1]
np.ptp(x) + np.cumprod(x) @ W + np.subtract.outer(x, T).max()
np.std(x - [0.1, 0.5, 0.2]) + x.var(ddof=1) + np.outer(x, W).std(axis=0).sum()
np.clip(x, 0, 0.5) @ W + x.clip(0.1, None) @ W
np.polyval(x, [0.1, 0.5]).sum() + np.polyval([x[0], 2, x[1]], T).sum()
np.polynomial.polynomial.polyval(T, x).sum()
np.exp([x[0], 1.0]).sum() + np.maximum(np.array([x[1], 0.2]), 0).sum()
np.logaddexp.reduce([x[0], x[1], 0]) + special.logsumexp(x) + special.erf([x[0], 1]).sum()
np.r_[x, 1.0, x[0]].sum() + np.column_stack([T, x[0] * T]).sum()
np.convolve(x, W).sum() + np.cross(x, W) @ x + np.kron(x, W).sum() + np.inner(x, x)
np.gradient(x) @ W + np.linspace(0, x[0], 5) @ Y + np.pad(x, 1) @ Y + np.insert(x, 1, 2.0).sum()
np.tile(x, 2).sum() + np.repeat(x, 2)[3] + np.triu(np.outer(x, x)).sum() + np.flip(x)[0]
np.select([x > 0.5, x > 0], [1, 2]) @ W + np.heaviside(x, 0.5) @ W
np.nansum(x[0] * T - GAPS) + np.nanmean((x[1] - GAPS) ** 2) + np.nanmax(x[2] * GAPS)
np.nanstd(x[0] * T - GAPS, ddof=1) + np.nanmedian(x[1] * GAPS)
np.nan_to_num(x[0] - GAPS) @ T + np.fmax(x[1], GAPS).sum()
r = x[0] - GAPS; r[~np.isnan(GAPS)].sum() + np.where(np.isnan(r), 0, r).sum() + (r > 0).sum()
((gaps + 1) ** (x[0] + 2)).sum() + np.nansum(np.heaviside(GAPS, x[1]))
k = np.array(np.zeros_like(m)); k[0] = x[0]; (k + k) @ W + np.polyval(m, B) @ W
np.sinc(3 * x) @ W + np.sinc(x[0] * T).sum()
np.interp(3 * x, T, Y) @ W + np.interp(T - x[0], T, Y) @ T
np.interp(x[0], [-0.5, 0.5], [1, 2], left=0, right=5)
np.interp(T, [0, 1, 2], x) @ Y + np.interp(x[0], [-1, 0, 1], x)
np.linalg.det([[x[0], 1], [x[1], x[2]]])
np.linalg.det(np.array([[x[0], 1, 0], [2, x[1], 1], [0, 3, x[2]]]))
linalg.det(np.diag(x) + 1)
np.linalg.det(np.outer(T, x)[:4, :2].reshape(2, 2, 2) + np.eye(2)).sum()
np.linalg.solve(np.array([[3 + x[0], 1], [x[1], 4]]), [1, x[2]]) @ W[:2]
np.linalg.solve(A[:3], x) @ W + linalg.solve(np.diag(x + 3), A[:3]).sum()
sign, size = np.linalg.slogdet(np.diag(x) + 1); sign * size
np.linalg.inv(np.outer(x, x) + np.eye(3)).sum()
abs(np.linalg.solve(np.array([[2 + 1j * x[0], 1], [1, 3j]]), np.array([1.0, 0.0]))).sum()
np.sum(np.abs(x[0] + (x[1] + 2) / (1 + 1j * T * x[2]) - (Y + 0.5j)) ** 2)
z = 1 / (x[0] + 2 + 1j * T * x[1]); z.real @ Y + z.imag @ T + np.angle(z).sum()
z = np.array([x[0] + 1j * v * x[1] for v in T]); z.real @ Y + z.imag @ T
z = x[0] * np.exp(1j * x[1] * T); np.real(z * z.conj()).sum() + np.imag(z**3).sum() + abs(z.mean())
np.abs((1j * (T + 1) * (x[0] + 2)) ** (x[1] / 2) + (1j * (T + 1)) ** x[2]).sum()
z = np.sqrt(1j * (T + 1) * (x[0] + 2)); (np.tanh(z) / z).imag.sum() + np.log(z + x[1]).real.sum()
np.sqrt(x + 0j).imag @ W + np.sqrt(x.astype(complex)).real @ W + np.sqrt(x + 1j).imag @ W
z = x + 1j * x[::-1]; np.vdot(z, z + 1).imag + np.linalg.norm(z) + np.var(z) + (z @ W).imag
z = x[0] + 1j * x[1]; (np.sin(z) + np.cos(z) * (2 - 1j) + (z + 3) ** -2 + z / 2j).imag
z = np.zeros_like(x, dtype=complex); z[0] = x[0]; z[1] = 1j * x[1]; np.where(m, z, 1j).imag @ W
(x[0] * t - y).std() + (x[1] * t).var() + (y * x[2]).std(ddof=0)
np.std(x[0] * t - y) + np.var(y - x[1]) + np.mean(t * x[2])
((x[0] * t - gaps) ** 2).sum() + (x[1] - gaps).mean() + (x[2] * gaps).std()
np.sum((x[0] - gaps) ** 2) + np.mean(abs(x[1] - gaps)) + np.max(x[2] * gaps)
np.exp(x[0] * gaps).sum() + (gaps > x[1]).mean() + (x[2] * gaps).median()
(x[0] * gaps).dropna().to_numpy().sum() + (x[1] * gaps).fillna(1) @ t + (x[2] * gaps).count()
(x[0] * t - y.sort_index()).to_numpy() @ T
(x[0] * t * y[::-1]).sum()
(x[0] * t.iloc[:3] - y.iloc[1:]).sum()
(x[0] * t)[0] + (x[1] * t).loc[1] + (x[2] * t).iloc[1]
(x[0] * t)[df.g == "a"].sum() + (x[1] * y)[1:3].sum()
(x[0] * t) @ y.sort_index() + np.dot(x[1] * t, y.sort_index())
(x[0] * t).diff().sum() + ((x[1] * t).shift() * y).sum() + (x[2] * gaps).cumsum().sum()
(x[0] * t - y).abs().pow(3).sum() + y.sub(x[1]).mul(t).sum()
(x[0] - y).clip(0, 0.5).sum() + np.clip(y, x[1], 1).std() + np.maximum(y, x[2]).std()
r = x[0] - y; r.where(r > 0, 2 * r).sum() + np.where(r > 0, r, 0).std() + r.mask(t > 1).mean()
(y < x[0]).sum() + ((y < x[1]) & (t > 0)).mean() + (y > x[2]).astype(int).std() + (y > x[0]).any()
((y < x[0]) + (y < x[1])).sum() + (~(gaps < x[2])).sum()
(x[0] * t).values.std() + np.asarray(x[1] * t).std() + np.diff(x[2] * t).std()
(x[0] * t).groupby(df.g).sum() @ W[:2]
(df[["t", "y"]] * x[:2]).sum().std() + (df[["t", "y"]] - x[2]).mean(axis=1).std()
(df[["t", "y"]] * x[0] - pd.Series({"y": 1, "t": 2})).prod(axis=1).sum()
((df[["t", "y"]] @ x[:2] - gaps) ** 2).sum() + (x[0] * df[["t", "y"]]).to_numpy().std()
d = df.copy(); d["r"] = x[0] * y.sort_index(); (d.r * d.t).sum()
d = df.copy(); d["f"] = x[0] * gaps; np.nanmean((d.y - d.f).to_numpy())
d = df.assign(r=x[0] * gaps); np.sum(np.exp(d["r"]) * d["t"])
p = pd.Series(x, index=list("abc")); p["a"] * p.b + (p * pd.Series({"c": 1, "a": 2})).sum()
sum(row.y * x[0] + row.t * x[1] for row in df.itertuples())
df.apply(lambda row: (row["y"] - x[0] * row["t"]) ** 2, axis=1).sum()
(x[0] * t).apply(np.sin).sum() + (x[1] * t.astype("Float64")).std()
"""

#: pandas' own code reduces a column of the user's frame. Before 3.1, it asks for a plain number.
IN_OWN_FRAME = """
d = df.copy(); d["f"] = x[0] * d.t; ((d.y - d.f) ** 2).mean()
d = df.copy(); d["f"] = x[0] * gaps; (d.y - d.f).abs().mean() + d.f.sum()
d = df.copy(); d["f"] = x[0] * T; (d.y - d.f).std()
d = df.copy(); d["f"] = y > x[0]; d.f.sum() + d.f.mean()
"""

#: Each has a part of its message after the arrow.
REFUSED = """
((x[0] > 0) + (x[1] > 0)) * 1 -> `a | b`
a, b, c = x.tolist(); (a > 0) + (b > 0) -> `1 * a + b`
a, b, c = x.tolist(); (a > 0) - (b > 0) -> two comparisons
(x[0].item() > 0) + True -> two comparisons
a, b, c = x.tolist(); ~(a > 0) * 1 -> `not`
np.convolve(m, B).sum() -> two comparisons
(m - U8).sum() -> uint8
m @ U8 -> uint8
(m.astype(np.uint8) - 1).sum() -> uint8
np.where(m, U8, 0).sum() -> uint8
np.exp(m).sum() -> float16
np.reciprocal(m + 1).sum() -> `reciprocal`
((m * 1) & 1).sum() -> `bitwise_and`
np.sum(x, dtype=bool) -> `add`
np.mean(3 * x, dtype=int) -> `mean`
np.gradient(m * 1).sum() -> `gradient`
np.sum(x, where=B) -> `where`
x[m].sum() -> `np.where`
W[m].sum() -> `np.where`
W[np.sum(m) - 1] -> `np.where`
np.where(m)[0].sum() -> `np.where(mask, a, b)`
np.nonzero(x)[0].sum() -> `nonzero`
np.unique(x).sum() -> `unique`
np.argsort(x) @ W -> `argsort`
x.argsort() @ W -> `argsort`
np.isclose(x, 0.5).sum() -> `isclose`
np.argmax(x[0] * GAPS) -> `argmax`
np.sort(x[0] * GAPS)[0] -> NaN
x.view(np.int64).sum() -> TypeError
k = np.zeros_like(K); k[0] = 3 * x[0]; k.sum() -> `np.zeros_like(x
k = np.zeros(3); k[0] = x[0]; k.sum() -> `np.zeros_like(x
k = np.zeros(3); k += x; k.sum() -> y = y + z
k = W.copy(); k[m] = 0; k.sum() -> `np.where`
np.piecewise(T, [T < x[0]], [0, 1]).sum() -> `piecewise`
np.vectorize(lambda v: 0 if v == 0 else v * x[0])(T).sum() -> plain number
math.exp(x[0]) -> `np.sin` for `math.sin`
float(x @ x) -> `float(...)`
abs(complex(x[0], x[1])) -> 1j
abs(np.max(x + 1j)) -> `maximum`
np.correlate(x + 1j, x + 1j).real.sum() -> `correlate`
np.interp(T, T + x[0], Y).sum() -> `np.interp(t - shift
np.interp(x[0], T[::-1], Y) -> increasing
np.linalg.det(np.eye(7) * x[0]) -> at most 6 rows
np.linalg.eigvalsh(np.diag(x))[0] -> `eigvalsh`
special.j0(x[0]) -> `j0`
stats.norm.logpdf(Y, x[0], 1).sum() -> density
stats.poisson.pmf(K, x[0] + 2).sum() -> density
integrate.solve_ivp(lambda s, v: -x[0] * v, (0, 1), [1.0]).y[0, -1] -> fixed number of steps
(x[0] * np.ma.masked_invalid(GAPS)).sum() -> Masked
(x[:2] * np.matrix([[1, 2], [3, 4]])).sum() -> `matrix`
(x[0] * pl.Series(Y)).std() -> `np.asarray`
(x[0] > gaps.astype("Float64")).sum() -> `pd.NA`
np.flip(x[0] * y)[0] -> to_numpy
(y < x[0]).diff().sum() -> `diff`
((y < x[0]).iloc[:3] & (y < x[1])).sum() -> labels
y[y < x[0]].sum() -> `np.where`
(x[0] * y).rolling(2).mean().sum() -> to_numpy
(x[0] * y).nunique() -> to_numpy
(x[0] * df[["t", "y"]]).select_dtypes("number").sum().sum() + x[1] -> treats symbols and numbers
x[0] + isinstance(x[1], float) -> treats symbols and numbers
"""

#: Among these, each comparison above comes out both ways, and many at once.
POINTS = np.vstack(
    [
        list(itertools.product([-0.71, 0.23, 0.87], [-0.63, 0.31, 0.77], [-0.83, 0.11, 0.93])),
        np.random.default_rng(0).uniform(-1, 1, (13, 3)),
    ]
)


def compiled(idiom, is_method):
    *statements, last = re.sub(r"\bm\b", "(x > 0.5)", idiom).split("; ")
    body = "".join(f"        {line}\n" for line in [*statements, f"return {last}"])
    source = f"class Model:\n    def value(self, x):\n{body}"
    file, names = f"<idiom {hash(idiom)}>", NAMES | {"__name__": "idiom"}
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    exec(compile(source, file, "exec"), names)
    model = names["Model"]()
    return (lambda x: model.value(x)) if is_method else model.value


def is_the_formula(fun, expected):
    graph, root = trace(fun, 3)
    tests = [args[0] for op, args, _ in graph.nodes if op == "select"]
    with np.errstate(all="ignore"):
        (low, high), *_ = Program(graph.nodes, [[root, *tests]]).ranges(POINTS.T)
    return np.allclose([low[0], high[0]], expected, rtol=1e-10, atol=1e-10)


def refusal(fun):
    with pytest.raises(
        ValueError, match=r"cannot trace `fun` at line \d+ of <idiom.*\n    \S"
    ) as error:
        certify(fun, bounds=[(-1, 1)] * 3, maxfev=2000)
    assert "random" not in str(error.value)
    return str(error.value)


@pytest.mark.parametrize("idiom", TRACED.strip().splitlines())
def test_an_idiom_is_traced_as_itself(idiom):
    function, method = compiled(idiom, is_method=False), compiled(idiom, is_method=True)
    with np.errstate(all="ignore"):
        expected = [float(function(point.copy())) for point in POINTS]
    assert is_the_formula(function, expected)
    try:
        if is_the_formula(method, expected):
            return
    except ValueError:
        pass
    refusal(method)


def test_clip_takes_its_limits_by_name():
    pytest.importorskip("numpy", minversion="2.1")
    test_an_idiom_is_traced_as_itself("np.clip(x, min=0, max=0.5) @ W")


@pytest.mark.parametrize("idiom", IN_OWN_FRAME.strip().splitlines())
def test_a_mean_in_the_users_own_frame_is_traced_or_has_a_cure(idiom):
    if Version(pd.__version__) >= Version("3.1"):
        test_an_idiom_is_traced_as_itself(idiom)
    else:
        assert "`.to_numpy()`" in refusal(compiled(idiom, is_method=False))


@pytest.mark.parametrize("row", REFUSED.strip().splitlines())
def test_an_idiom_is_refused_with_its_line_and_the_cure(row):
    idiom, cure = row.split(" -> ")
    assert cure in refusal(compiled(idiom, is_method=False))
    refusal(compiled(idiom, is_method=True))
