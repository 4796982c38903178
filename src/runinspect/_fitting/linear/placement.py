"""Puts one component where it explains most of what the rest of the fit leaves."""

import math

import numpy as np
from scipy.linalg import orth

from runinspect._common.result import Array
from runinspect._fitting import settings
from runinspect._fitting.linear.dictionary import Dictionary
from runinspect._fitting.local.marquardt import marquardt
from runinspect._fitting.losses import SQUARES
from runinspect._search.differences import difference_quotients, probe_points
from runinspect._search.interface import CLOSE, Record
from runinspect._search.stencil import derivative


class Placement:
    """One step of matching pursuit: the choice of the atom that best explains the residuals.

    It scores atoms as if the other parameters, whose Jacobian is `jac`, had adapted to each.
    """

    def __init__(self, dictionary: Dictionary, residuals: Array, jac: Array) -> None:
        self.dictionary = dictionary
        self.context = dictionary.context
        self.weights = self.context.problem.loss.weights(residuals)
        jac = jac[:, jac.any(axis=0)] * self.weights[:, np.newaxis]
        self.span = orth(jac / abs(jac).max(axis=0)) if jac.size else jac
        self.target = self._unexplained(residuals * self.weights)
        self.limits = dictionary.basis.limits
        self._diagonal = np.eye(len(dictionary.own))
        self._is_shape = np.isin(self.context.space.free, dictionary.shape)

    def best(self, barred: list[Array], extra_calls: int) -> tuple[Array, Array]:
        """A shape and its coefficients. Atoms like those `barred` are passed over."""
        shortlist: list[tuple[float, Array, Array]] = []
        for shapes, atoms in self.dictionary.batches(extra_calls):
            gains = self._solve(atoms)[1]
            for atom in barred:
                gains[_likeness(atoms, atom) > settings.ATOMS_ALIKE] = -math.inf
            shortlist += [
                (gains[k], shapes[k], atoms[k])
                for k in np.argsort(-gains)[: settings.ATOM_SHORTLIST]
            ]
            shortlist = _unlike(sorted(shortlist, key=lambda entry: -entry[0]))
        if not shortlist:  # an amplitude and a phase, with no shape
            shortlist = [(0.0, np.empty(0), self.dictionary.own)]
        ends = [self._refined(shape, atom) for _, shape, atom in shortlist]
        _, shape, atom = min(
            ends, key=lambda end: (any(_likeness(end[2], old) > 0.99 for old in barred), end[0])
        )
        return shape, self._solve(atom[np.newaxis])[0][0]

    def _unexplained(self, vector: Array) -> Array:
        return vector - self.span @ (self.span.T @ vector)

    def _solve(self, atoms: Array) -> tuple[Array, Array]:
        """Each atom's coefficients, held within their bounds, and the squares that they save."""
        sizes = abs(atoms).max(axis=2)
        sizes[sizes == 0] = 1
        unit = atoms * (self.weights / sizes[..., np.newaxis])
        mimicked = (unit.reshape(-1, unit.shape[2]) @ self.span).reshape(*sizes.shape, -1)
        whole = unit @ unit.transpose(0, 2, 1)
        ridge = self._diagonal * (settings.ATOM_RIDGE * whole + 1e-300)
        gram = whole - mimicked @ mimicked.transpose(0, 2, 1) + ridge
        matches = unit @ self.target
        if len(self._diagonal) == 1:
            scaled = -matches / gram[..., 0]
        else:
            scaled = np.linalg.solve(gram, -matches[..., np.newaxis])[..., 0]
        scaled = np.minimum(np.maximum(scaled, self.limits[0] * sizes), self.limits[1] * sizes)
        gains = -(scaled * (2 * matches + (gram @ scaled[..., np.newaxis])[..., 0])).sum(axis=1)
        return scaled / sizes, gains

    def _refined(self, shape: Array, atom: Array) -> tuple[float, Array, Array]:
        context = self.context
        dictionary = self.dictionary
        index = self.dictionary.shape
        x = dictionary.x.copy()
        atoms = {shape.tobytes(): atom}
        x[index] = shape
        window = context.space.window(x, CLOSE).part(self._is_shape)

        def records(points: Array, found: Array) -> list[Record]:
            terms = np.einsum("kc,kcm->km", self._solve(found)[0], found) * self.weights
            left = self.target + self._unexplained(terms.T).T
            return [Record(x, each @ each, each) for x, each in zip(points, left, strict=True)]

        def evaluate(x: Array) -> Record:
            atoms[x[index].tobytes()] = (found := dictionary.atoms(x[np.newaxis, index]))[0]
            return records(x[np.newaxis], found)[0]

        def jac(record: Record) -> Array:
            points = probe_points(context, window, record.x)
            probes = records(points, dictionary.atoms(points[:, index]))
            by_offsets = derivative(*difference_quotients(probes, record, index)) * window.stretch(
                record.x
            )
            return np.where(np.isfinite(by_offsets), by_offsets, 0)

        [start] = records(x[np.newaxis], atom[np.newaxis])
        end = marquardt(
            evaluate, jac, SQUARES, window, start, lambda *_: False, settings.ATOM_STEPS
        )
        return end.fun, end.x[index], atoms[end.x[index].tobytes()]


def _likeness(atoms: Array, atom: Array) -> Array:
    """How much of each atom's first column lies in the span of another atom, from 0 to 1."""
    if not atom.any():
        return np.zeros(atoms.shape[:-2])
    first = atoms[..., 0, :] / abs(atoms[..., 0, :]).max(axis=-1, keepdims=True)
    unit = atom.T / abs(atom).max()
    span = unit / np.linalg.norm(unit) if len(atom) == 1 else np.linalg.qr(unit)[0]
    return np.sqrt(((first @ span) ** 2).sum(axis=-1) / np.einsum("...m,...m", first, first))


def _unlike(ranked: list[tuple[float, Array, Array]]) -> list[tuple[float, Array, Array]]:
    chosen: list[tuple[float, Array, Array]] = []
    while ranked and len(chosen) < settings.ATOM_CANDIDATES:
        gain, shape, atom = ranked[0]
        chosen.append((gain, shape, atom.copy()))  # a view would keep its whole batch alive
        is_alike = _likeness(np.array([entry[2] for entry in ranked]), atom) > settings.ATOMS_ALIKE
        ranked = [entry for entry, drop in zip(ranked[1:], is_alike[1:], strict=True) if not drop]
    return chosen
