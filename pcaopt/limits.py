"""The stated limits on a model. docs/reference/instances.md lists them for users.

They lie far above real models, and exist so that a damaged or generated file is refused at once,
before it can exhaust the memory or the stack.
"""

from dataclasses import dataclass

from pcaopt.errors import InputError


@dataclass(frozen=True)
class Limit:
    """The most there may be of something."""

    most: int
    what: str

    def check(self, count: int, place: str = "") -> None:
        """Refuse a `count` above the limit."""
        if count > self.most:
            raise InputError(f"past the limit of {self.most:,} {self.what}; use fewer", place)


FILE_BYTES = Limit(200_000_000, "bytes in a model file")
NESTING = Limit(20, "levels of nested lists and mappings")
ITEMS = Limit(2_000_000, "items in an instance, counting each use of a YAML alias in full")
ELEMENTS = Limit(10_000_000, "elements in an XML model")
IMPORT_DEPTH = Limit(50, "levels of UVL imports")

PARAMETERS = Limit(100_000, "parameters")
VALUES = Limit(16_000, "values of one parameter")  # an index must fit a 16-bit cell
ALL_VALUES = Limit(400_000, "values and aliases over all parameters")
TEXT_LENGTH = Limit(10_000, "characters in a name or value")
WEIGHT = Limit(1_000_000_000, "for a weight")

REQUIREMENTS = Limit(1_000, "requirements")
# The verifier counts no wider sets, but for a lone one whose tuples are listed, as by `must_cover`.
STRENGTH = Limit(30, "columns in a set (`t`)")
REQUIRED_ROWS = Limit(100_000, "required rows")

RULES = Limit(1_000_000, "rules")
RULE_LENGTH = Limit(2_000_000, "characters in one rule")
CALLS = Limit(100_000, "combinations of the values that one Python function reads")
# Everything downstream walks trees by recursion. A chain of `and` or of `or` is one level.
RULE_DEPTH = Limit(90, "levels of nesting in a rule")
RULE_TERMS = Limit(30_000_000, "terms over all rules")
EXPANSION = Limit(1_000_000, "terms that `LIKE`, group cardinalities and the like expand to")
