"""The constraint syntax of ACTS."""

import re
from collections.abc import Mapping

from pcaopt.formats.models.acts.acts_types import WHOLE, outcomes, spans
from pcaopt.formats.models.common.declared import Declared
from pcaopt.formats.models.common.ignore_case import CaselessResolver
from pcaopt.formats.models.common.syntax import ARITHMETIC_GRAMMAR, FALSE, QUOTED, TRUE, one_of
from pcaopt.model.expr import ARITHMETIC, COMPARISONS, Expr, as_number
from pcaopt.model.messages import quoted

_GRAMMAR = rf"""
?start: any | any "=>" start -> implies
?any: all ("||" all)*
?all: unary ("&&" unary)*
?unary: comparison | "!" unary -> negation
?comparison: sum | sum RELATION sum -> binary
?atom: NUMBER -> number | TEXT -> text | WORD -> word | "(" start ")"
RELATION: /==|!=|<=|>=|<|>|=(?!>)/
WORD: /[^\W\d][\w.]*/
TEXT: /"(?:[^"\\]|\\.)*"/
{ARITHMETIC_GRAMMAR}
"""

_WORD = r"(?<![\w.])[^\W\d][\w.]*+"
_VALUE = rf"(?:{QUOTED}|-?[0-9]++(?![\w.])|{_WORD})"
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


class ActsRules(CaselessResolver):
    """Reads the constraints of one ACTS model. `kinds` has the type of each parameter."""

    grammar = _GRAMMAR
    simple = re.compile(rf"({_WORD}(?:\s*+(?:[=!<>]=|[<>=])\s*+{_VALUE})?)")
    connectives = re.compile(r"(?:[\s()!]|=>|&&|\|\|)*+")
    hints = {
        "--": "a comment needs a line of its own",
        "": 'a rule reads like os = "mac" => size > 10 && gui = true',
    }

    def __init__(self, declared: Declared, kinds: Mapping[str, str]) -> None:
        super().__init__(declared)
        self._whole = {name for name, kind in kinds.items() if kind in WHOLE}
        # The numeric parameters that have ranges or groups, with the numbers in each value.
        self.classes = {
            name: {
                value: spans(value, kinds[name] in WHOLE) or spans(value, False)
                for value in column.written
            }
            for name, column in declared.columns.items()
            if kinds[name] in (*WHOLE, "double")
            and any(spans(value, False) for value in column.numbers.get(None, ()))
        }

    def comparison(self, node: Expr) -> Expr:
        if node[0] not in COMPARISONS:
            return self._alone(node)
        relation, left, right = node
        if not self._is_parameter(left) and self._is_parameter(right):
            relation, left, right = _MIRRORED[relation], right, left
        if self._has_classes(left) or self._has_classes(right):
            return self._by_class(left, relation, right)
        if self._is_parameter(left) and right[0] == "number" and relation in ("==", "!="):
            return self._equals_number(left, relation, right)
        if not self._is_parameter(left) or right[0] not in ("word", "text"):
            return (relation, self.term(left), self.term(right))
        column = self.declared.find(left[1], self.place)
        if self._is_parameter(right):
            other = self.declared.find(right[1], self.place)
            if all(len(side.numbers) > (None in side.numbers) for side in (column, other)):
                return (relation, self.term(left), self.term(right))
            return self.texts_compared(column, relation, other)
        if right[0] == "word" and column.fold(right[1]) not in column.by_text:
            self.declared.find(right[1], self.place)
        return self.against(column, column.by_text, relation, column.fold(right[1]), right[1])

    def leaf(self, node: Expr) -> Expr:
        if self._has_classes(node):
            cause = f"{quoted(node[1])} has ranges or groups for values"
            raise self.error(f"{cause}, so a rule can only compare it with a number")
        if node[0] == "word":
            return ("param", self.declared.find(node[1], self.place).parameter.name)
        if node[0] not in ("text", "number"):
            raise self.error("a condition stands where a value should")
        return node

    def arithmetic(self, operator: str, left: Expr, right: Expr) -> Expr:
        """Whole numbers divide as in Java, dropping the remainder."""
        if operator == "/" and self._is_whole(left) and self._is_whole(right):
            return ("/", ("-", left, ("%", left, right)), right)
        return (operator, left, right)

    def _has_classes(self, node: Expr) -> bool:
        column = self.declared.lookup(node[1]) if self.classes and node[0] == "word" else None
        return column is not None and column.parameter.name in self.classes

    def _by_class(self, word: Expr, relation: str, other: Expr) -> Expr:
        """A range or group is one value, so a rule must hold for all its numbers or for none."""
        if other[0] != "number" or (number := as_number(other[1])) is None:
            return (relation, self.term(word), self.term(other))  # which `leaf` refuses
        name, holding = self.declared.find(word[1], self.place).parameter.name, []
        self.spend(len(self.classes[name]))
        for value, numbers in self.classes[name].items():
            found = outcomes(numbers, relation, number) or {relation == "!="}  # a word
            if len(found) > 1:
                cause = f"{name} {relation} {other[1]} holds for only part of {quoted(value)}"
                raise self.error(f"{cause}; split that value")
            holding += [value] if True in found else []
        return one_of(name, holding)

    def _equals_number(self, word: Expr, relation: str, number: Expr) -> Expr:
        """Generated models compare with numbers out of range, which is no misspelling."""
        column = self.declared.find(word[1], self.place)
        value = as_number(number[1])
        if value is None or value in column.numbers or None in column.numbers:
            return (relation, self.leaf(word), number)
        self.declared.warn(f"{quoted(column.parameter.name)} is never {number[1]}", self.place)
        return TRUE if relation == "!=" else FALSE

    def _is_whole(self, term: Expr) -> bool:
        self.spend(1)  # each division doubles its operands
        if term[0] in ARITHMETIC:
            return self._is_whole(term[1]) and self._is_whole(term[2])
        return term[1] in self._whole if term[0] == "param" else term[1].lstrip("-").isdigit()

    def _is_parameter(self, node: Expr) -> bool:
        return node[0] == "word" and self.declared.lookup(node[1]) is not None

    def _alone(self, node: Expr) -> Expr:
        """A boolean parameter, `true` or `false` as a whole condition."""
        if self._is_parameter(node):
            column = self.declared.find(node[1], self.place)
            if "TRUE" in column.by_text:
                return self.against(column, column.by_text, "==", "TRUE", "true")
        elif node[0] == "word" and node[1].upper() in ("TRUE", "FALSE"):
            return TRUE if node[1].upper() == "TRUE" else FALSE
        return self.term(node)  # not a condition, as validation will say
