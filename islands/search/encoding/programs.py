"""Cost formulas compiled to data: straight-line programs that also give first and second derivatives.

One fixed kernel runs them all, so a new problem never needs compiling.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from islands.problem.physics.formula import FUNCTIONS, OPERATIONS, Expression, Term, calculate, names_in
from islands.search.kernels.structure import records
from islands.search.kernels.structure.records import (
    ADD,
    CONSTANT,
    DIVIDE,
    EXP,
    FIRST_REGISTER,
    IS_LESS,
    LEAST,
    LN,
    MOST,
    MULTIPLY,
    POWER,
    SQRT,
    SUBTRACT,
)

_CODES = {
    "+": ADD,
    "-": SUBTRACT,
    "*": MULTIPLY,
    "/": DIVIDE,
    "^": POWER,
    "exp": EXP,
    "ln": LN,
    "sqrt": SQRT,
    "min": LEAST,
    "max": MOST,
    "<": IS_LESS,
}
_NEVER_VARIED = ("distance", "shells")  # by Newton's method, which so needs no derivatives by them

Operand = int | float  # a register, or a number known in advance


class _Program:
    """Builds instructions, folding constants and sharing repeated ones."""

    def __init__(self) -> None:
        self.code: list[tuple[int, int, int, float]] = []
        self._known: dict[tuple[int, int, int, float], int] = {}
        self._made_from: dict[int, tuple[str, Operand, Operand]] = {}
        self._derivatives: dict[tuple[int, int], Operand] = {}

    def register(self, operand: Operand) -> int:
        """Return the register that holds the operand. A number is put into one."""
        return operand if isinstance(operand, int) else self._append((CONSTANT, 0, 0, operand))

    def _append(self, instruction: tuple[int, int, int, float]) -> int:
        if instruction not in self._known:
            self._known[instruction] = FIRST_REGISTER + len(self.code)
            self.code.append(instruction)
        return self._known[instruction]

    def emit(self, operation: str, left: Operand, right: Operand = 0.0) -> Operand:
        """Return the result of one operation, with an instruction for it unless it is known without one."""
        if isinstance(left, float) and isinstance(right, float):
            try:
                return OPERATIONS[operation](*((left,) if operation in FUNCTIONS else (left, right)))
            except ArithmeticError, ValueError:
                return math.nan
        if isinstance(right, float) and (operation, right) in {("+", 0), ("-", 0), ("*", 1), ("/", 1), ("^", 1)}:
            return left
        if isinstance(left, float) and (operation, left) in {("+", 0), ("*", 1)}:
            return right
        if isinstance(right, float) and (operation, right) == ("^", 2):
            return self.emit("*", left, left)
        second = 0 if operation in FUNCTIONS else self.register(right)
        result = self._append((_CODES[operation], self.register(left), second, 0.0))
        self._made_from[result] = operation, left, right
        return result

    def translate(self, term: Term, names: Mapping[str, Operand]) -> Operand:
        """Return the value of a whole term, whose names stand for these operands."""
        if not isinstance(term, Expression):
            return float(term)
        if not term.operands:
            return names[term.operation]
        return self.emit(term.operation, *(self.translate(operand, names) for operand in term.operands))

    def differentiate(self, result: Operand, variable: int) -> Operand:
        """Return the derivative of `result` by the variable in that register.

        It goes forward through the registers, so that no formula is too deep for Python's stack.
        """
        if isinstance(result, int):
            for register in [made for made in self._made_from if made <= result]:
                if (register, variable) not in self._derivatives:
                    self._derivatives[register, variable] = self._chain(register, variable)
        return self._slope(result, variable)

    def _slope(self, operand: Operand, variable: int) -> Operand:
        """Return the derivative of a number, of a variable, or of a result that has been differentiated."""
        if isinstance(operand, float):
            return 0.0
        return self._derivatives.get((operand, variable), float(operand == variable))

    def _chain(self, result: int, variable: int) -> Operand:
        """Return the derivative of one instruction's result, by the chain rule."""
        operation, left, right = self._made_from[result]
        total: Operand = 0.0
        for position, operand in enumerate((left, right)):
            slope = self._slope(operand, variable)
            if not _is_zero(slope):
                partial = self._partial(operation, left, right, result, position)
                if not _is_zero(partial):
                    total = self.emit("+", total, self.emit("*", partial, slope))
        return total

    def _partial(self, operation: str, left: Operand, right: Operand, result: int, position: int) -> Operand:
        """Return the derivative of `result` by its left operand if `position` is 0, or else by its right one."""
        emit = self.emit
        match operation, position:
            case ("+", _) | ("-", 0):
                return 1.0
            case "-", _:
                return -1.0
            case "*", _:
                return left if position else right
            case "/", 0:
                return emit("/", 1.0, right)
            case "/", _:
                return emit("*", -1.0, emit("/", result, right))
            case "^", 0 if isinstance(right, float) and not right.is_integer():  # a division in place of a power
                return emit("*", right, emit("/", result, left))
            case "^", 0:
                return emit("*", right, emit("^", left, emit("-", right, 1.0)))
            case "^", _:
                return emit("*", result, emit("ln", left))
            case "<", _:
                return 0.0
            case "min" | "max", _:
                left_is_less = emit("<", left, right)
                return left_is_less if (operation == "min") == (position == 0) else emit("-", 1.0, left_is_less)
            case "exp", _:
                return result
            case "ln", _:
                return emit("/", 1.0, left)
        return emit("/", 0.5, result)  # of a square root


def _is_zero(operand: Operand) -> bool:
    return isinstance(operand, float) and operand == 0


def power_law(term: Term, constants: Mapping[str, float]) -> tuple[float, float, float] | None:
    """Return (a, b, c) if the term is a + b * area^c, however it is bracketed."""
    if names_in(term) <= constants.keys():
        try:
            return calculate(term, constants), 0.0, 1.0
        except ArithmeticError, ValueError:
            return None
    assert isinstance(term, Expression)
    if not term.operands:
        return (0.0, 1.0, 1.0) if term.operation == "area" else None
    match term.operation, [power_law(operand, constants) for operand in term.operands]:
        case "+", [(a, b, c), (d, 0, _)] | [(d, 0, _), (a, b, c)]:
            return a + d, b, c
        case "*", [(a, b, c), (d, 0, _)] | [(d, 0, _), (a, b, c)]:
            return a * d, b * d, c
        case "/", [(a, b, c), (d, 0, _)] if d:
            return a / d, b / d, c
        case "^", [(0, b, c), (d, 0, _)] if 1e-12 < b < 1e12 and abs(d) < 10:
            return 0.0, b**d, c * d
    return None


class _Law(NamedTuple):
    """The fields of a `records.LAW`. The defaults are those of a part that the law does not use."""

    fixed: float = 0.0
    factor: float = 0.0
    exponent: float = 1.0
    start: int = 0
    value_stop: int = 0
    stop: int = 0
    result: int = -1
    first_derivative: int = 0
    last_derivative: int = 0
    variables: int = 0
    has_free_shells: bool = False


class LawBook:
    """Collects the cost laws of one problem into the arrays that kernels read."""

    def __init__(self) -> None:
        self._laws: list[_Law] = []
        self._code: list[tuple[int, int, int, float]] = []
        self._derivatives: list[tuple[int, int, int]] = []

    def add_power_law(self, fixed: float, factor: float, exponent: float) -> int:
        """Add the law `fixed + factor * area^exponent`, and return its number."""
        self._laws.append(_Law(fixed, factor, exponent))
        return len(self._laws) - 1

    def add(self, term: Term, registers: Mapping[str, int], constants: Mapping[str, float]) -> int:
        """Add any formula, and return its number. Each of its names is a variable in a register, or a constant."""
        simple = power_law(term, constants)
        if simple and "area" in registers and all(0 <= part < math.inf for part in simple):
            return self.add_power_law(*simple)
        program = _Program()
        value = program.translate(term, {**registers, **constants})
        result = program.register(value)
        value_length = len(program.code)
        variables = sorted(
            registers[name] for name in names_in(term) if name in registers and name not in _NEVER_VARIED
        )
        first_derivative = len(self._derivatives)
        self._add_derivatives(program, value, variables)
        start = len(self._code)
        self._code += program.code
        law = _Law(
            start=start,
            value_stop=start + value_length,
            stop=len(self._code),
            result=result,
            first_derivative=first_derivative,
            last_derivative=len(self._derivatives),
            variables=sum(1 << variable for variable in variables),
        )
        self._laws.append(law)
        return len(self._laws) - 1

    def _add_derivatives(self, program: _Program, value: Operand, variables: list[int]) -> None:
        """Extend the program by the first and second derivatives of `value`, and note those that are not always 0."""
        for first in variables:
            slope = program.differentiate(value, first)
            bends = [(second, program.differentiate(slope, second)) for second in variables if second <= first]
            for second, operand in [(-1, slope), *bends]:
                if not _is_zero(operand):
                    self._derivatives.append((first, second, program.register(operand)))

    def arrays(self) -> tuple[records.Array, records.Array, records.Array]:
        """Return the laws, the instructions of their programs, and where those leave their derivatives."""
        return (
            np.array([tuple(law) for law in self._laws], records.LAW),
            np.array(self._code, records.INSTRUCTION),
            np.array(self._derivatives, records.DERIVATIVE),
        )
