import hashlib
import json
import subprocess
import zipfile

import pytest

from runinspect.paper.release import checksums
from runinspect.paper.release.archive import write_archive


@pytest.fixture
def checkout(tmp_path):
    artifacts = {"tables/settings.json": b'{"seed": 3}'}
    (tmp_path / "tables").mkdir()
    (tmp_path / checksums.FILE).write_text(checksums.listing(artifacts))
    for name, content in (artifacts | {"source.py": b"pass"}).items():
        (tmp_path / name).write_bytes(content)
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for command in (["init"], ["add", "."], [*identity, "commit", "-m", "Add files"]):
        subprocess.run(["git", *command], cwd=tmp_path, check=True, capture_output=True)
    return tmp_path


def test_the_archive_checks_out_and_says_where_it_came_from(checkout):
    (checkout / "private.txt").write_text("untracked")
    (checkout / "source.py").write_text("edited")
    zipfile.ZipFile(write_archive(checkout)).extractall(checkout / "unpacked")
    (top,) = (checkout / "unpacked").iterdir()
    assert not (top / "private.txt").exists()
    origin = json.loads((top / "PROVENANCE.json").read_text())
    head = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=checkout, text=True).strip()
    assert (origin["commit"], origin["config"]) == (head, {"seed": 3})
    assert origin["changed_since_commit"] == ["source.py"]
    assert {"python", "numpy"} <= set(origin["versions"])
    sums = dict(line.split()[::-1] for line in (top / "SHA256SUMS").read_text().splitlines())
    names = ["source.py", "tables/settings.json", "PROVENANCE.json", checksums.FILE]
    assert sums == {name: hashlib.sha256((top / name).read_bytes()).hexdigest() for name in names}


def test_a_corrupted_artifact_is_not_archived(checkout):
    (checkout / "tables/settings.json").write_text("{}")
    with pytest.raises(SystemExit, match=r"tables/settings\.json"):
        write_archive(checkout)
