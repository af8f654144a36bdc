"""Measurements named `section/name`, kept as one JSON file a section."""

import json
import math
import subprocess
from fnmatch import fnmatch


class Record:
    def __init__(self, folder):
        self.folder = folder

    def get(self, key, field="seconds"):
        """NaN if not measured, so that whatever is computed from it is NaN too."""
        return self.entry(key).get(field, math.nan)

    def entry(self, key):
        section, name = key.split("/")
        return self._section(section).get(name, {})

    def chosen(self, keys, patterns, slow):
        wanted = set()
        for pattern in patterns:
            if pattern == "missing":
                usual = (key for key in keys if key.split("/")[0] not in slow)
                wanted |= {key for key in usual if not self.entry(key) or "failed" in self.entry(key)}
            elif found := {key for key in keys if fnmatch(key, pattern) or fnmatch(key, f"{pattern}/*")}:
                wanted |= found
            elif pattern != "none":
                raise SystemExit(f"{pattern!r} names no measurement. Choose from: {', '.join(keys)}")
        return [key for key in keys if key in wanted]

    def take(self, key, measure):
        try:
            entry = measure()
        except subprocess.CalledProcessError as error:
            entry = {"failed": f"exit status {error.returncode}"}
        shown = (f"{k} {v:.4g}" if isinstance(v, float) else f"{k} {v}" for k, v in entry.items())
        print(f"{key}: {', '.join(shown)}", flush=True)
        section, name = key.split("/")
        entries = self._section(section) | {name: entry}
        (self.folder / f"{section}.json").write_text(json.dumps(entries, indent=1))

    def _section(self, section):
        path = self.folder / f"{section}.json"
        return json.loads(path.read_text()) if path.exists() else {}
