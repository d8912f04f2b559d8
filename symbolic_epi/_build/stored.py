"""One model's folder of output: whether it is current, how it differs from a new rendering, and replacing it."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

from symbolic_epi._build.comparing import differences, is_opaque
from symbolic_epi._build.manifest import (
    DATA,
    MANIFEST,
    Manifest,
    content_of,
    has_digest,
    is_report,
    part_of,
    read_manifest,
)
from symbolic_epi._build.rendering import Rendered
from symbolic_epi._build.stamps import Stamp, digest, digest_of
from symbolic_epi._errors import InputError
from symbolic_epi._report.progress import say
from symbolic_epi._report.writing import write_files

# Whatever a manifest lists, only files like these are deleted.
_REMOVABLE = re.compile(r"figures/[\w-]+\.(svg|pdf)|sections/[\w-]+\.tex|report-\d+\.md")


class Stored:
    """`stamp` and `formats` are this run's. `inputs` are the real paths of its models, which are never touched."""

    def __init__(self, folder: Path, stamp: Stamp, formats: Sequence[str], inputs: Collection[str]) -> None:
        self.folder, self.manifest = folder, read_manifest(folder)
        self._stamp, self._parts, self._inputs = stamp, [*formats, DATA], inputs

    def is_current(self, confirmed: Collection[str]) -> bool:
        """Written from these inputs, or `confirmed` to be as if it were, and untouched since."""
        if (manifest := self.manifest) is None or manifest.summary.is_cut_short:
            return False
        return all(
            (manifest.parts.get(part) == self._stamp or self._token(manifest, part) in confirmed)
            and (files := manifest.files_of(part))
            and all(has_digest(self.folder / name, hashed) for name, hashed in files.items())
            for part in self._parts
        )

    def left_behind(self, cause: str) -> list[Path]:
        """The reports in formats that were not asked for, whose stamp differs in this field."""
        return [
            path
            for part, stamp in (self.manifest.parts if self.manifest else {}).items()
            if part not in self._parts and getattr(stamp, cause) != getattr(self._stamp, cause)
            if part.isalnum() and (path := self.folder / f"report.{part}").is_file()
        ]

    def changes(self, fresh: Rendered, stated: Collection[Fraction]) -> Iterator[str]:
        """Nothing if the stored report will do. `stated` are the model's own numbers."""
        if not any((self.folder / name).exists() for name in fresh.files):
            yield f"{self.folder} is missing"
            return
        if self._is_manifest_damaged():
            yield f"{self.folder / MANIFEST} is damaged"
        stamps = [stamp for part, stamp in (self.manifest.parts if self.manifest else {}).items() if part in self._parts]
        # After such a change a last digit is no noise, and files that cannot be compared are out of date too.
        causes = {
            "the model has changed": any(stamp.model != self._stamp.model for stamp in stamps),
            "the options or the templates have changed": any(stamp.options != self._stamp.options for stamp in stamps),
        }
        yield from (f"{cause} since {self.folder} was written" for cause, holds in causes.items() if holds)
        room = 2
        for name, content in fresh.files.items():
            if not (stored := content_of(path := self.folder / name)):
                yield f"{path} is missing"
            elif lines := differences(name, stored, content, exactly=any(causes.values()), stated=stated):
                yield f"{path} differs"
                yield from (f"  {line}" for line in lines if room > 0)
                room -= 1
            elif not self.manifest and is_opaque(name) and name.startswith("report."):
                yield f"{path} cannot be judged without {MANIFEST}"
            elif self._was_edited(name, unless=digest(content)):
                if not is_opaque(name):
                    say(f"warning: {path} was changed after it was written, though --check sees nothing stale in it")
                elif name.startswith("report."):
                    yield f"{path} is not the file that was written"
        yield from (f"{path} is no longer part of the report" for path in self._obsolete(fresh) if self._may_go(path))

    def replace(self, fresh: Rendered, source: str) -> list[str]:
        """Write the report, and give what `is_current` is to take as confirmed."""
        self._refuse_to_overwrite(fresh.files)
        old, obsolete = self.manifest, self._obsolete(fresh)
        kept = {
            name: hashed
            for name, hashed in (old.files if old else {}).items()
            if part_of(name) not in self._parts and (self.folder / name).exists()
        }
        files = kept | {name: digest(content) for name, content in fresh.files.items()}
        parts = {part: old.parts[part] for part in map(part_of, kept)} if old else {}
        parts |= dict.fromkeys([*self._parts, *map(part_of, fresh.files)], self._stamp)
        new = Manifest(source, fresh.summary, dict(sorted(parts.items())), dict(sorted(files.items())))
        # A new version that changes nothing else leaves the manifest alone, and with it the user's repository.
        manifest = old if old and _without_versions(old) == _without_versions(new) else new
        edited = [n for n, content in fresh.files.items() if self._was_edited(n, digest(content)) and not is_opaque(n)]
        removable = list(filter(self._may_go, obsolete))
        if self._is_manifest_damaged():
            say(f"warning: {self.folder / MANIFEST} is damaged, and is written anew")
        write_files(self.folder, {**fresh.files, MANIFEST: manifest.text()}, removable)
        self.manifest = manifest
        for name in edited:
            say(f"warning: {self.folder / name} had been edited, and is replaced")
        for path in (path for path in obsolete if path not in removable):
            say(f"warning: {path} is no longer part of the report, and is kept as it may be yours")
        if old and any(old.files.get(name, hashed) != hashed for name, hashed in files.items()):
            told = self.left_behind("model") + self.left_behind("options")
            for path in (path for path in self.left_behind("version") if path not in told):
                say(f"warning: {path} is from another version of symbolic-epi: add {path.suffix[1:]} to --format")
        return [self._token(manifest, part) for part in self._parts if manifest.parts[part] != self._stamp]

    def _is_manifest_damaged(self) -> bool:
        return not self.manifest and os.path.lexists(self.folder / MANIFEST)

    def _token(self, manifest: Manifest, part: str) -> str:
        return digest_of([self._stamp, part, manifest.files_of(part)])

    def _was_edited(self, name: str, unless: str = "") -> bool:
        if not self.manifest or name not in self.manifest.files:
            return False
        content = content_of(self.folder / name)
        return content is not None and digest(content) not in (self.manifest.files[name], unless)

    def _obsolete(self, fresh: Rendered) -> list[Path]:
        listed = self.manifest.files if self.manifest else {}
        # On some disks, names that differ only in case are one file.
        written = {name.casefold() for name in fresh.files}
        names = [name for name in listed if part_of(name) in self._parts and name.casefold() not in written]
        return [self.folder / name for name in names if os.path.lexists(self.folder / name)]

    def _may_go(self, path: Path) -> bool:
        name, real = path.relative_to(self.folder).as_posix(), os.path.realpath(path)
        return (
            self.manifest is not None
            and _REMOVABLE.fullmatch(name) is not None
            and Path(real) == self.folder.resolve() / name
            and real not in self._inputs
            and has_digest(path, self.manifest.files[name])
        )

    def _refuse_to_overwrite(self, files: Mapping[str, bytes]) -> None:
        is_unlisted_report = not self.manifest and is_report(self.folder)
        for name in [*files, MANIFEST]:
            if not os.path.lexists(path := self.folder / name):
                continue
            if os.path.realpath(path) in self._inputs:
                raise InputError(f"the report would replace the model {path}", "Choose another folder with -o.")
            is_listed = self.manifest is not None and (name == MANIFEST or name in self.manifest.files)
            if not (is_listed or is_unlisted_report or (name in files and has_digest(path, digest(files[name])))):
                problem = f"{path} is in the way, and there is no record that symbolic-epi wrote it"
                raise InputError(problem, "Move or delete it, or choose another folder with -o.")


def _without_versions(manifest: Manifest) -> Manifest:
    return replace(manifest, parts={part: replace(stamp, version="") for part, stamp in manifest.parts.items()})
