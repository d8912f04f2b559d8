"""The report command."""

import sys
from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from symbolic_epi._analysis.overview import notes
from symbolic_epi._api import loaded, prepare
from symbolic_epi._errors import InputError
from symbolic_epi._report.files import report_files
from symbolic_epi._report.options import Options
from symbolic_epi._report.progress import announced
from symbolic_epi._report.writing import write_report


def build(sources: Sequence[str], folder: Path, options: Options, *, check: bool, force: bool, jobs: int | None) -> int:
    """Write or check the reports, and give the exit status."""
    models = [loaded(source) for source in dict.fromkeys(sources)]
    for name, count in Counter(model.name.casefold() for model in models).items():
        if count > 1:
            raise InputError(f"two models are both called {name}", "Their reports would share a folder: rename one.")
    warnings = [notes(*prepare(model, None, {}, options.budget)) for model in models]
    for model, found in zip(models, warnings, strict=True):
        for note in found:
            print(f"warning: {note}", file=sys.stderr)
        paths = write_report(folder, model.name, report_files(model, options, partial(announced, model.name)))
        print(f"wrote {', '.join(str(path) for path in paths if path.parent == paths[0].parent)}", file=sys.stderr)
    return 0
