"""CTWedge's rules: those of ACTS, with more spellings, equivalence, and values without quotes."""

import re
from dataclasses import replace
from typing import Any

from pcaopt.formats.models.acts.acts_rules import ActsRules
from pcaopt.formats.models.common.declared import Column
from pcaopt.formats.models.common.ignore_case import Groups
from pcaopt.formats.models.common.syntax import ARITHMETIC_GRAMMAR, QUOTED, one_of
from pcaopt.model.expr import LOGICAL, RELATIONS, Expr
from pcaopt.model.messages import no_value

_KEYWORD = r"(?:and|or|not|AND|OR|NOT)\b"
_WORD = rf"(?!{_KEYWORD})[0-9]*(?:[^\W\d]|\$)[\w$]*"

# Implications and equivalences bind alike, and group from the left.
_GRAMMAR = rf"""
?start: any | start _IMPLIES any -> implies | start _IFF any -> equivalent
?any: all (_OR all)*
?all: unary (_AND unary)*
?unary: comparison | negated
negated: _NOT unary -> negation
?comparison: sum | sum RELATION (sum | negated) -> binary
?atom: NUMBER -> number | TEXT -> text | "^"? WORD -> word | "(" start ")"
_IFF.3: "<=>" | "<->"
_IMPLIES.3: "=>" | "->"
RELATION.2: /==|!=|<=|>=|<|>|=/
_OR: /\|\|?|(or|OR)\b/
_AND: /&&?|(and|AND)\b/
_NOT: /!|(not|NOT)\b/
WORD.2: /{_WORD}/
TEXT: /"(?:[^"\\]|\\.)*"/ | /'(?:[^'\\]|\\.)*'/
{ARITHMETIC_GRAMMAR}
"""
_NAME = rf"(?<![\w$.]){_WORD}+"
_VALUE = rf"(?:{QUOTED}|{_NAME}|-?[0-9]++(?![\w$.]))"
_CONDITIONS = LOGICAL | {"<=>", *RELATIONS}


class CtwedgeRules(ActsRules):
    """Reads the constraints of one CTWedge model."""

    grammar = _GRAMMAR
    simple = re.compile(rf"({_NAME}(?:\s*+(?:[=!<>]=|[<>=])\s*+{_VALUE})?)")
    connectives = re.compile(rf"(?:[\s()!&|]|<?[=-]>|{_KEYWORD})*+")
    hints = {"": "a rule reads like # os = mac => size > 10 && gui #"}

    def comparison(self, node: Expr) -> Expr:
        if node[0] not in ("==", "!="):
            return super().comparison(node)
        relation, left, right = node
        if left[0] in _CONDITIONS or right[0] in _CONDITIONS:
            same = self.equivalence(self.condition(left), self.condition(right))
            return same if relation == "==" else self.negation(same)
        for one, other in ((left, right), (right, left)):
            # A value may bear the name of a parameter, and two values may differ only in case.
            if (column := self._column(one)) and self._is_value(other, column):
                return one_of(column.parameter.name, [other[1]], relation == "!=")
        if (column := self._column(left)) and right[0] == "word":
            word = right[1]
            if not self.declared.lookup(word) and column.fold(word) not in column.by_text:
                raise self.error(no_value(left[1], word, column.parameter.values))
        return super().comparison(node)

    def texts_compared(self, left: Column, relation: str, right: Column) -> Expr:
        """Unlike ACTS, CTWedge tells `a` from `A`."""
        return super().texts_compared(_exact(left), relation, _exact(right))

    def against(self, column: Column, groups: Groups, relation: str, key: Any, text: str) -> Expr:
        """A literal in another case is forgiven only where it can mean just one value."""
        if relation not in ("==", "!=") or len(groups.get(key, ())) > 1:
            column = _exact(column)
            groups, key = column.by_text, column.fold(text)
        return super().against(column, groups, relation, key, text)

    def _column(self, node: Expr) -> Column | None:
        return self.declared.columns.get(node[1]) if node[0] == "word" else None

    def _is_value(self, node: Expr, column: Column) -> bool:
        return node[0] in ("word", "text") and node[1] in column.written


def _exact(column: Column) -> Column:
    """A boolean is the same whether it is declared as `Boolean` or as `{TRUE, FALSE}`."""
    is_boolean = len(column.written) == 2 and column.by_text.keys() == {"TRUE", "FALSE"}
    return replace(column, fold=_as_boolean if is_boolean else str)


def _as_boolean(text: str) -> str:
    return text.lower() if text.lower() in ("true", "false") else text
