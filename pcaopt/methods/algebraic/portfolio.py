"""All the methods at once, weighted by where each is known to win."""

from collections.abc import Iterator

from pcaopt.methods.algebraic import products, recursion
from pcaopt.methods.algebraic.cphf import linear
from pcaopt.methods.algebraic.cyclotomic import matrices
from pcaopt.methods.algebraic.direct.smallest import algebra, has_field
from pcaopt.methods.algebraic.groups import starter_search
from pcaopt.methods.algebraic.interleave import Candidate, interleave
from pcaopt.methods.algebraic.target import Goal, Target

SOON = 100e6
LATER = 1000e6
LARGE = 30_000_000  # tuples; with more, the likeliest method makes its first array undisturbed


def portfolio(target: Target) -> Iterator[int]:
    """Closed forms, then every search that applies."""
    yield from algebra(target)
    yield from searches(target)


def searches(target: Target) -> Iterator[int]:
    """Every search that applies. For binary pairs there is none: the closed form is optimal."""
    goal = target.goal
    if not target.settled and goal != Goal.complete(2, goal.k, 2):
        yield from interleave(target, list(_candidates(target)))


def over_field(target: Target) -> Iterator[int]:
    """The methods that need a prime power, which are all that make fusion worth its loss."""
    yield from algebra(target)
    if not linear.obstacle(target.goal):
        yield from linear.linear(target)


def _candidates(target: Target) -> Iterator[Candidate]:
    goal = target.goal
    nearly_all = 8 * goal.m >= (6 if goal.allowance else 7) * goal.tuples
    large = goal.sets * goal.tuples > LARGE
    if not linear.obstacle(goal):
        suits = goal.v > 2 and nearly_all and (goal.t > 2 or goal.allowance > 0)
        patience = LATER / 3 + 2 * linear.first_work(goal)
        claim = (2, patience, large) if suits else (0.1, SOON / 10, False)
        yield Candidate(linear.linear(target), *claim)
    if not matrices.obstacle(goal):
        suits = goal.v == 2 and goal.t > 3 and goal.is_complete
        modest = (0.5, SOON, False) if goal.is_complete else (1, LATER / 3, False)
        claim = (2, LATER, large) if suits else modest
        yield Candidate(matrices.cyclotomy(target), *claim)
    if not recursion.replicate_obstacle(goal):
        yield Candidate(
            recursion.replicate(target, portfolio), _replication_weight(goal), 5 * LATER
        )
    elif nearly_all and (goal.t < 4 or goal.k > 20) and not products.obstacle(goal):
        yield Candidate(products.product(target, portfolio), 1, LATER if goal.k > 40 else SOON)
    if nearly_all and not has_field(goal.v) and not recursion.fusion_obstacle(goal):
        yield Candidate(recursion.fusion(target, over_field), 1, LATER if goal.t > 2 else SOON)
    if not starter_search.obstacle(goal):
        yield Candidate(starter_search.group(target))


def _replication_weight(goal: Goal) -> float:
    """Repeats use an allowance best for pairs, and matter more as the base gets narrower."""
    copies = goal.k / recursion.distinct_columns(goal)
    return copies if goal.t == 2 else min(copies / 5, 0.2)
