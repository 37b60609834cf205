"""Cost formulas, such as "8000 + 800 * area^0.8".

A formula comes from a user's file, so it is never executed. It is parsed into a tree of arithmetic, and that is
interpreted.
"""

import ast
import math
import operator
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce

from islands.errors import suggestion

MAX_LENGTH = 4000  # characters
MAX_DEPTH = 100  # operations inside one another

# The variables that each kind of formula may use.
UNIT_VARIABLES = (
    "area", "duty", "cp_hot", "cp_cold", "cp_min", "cp_max",
    "t_hot_in", "t_hot_out", "t_cold_in", "t_cold_out", "distance", "shells",
)  # fmt: skip
UNIT_NAMES = (*UNIT_VARIABLES, "annuity")
LOOP_NAMES = ("cp", "length", "annuity")
CHANGE_NAMES = ("annuity",)  # for a branch, a moved end or a removal, which have no size

OPERATIONS: dict[str, Callable[..., float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
    "exp": math.exp,
    "ln": math.log,
    "sqrt": math.sqrt,
    "min": min,
    "max": max,
}
FUNCTIONS = ("exp", "ln", "sqrt")  # of one argument
_SIGNS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Pow: "^"}
_GRAMMAR = "Use numbers, + - * / ^, round brackets, exp, ln, sqrt, min, max and the variable names."


class FormulaError(ValueError):
    """A formula cannot be read, or has no value that could be a cost."""


@dataclass(frozen=True)
class Expression:
    """An operation on other terms, or else a variable, which has its name for `operation` and no operands.

    Python's +, *, / and ** build larger expressions, so code can write a formula as it would write arithmetic.
    """

    operation: str
    operands: tuple[Term, ...] = ()

    def __add__(self, other: Term) -> Expression:
        return Expression("+", (self, other))

    def __mul__(self, other: Term) -> Expression:
        return Expression("*", (self, other))

    def __truediv__(self, other: Term) -> Expression:
        return Expression("/", (self, other))

    def __rtruediv__(self, other: Term) -> Expression:
        return Expression("/", (other, self))

    def __pow__(self, other: Term) -> Expression:
        return Expression("^", (self, other))

    __radd__ = __add__
    __rmul__ = __mul__


Term = Expression | float


def variable(name: str) -> Expression:
    """Return the expression that stands for the variable of that name."""
    return Expression(name)


def names_in(term: Term) -> set[str]:
    """Return the names of the variables that the term uses."""
    if not isinstance(term, Expression):
        return set()
    if not term.operands:
        return {term.operation}
    return set().union(*map(names_in, term.operands))


def calculate(term: Term, values: Mapping[str, float]) -> float:
    """Return the term's value for those values of its variables. Raise ArithmeticError or ValueError if it has none."""
    if not isinstance(term, Expression):
        return term
    if not term.operands:
        return values[term.operation]
    return OPERATIONS[term.operation](*(calculate(operand, values) for operand in term.operands))


def calculate_cost(term: Term, values: Mapping[str, float]) -> float:
    """Return the term's value as a cost.

    Raise FormulaError if it is undefined, infinite or negative. The message is the rest of a sentence about the
    formula, such as "is negative (-5) at area = 2".
    """
    try:
        cost = calculate(term, values)
    except OverflowError:
        cost = math.inf
    except ValueError, ZeroDivisionError:
        cost = math.nan
    if 0 <= cost < math.inf:
        return cost
    if math.isnan(cost):
        fault = "is undefined"
    elif cost > 0:
        fault = "overflows"
    else:
        fault = f"is negative ({cost:.6g})"
    place = ", ".join(f"{name} = {values[name]:.6g}" for name in sorted(names_in(term)))
    raise FormulaError(f"{fault} at {place}" if place else fault)


def change_cost(text: str, annuity: float) -> float:
    """Return the cost that a formula in `annuity` alone gives. Raise FormulaError as `calculate_cost` does."""
    return calculate_cost(parse(text, CHANGE_NAMES), {"annuity": annuity})


@lru_cache(maxsize=4096)
def parse(text: str, names: tuple[str, ...] = UNIT_NAMES) -> Term:
    """Return the term that the text stands for. Raise FormulaError unless it is arithmetic in the variables `names`."""
    if len(text) > MAX_LENGTH:
        raise FormulaError(f"it has {len(text):,} characters; shorten it to {MAX_LENGTH:,}.")
    if stray := _stray_character(text):
        hint = "Write decimals with a point, and no thousands separators." if stray[0] == "," else _GRAMMAR
        raise FormulaError(f"{stray[0]!r} at character {stray.start() + 1} is not allowed. {hint}")
    python_text = " ".join(text.replace("^", "**").split())
    try:
        with warnings.catch_warnings(action="ignore"):  # Python warns of some syntax that is refused below anyway
            tree = ast.parse(python_text, mode="eval")
    except SyntaxError, ValueError, RecursionError, MemoryError:
        raise FormulaError(
            "it is not a complete formula. Check the brackets (at most "
            f"{MAX_DEPTH} deep), and put * between factors, as in '8000 + 800 * area^0.8'."
        ) from None
    return _convert(tree.body, names, 0)


def _stray_character(text: str) -> re.Match[str] | None:
    """Find the first character that has no place in a formula, or return None.

    A comma may only part the arguments of min and max. If there are more commas than such calls, one between two
    digits is probably a decimal comma or a thousands separator, and must not pass for a separator of arguments.
    """
    pattern = r"[^A-Za-z0-9_+\-*/^().\s,]"
    calls = len(re.findall(r"\b(?:min|max)\s*\(", text))
    if calls == 0:
        pattern += "|,"
    elif text.count(",") > calls:
        pattern += r"|(?<=\d),(?=\d)"
    return re.search(pattern, text)


def _convert(node: ast.expr, names: tuple[str, ...], depth: int) -> Term:
    """Turn a node of Python's syntax tree, which lies `depth` operations deep, into a term. Refuse all else."""
    if depth > MAX_DEPTH:
        raise FormulaError(f"it nests more than {MAX_DEPTH} operations; simplify it.")
    match node:
        case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
            if number > 1e300:
                raise FormulaError("a number in it is too large; keep numbers under 1e300.")
            return float(number)
        case ast.Name(id=name):
            if name not in names:
                raise FormulaError(f"'{name}' is not a variable. {suggestion(name, names)}")
            return variable(name)
        case ast.UnaryOp(op=ast.UAdd()):
            return _convert(node.operand, names, depth + 1)
        case ast.UnaryOp(op=ast.USub()):
            return Expression("*", (-1.0, _convert(node.operand, names, depth + 1)))
        case ast.BinOp() if type(node.op) in _SIGNS:
            operands = _convert(node.left, names, depth + 1), _convert(node.right, names, depth + 1)
            return Expression(_SIGNS[type(node.op)], operands)
        case ast.Call(func=ast.Name(id="min" | "max" as name), args=arguments, keywords=[]):
            if len(arguments) < 2:
                raise FormulaError(f"{name} needs two or more values, as in {name}(area, 10).")
            # The arguments become a chain of operations on two, which is as deep as they are many.
            terms = [_convert(argument, names, depth + len(arguments)) for argument in arguments]
            return reduce(lambda left, right: Expression(name, (left, right)), terms)
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]):
            if name not in FUNCTIONS:
                raise FormulaError(f"'{name}' is not a function. Use exp, ln, sqrt, min or max; put * between factors.")
            return Expression(name, (_convert(argument, names, depth + 1),))
    raise FormulaError(f"a part of it is not arithmetic. {_GRAMMAR}")
