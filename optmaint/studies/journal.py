"""Finished results on disk as they come, so that an interrupted batch can be taken up again."""

import json
from pathlib import Path
from typing import Any

from optmaint.core.result import Result
from optmaint.files.text import os_refusal, refusal

_HEAD = b'{"optmaint_journal": 1}\n'


class Journal:
    """A line a result, under the fingerprint of its job. Lines are only ever added."""

    def __init__(self, path: Path) -> None:
        self.path, self._places = path, dict[str, int]()
        try:
            self._file = path.open("a+b")
            self._file.seek(0)
            if (head := self._file.read(len(_HEAD))) and head != _HEAD:
                self._file.close()
                raise refusal(path, "is not a journal of optmaint, and is left as it is; choose another name")
            place, line = self._file.tell(), b"\n"
            for line in self._file:
                if line.endswith(b"}}\n"):
                    self._places[line[9:73].decode("ascii", "replace")] = place
                place += len(line)
            # A line that was cut short is closed off, and its job is done again.
            self._append(_HEAD if not head else b"" if line.endswith(b"\n") else b" \n")
        except OSError as error:
            raise os_refusal(self.path, "written", error) from None

    def get(self, fingerprint: str) -> Result | None:
        if fingerprint not in self._places:
            return None
        self._file.seek(self._places[fingerprint])
        try:
            return Result.from_dict(json.loads(self._file.readline())["result"])
        except (ValueError, KeyError, TypeError):
            return None

    def add(self, fingerprint: str, result: Result) -> None:
        entry: dict[str, Any] = {"job": fingerprint, "result": result.to_dict()}
        try:
            self._append(json.dumps(entry).encode() + b"\n")
        except OSError as error:
            raise os_refusal(self.path, "written", error) from None

    def close(self) -> None:
        self._file.close()

    def _append(self, content: bytes) -> None:
        self._file.seek(0, 2)
        self._file.write(content)
        self._file.flush()
