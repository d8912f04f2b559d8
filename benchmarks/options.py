"""What to measure, and how often."""

from dataclasses import dataclass
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent
TEST_MODELS = _ROOT / "tests" / "models"
EXAMPLES = _ROOT / "symbolic_epi" / "examples"
OUR_LIMIT = 120  # CPU seconds; far past every target, so that a miss still gets a figure


@dataclass(frozen=True)
class Options:
    filters: tuple[str, ...] = ()
    repeats: int = 5
    limit: int = 20

    def wants(self, name: str) -> bool:
        return not self.filters or any(text in name for text in self.filters)

    def files(self, *folders: Path) -> list[Path]:
        return [path for folder in folders for path in sorted(folder.glob("*.toml")) if self.wants(path.stem)]
