from fzn_symm._search.branching import Brancher as Brancher
from fzn_symm._search.branching import Phase as Phase

VariableChoice: dict[str, int]
ValueChoice: dict[str, int]
INPUT_ORDER: int
FIRST_FAIL: int
ANTI_FIRST_FAIL: int
SMALLEST: int
LARGEST: int
OCCURRENCE: int
MOST_CONSTRAINED: int
MAX_REGRET: int
DOM_W_DEG: int
IMPACT: int
GUIDED: int
INDOMAIN_MIN: int
INDOMAIN_MAX: int
INDOMAIN: int
INDOMAIN_MEDIAN: int
INDOMAIN_MIDDLE: int
INDOMAIN_RANDOM: int
INDOMAIN_SPLIT: int
INDOMAIN_REVERSE_SPLIT: int
INDOMAIN_SPLIT_RANDOM: int
INDOMAIN_INTERVAL: int
OUTDOMAIN_MIN: int
OUTDOMAIN_MAX: int
OUTDOMAIN_MEDIAN: int
OUTDOMAIN_RANDOM: int
