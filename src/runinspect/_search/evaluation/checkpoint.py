"""A log of evaluations in an SQLite file, from which a search resumes. See docs/parallel.md."""

import hashlib
import json
import math
import os
import secrets
import sqlite3
import struct
import sys
import zlib
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from runinspect._common.result import Array
from runinspect._search.evaluation.record import Record

FORMAT = 1
_APPLICATION_ID = int.from_bytes(b"RunI")
_SCHEMA = (
    "CREATE TABLE search (kind TEXT, lower BLOB, upper BLOB, seed INTEGER)",
    "CREATE TABLE evaluations (id INTEGER PRIMARY KEY, x BLOB, fun REAL, maxcv REAL, "
    "shapes TEXT, arrays BLOB, checksum INTEGER)",
)
_SELECT = "SELECT id, x, fun, maxcv, shapes, arrays, checksum FROM evaluations"
_FLOAT = np.dtype("<f8")
# The layout of Linux's `struct flock`.
_FLOCK = "hhqqi"
# What joins a kind to the id of the first row that needs no upgrade.
_REVISED = ", revised from row "


@runtime_checkable
class Upgrade(Protocol):
    """A checkpoint's path, from a client for which an earlier release stored another objective.

    Those rows stay in the file as they are, and are upgraded whenever they are read.
    """

    path: Any
    earlier_kind: str

    def upgraded(self, row: Record) -> Record: ...


class Checkpoint:
    """An open checkpoint, which no other connection can use until it is closed.

    `lower`, `upper` and `kind` describe the problem, and an existing file must agree with them.
    `seed` is drawn when the file is made, for searches that were given none. `path` may be an
    `Upgrade`.
    """

    def __init__(self, path: Any, lower: Array, upper: Array, kind: str) -> None:
        self._upgrade = path if isinstance(path, Upgrade) else None
        path = self._upgrade.path if self._upgrade else path
        try:
            self.path = Path(os.fsdecode(path)).expanduser().absolute()
        except TypeError:
            raise TypeError(f"`checkpoint` must be the path of a file, not {path!r}.") from None
        self._size = len(lower)
        self._kind = kind
        #: The rows before this one need the upgrade.
        self._first_revised = 1
        self._writing = False
        #: The ids of the rows not yet replayed, oldest first, by a digest of their point.
        self._unused: dict[bytes, list[int]] = defaultdict(list)
        #: The id and digest of each row that the replay has not gone past, oldest first.
        self._ahead: deque[tuple[int, bytes]] = deque()
        #: (maxcv, fun, id) of the rows found at opening, best first.
        self._ranking: list[tuple[float, float, int]] = []
        self._first_with_jacobian: list[int] = []
        with ExitStack() as stack, self._explained():
            self._database = stack.enter_context(_locked(self.path))
            self.seed = self._open(lower, upper)
            self._close = stack.pop_all().close

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._writing:  # fold the write-ahead log in, so that one plain file remains
            with suppress(sqlite3.Error):  # if that fails, the log still holds every row
                self._database.execute("PRAGMA journal_mode = DELETE")
        self._close()

    def write(self, record: Record) -> None:
        """Commit one row. Once this returns, killing the process cannot lose it."""
        names = ["residuals"] * bool(len(record.residuals))
        if len(record.equalities) + len(record.inequalities):
            names += ["equalities", "inequalities"]
        names += ["jacobian"] * (record.jacobian is not None)
        arrays = {name: getattr(record, name) for name in names}
        shapes = _as_json(tuple((name, array.shape) for name, array in arrays.items()))
        packed = b"".join(map(_to_bytes, arrays.values()))
        # SQLite would store −0.0 as 0.
        fields = (_to_bytes(record.x), record.fun + 0.0, record.maxcv + 0.0, shapes, packed)
        try:  # cheaper than `_explained`, and this runs at every call
            if not self._writing:
                # With a write-ahead log, a commit is one append and need not wait for the disk.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = NORMAL")
                self._writing = True
                if self._upgrade:
                    self._database.execute("UPDATE search SET kind = ?", (self._full_kind(),))
            self._database.execute(
                "INSERT INTO evaluations VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (*fields, _checksum(*fields)),
            )
        except sqlite3.Error as error:
            raise self._explanation(error) from None

    def replay(self, points: Sequence[Array]) -> tuple[dict[int, Record], Iterator[Record]]:
        """The recorded rows of a round's points, by position; and the rows that it passes over.

        Rows are passed over when the search leaves the recorded path, as after a change of seed.
        Each row is given out once. A later replay passes over the same rows in the same round, so
        a search that learns from them can itself be resumed.
        """
        if not self._ahead:
            return {}, iter(())
        matches = (self._unused.get(_digest(_to_bytes(x))) for x in points)
        ids = [match.pop(0) if match else None for match in matches]
        reached = max((math.inf if id_ is None else id_ for id_ in ids), default=0)
        passed_over = []
        while self._ahead and self._ahead[0][0] <= reached:
            id_, digest = self._ahead.popleft()
            if self._unused[digest][:1] == [id_]:
                passed_over.append(self._unused[digest].pop(0))
        rows = {at: self._read(id_) for at, id_ in enumerate(ids) if id_ is not None}
        return rows, map(self._read, passed_over)

    def unlike_rows(self) -> tuple[list[Record], list[Record]]:
        """To recheck: the best row, the quartiles and one with derivatives; and one that failed."""
        finite = [id_ for _, fun, id_ in self._ranking if fun < math.inf]
        failed = [id_ for _, fun, id_ in self._ranking if fun == math.inf]
        chosen = [finite[len(finite) * quarter // 4] for quarter in range(4) if finite]
        chosen = list(dict.fromkeys(chosen + self._first_with_jacobian))
        return list(map(self._read, chosen)), list(map(self._read, failed[:1]))

    def _full_kind(self) -> str:
        return f"{self._kind}{_REVISED}{self._first_revised}" if self._upgrade else self._kind

    def _open(self, lower: Array, upper: Array) -> int:
        """Lock the file, check it or set it up, and return its seed."""
        execute = self._database.execute
        execute("PRAGMA trusted_schema = OFF")
        execute("PRAGMA locking_mode = EXCLUSIVE")  # keeps the lock after each commit
        execute("BEGIN EXCLUSIVE")
        if self.path.stat().st_size == 0:
            execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            execute(f"PRAGMA user_version = {FORMAT}")
            for statement in _SCHEMA:
                execute(statement)
            problem = (self._full_kind(), _to_bytes(lower), _to_bytes(upper), secrets.randbits(63))
            execute("INSERT INTO search VALUES (?, ?, ?, ?)", problem)
        self._check_format()
        seed = self._check_problem(lower, upper)
        self._index_rows()
        execute("COMMIT")
        return seed

    def _check_format(self) -> None:
        execute = self._database.execute
        if execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
            raise self._refusal("is not a checkpoint")
        (version,) = execute("PRAGMA user_version").fetchone()
        if version > FORMAT:
            raise self._refusal(f"has format {version}, which needs a later release of runinspect")
        # A trigger, or a view in a table's place, would be code that the file makes us run.
        schema = execute(
            "SELECT sql FROM sqlite_master "
            "WHERE type = 'trigger' OR name IN ('search', 'evaluations')"
        )
        if version != FORMAT or {sql for (sql,) in schema} != set(_SCHEMA):
            raise self._refusal("is damaged: its tables have been altered")
        if execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]:
            raise self._refusal("is damaged: it fails SQLite's own check")

    def _check_problem(self, lower: Array, upper: Array) -> int:
        try:
            [(its_kind, *sides, seed)] = self._database.execute("SELECT * FROM search")
            its_box = np.array([np.frombuffer(side, _FLOAT) for side in sides])
            seed = abs(seed)
        except (TypeError, ValueError):
            raise self._refusal("is damaged: its table `search` cannot be read") from None
        self._check_kind(str(its_kind))
        if its_box.shape[1] != self._size:
            raise self.foreign(f"it has {its_box.shape[1]} variables, not {self._size}")
        if not np.array_equal(its_box, [lower, upper]):
            index = np.flatnonzero((its_box != [lower, upper]).any(axis=0))[0]
            raise self.foreign(
                f"its bounds on variable {index} are {tuple(its_box[:, index].tolist())}, "
                f"not ({lower[index]}, {upper[index]})"
            )
        return int(seed)

    def _check_kind(self, its_kind: str) -> None:
        if self._upgrade and its_kind == self._upgrade.earlier_kind:
            [(last,)] = self._database.execute("SELECT max(id) FROM evaluations")
            self._first_revised = (last or 0) + 1
            return
        if (first := its_kind.partition(_REVISED)[2]).isdecimal():
            self._first_revised = int(first)
        if its_kind != self._full_kind():
            raise self.foreign(f"it is for {its_kind!r}, not {self._full_kind()!r}")

    def _index_rows(self) -> None:
        for id_, *fields, checksum in self._database.execute(f"{_SELECT} ORDER BY id"):
            try:
                intact = _checksum(*fields) == checksum
            except (TypeError, AttributeError, struct.error):
                intact = False
            if not intact:
                raise self._refusal(f"is damaged: evaluation {id_} fails its checksum")
            x, fun, maxcv, shapes, _ = fields
            self._ahead.append((id_, digest := _digest(x)))
            self._unused[digest].append(id_)
            self._ranking.append((maxcv, fun, id_))
            if "jacobian" in shapes and not self._first_with_jacobian:
                self._first_with_jacobian.append(id_)
        self._ranking.sort()

    def _read(self, id_: int) -> Record:
        with self._explained():
            [found] = self._database.execute(f"{_SELECT} WHERE id = ?", (id_,))
        _, x, fun, _, shapes, packed, _ = found
        record = Record(np.frombuffer(x, _FLOAT).astype(float), fun)
        rest = np.frombuffer(packed, _FLOAT).astype(float)
        for name, shape in json.loads(shapes).items():
            size = math.prod(shape)
            setattr(record, name, rest[:size].reshape(shape))
            rest = rest[size:]
        is_earlier = id_ < self._first_revised
        return self._upgrade.upgraded(record) if self._upgrade and is_earlier else record

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError, OSError) as error:
            raise self._explanation(error) from None

    def _explanation(self, error: Exception) -> Exception:
        """An error that names the file and the cause, in place of SQLite's."""
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code == sqlite3.SQLITE_BUSY or isinstance(error, BlockingIOError):
            return RuntimeError(
                f"`checkpoint` {self.path} is in use by another search or program. Wait for "
                "that to end, or give another path."
            )
        is_damage = code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_ERROR)
        if is_damage and not isinstance(error, OSError):
            return self._refusal(f"is damaged, or is not a checkpoint: {error}")
        return OSError(f"`checkpoint` {self.path} cannot be written: {error}.")

    def foreign(self, reason: str) -> ValueError:
        return self._refusal(f"belongs to another problem: {reason}")

    def _refusal(self, fault: str) -> ValueError:
        return ValueError(
            f"`checkpoint` {self.path} {fault}. It was left as it was. To start afresh, give "
            "another path."
        )


@contextmanager
def _locked(path: Path) -> Iterator[sqlite3.Connection]:
    """A connection, with a lock that keeps every other from the file.

    SQLite's own lock belongs to the process, and goes when the process closes any copy of the file,
    as after `shutil.copy`. A reader would then delete the log that we still write to. So on Linux,
    which has locks that belong to one open file, one of those stands in.
    """
    with ExitStack() as stack:
        address = path.as_uri()
        if sys.platform == "linux":
            import fcntl

            file = stack.enter_context(path.open("ab", buffering=0))
            fcntl.fcntl(file, fcntl.F_OFD_SETLK, struct.pack(_FLOCK, fcntl.F_WRLCK, 0, 0, 0, 0))
            os.register_at_fork(after_in_child=file.close)  # or a child would keep the lock
            address += "?vfs=unix-none"
        database = sqlite3.connect(address, timeout=0.5, isolation_level=None, uri=True)
        yield stack.enter_context(closing(database))


def _to_bytes(array: Array) -> bytes:
    return np.asarray(array, _FLOAT).tobytes()


@lru_cache(maxsize=8)
def _as_json(shapes: tuple[tuple[str, tuple[int, ...]], ...]) -> str:
    return json.dumps(dict(shapes))


def _digest(x: bytes) -> bytes:
    return hashlib.blake2b(x, digest_size=16).digest()


def _checksum(x: bytes, fun: float, maxcv: float, shapes: str, arrays: bytes) -> int:
    return zlib.crc32(arrays, zlib.crc32(x + struct.pack("<2d", fun, maxcv) + shapes.encode()))
