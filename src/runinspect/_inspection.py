"""The paper's inspection: blocks × a sampler, lazily, from the outside in, up to the first hit."""

import heapq
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from runinspect._arguments import Box, as_blocks
from runinspect._objective import Objective
from runinspect._result import Array, Block, Coverage, Escape
from runinspect._samplers import Sampler

_BlockShell = tuple[float, Block, Iterable[Array]]


class BlockInspection:
    """Scores each sample by calling the objective. The arguments are `run_and_inspect`'s."""

    def __init__(
        self,
        objective: Objective,
        dim: int,
        sampler: Sampler | Sequence[Sampler],
        blocks: Any = None,
        box: Box | None = None,
        order: str = "block",
    ) -> None:
        if order not in ("block", "radius"):
            raise ValueError(f"`order` must be 'block' or 'radius', not {order!r}.")
        listed = sampler if isinstance(sampler, Sequence) else [sampler]
        if not all(isinstance(each, Sampler) for each in listed):
            raise TypeError(
                f"`sampler` must be a Rings, a Net, or a list with one a block, not {sampler!r}."
            )
        self.objective, self.dim, self.sampler, self.order = objective, dim, sampler, order
        self.box = box if box is not None and np.isfinite(box).any() else None
        if callable(blocks):
            self._plan_at = lambda x: self._plan(blocks(x.copy()))
        else:
            plan = self._plan([range(dim)] if blocks is None else blocks)
            if not plan:
                raise ValueError(
                    "`blocks` is empty. Leave it out to inspect all variables at once."
                )
            self._plan_at = lambda x: plan

    def _plan(self, blocks: Any) -> list[tuple[Block, Sampler]]:
        blocks = as_blocks(blocks, self.dim)
        samplers = (
            [self.sampler] * len(blocks) if isinstance(self.sampler, Sampler) else self.sampler
        )
        if len(samplers) != len(blocks):
            raise ValueError(f"`sampler` has {len(samplers)} entries, for {len(blocks)} `blocks`.")
        plan = list(zip(blocks, samplers, strict=True))
        for sampler, dim in dict.fromkeys((sampler, len(block)) for block, sampler in plan):
            sampler.count(dim)  # refuses an oversized block before any work is done
        return plan

    def __call__(self, x: Array, value: float, nu: float) -> Escape | Coverage:
        plan = self._plan_at(x)
        samples = 0
        for radius, block, offsets in self._shells(plan):
            for sample in self._samples(x, block, offsets):
                samples += 1
                if (found := self.objective(sample)) < value - nu:
                    return Escape(sample, block, radius, value, found, samples)
        return Coverage(
            centre=x.copy(),
            blocks=tuple(block for block, _ in plan),
            radius=tuple(sampler.radius for _, sampler in plan),
            spacing=tuple(sampler.spacing for _, sampler in plan),
            nu=nu,
            samples=samples,
        )

    def _shells(self, plan: list[tuple[Block, Sampler]]) -> Iterable[_BlockShell]:
        def shells_of(block: Block, sampler: Sampler) -> Iterator[_BlockShell]:
            for radius, offsets in sampler.shells(len(block)):
                yield radius, block, offsets

        by_block = itertools.starmap(shells_of, plan)
        if self.order == "block":
            return itertools.chain.from_iterable(by_block)
        return heapq.merge(*by_block, key=lambda shell: -shell[0])

    def _samples(self, x: Array, block: Block, offsets: Iterable[Array]) -> Iterator[Array]:
        """The samples of one shell, in one array that is overwritten from each to the next."""
        indices = np.array(block)
        sample, centre = x.copy(), x[indices]
        for offset in offsets:
            moved = centre + offset
            if self.box is not None:
                # Projection shortens distances, so a net stays a net of what is feasible.
                moved = moved.clip(self.box[0][indices], self.box[1][indices])
                if (moved == centre).all():
                    continue
            sample[indices] = moved
            yield sample
