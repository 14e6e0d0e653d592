"""Prints formulas with the values that NumPy gives them, for test_formula_numpy.c.

Usage: numpy_formulas.py SPELLINGS SEEDS. A line of the output is either
`variable|data|mask NAME RANK ROWS COLUMNS NUMBER...` or `formula VALUE TEXT`.
"""
import builtins
import math
import random
import sys
import types
import warnings

import numpy as np

DRAW = np.random.default_rng(0)
VARIABLES = {name: DRAW.normal(size=shape) for name, shape in
             dict(t=(), x=3, z=4, M=(2, 3), C=(2, 3), S=(3, 3)).items()}
DATA = {name: np.array(values) for name, values in dict(
    k=2, A=[[1., 2, 3], [4, -5, 6], [0, 1, -1], [2, 2, 1]], b=[1., 20, -2, 3], c=[2, .5, 3],
    s=[1., -1, -1, 1], w=[.5, 2, 0, 1], P=[[2., 1, 0], [1, 2, -1], [0, -1, 1.5]], pick=[2, 0],
    group=[1, 0, 1, 1], edges=[[0, 1], [1, 2], [2, 0]], keep=[True, False, True]).items()}


def huber(r, M=1, delta=None):
    M = M if delta is None else delta
    return np.where(np.abs(r) <= M, np.square(r), 2 * M * np.abs(r) - np.square(M))


def python_or_numpy(name):
    """A bare sum, min or max is Python's on several scalars, and else over all elements."""
    def call(first, *others, **keywords):
        if others and name != "sum":
            return getattr(builtins, name)(first, *others)
        first = list(first) if isinstance(first, types.GeneratorType) else first
        return getattr(np, name)(first, *others, **keywords)
    return call


def tv(a):
    if np.ndim(a) == 1:
        return np.abs(np.diff(a)).sum()
    return np.hypot(np.diff(a, axis=0)[:, :-1], np.diff(a, axis=1)[:-1]).sum()


def cvxpy_norm(a, p=2, axis=None, keepdims=False):
    if np.ndim(a) == 0:
        return abs(a)
    p = np.inf if p == "inf" else None if p == "fro" else p
    return np.linalg.norm(a, p, axis, keepdims)


def logsumexp(a, axis=None, keepdims=False):
    return np.log(np.exp(a).sum(axis, keepdims=keepdims))


# What NumPy lacks, as CVXPY's manual defines it.
ATOMS = dict(
    pos=lambda r: np.maximum(r, 0), neg=lambda r: np.maximum(np.negative(r), 0), huber=huber,
    logistic=lambda r: np.logaddexp(0, r), quad_form=lambda v, P: v @ P @ v, tv=tv,
    sum_squares=lambda a, **along: np.sum(np.square(a), **along), log_sum_exp=logsumexp,
    norm1=lambda a, **along: np.sum(np.abs(a), **along),
    norm2=lambda a, **along: np.sqrt(np.sum(np.square(a), **along)),
    norm_inf=lambda a, **along: np.max(np.abs(a), **along))
CVXPY = {**vars(np), **ATOMS, **dict(
    abs=np.abs, min=np.min, max=np.max, norm=cvxpy_norm, vec=lambda a: np.ravel(a, "F"),
    minimum=lambda *a: np.min(np.broadcast_arrays(*a), 0),
    maximum=lambda *a: np.max(np.broadcast_arrays(*a), 0),
    sum=lambda a, *rest, **along: sum(a) if isinstance(a, list) else np.sum(a, *rest, **along),
    diff=lambda a, k=1, axis=0: np.diff(a, k, axis), cumsum=lambda a, axis=0: np.cumsum(a, axis),
    reshape=lambda a, shape, order="F": np.reshape(a, shape, order))}
NAMES = {**{name: getattr(np, name) for name in np.__all__ if name[0] != "_"}, **ATOMS,
         **{name: python_or_numpy(name) for name in ("sum", "mean", "min", "max")},
         "norm": np.linalg.norm, "np": np, "numpy": np, "math": math, "any": any, "all": all,
         "cp": types.SimpleNamespace(**CVXPY), "cvxpy": types.SimpleNamespace(**CVXPY),
         "scipy": types.SimpleNamespace(special=types.SimpleNamespace(logsumexp=logsumexp)),
         **{name: values[()] for name, values in {**VARIABLES, **DATA}.items()}}

# Templates. A is the part so far and B another of its kind; K is a constant, N a positive one and
# Q a mask, all of shapes that broadcast with A. I is a subscript, X an axis and Y several.
# F is A if that has at most two axes, R a mask of its first axes, and L free of rounding.
MOVES = """{A}[{I}]; {A}[{I}]; {A}[{I}]; {A}[{I}]; {A}.T; np.transpose({A}); {A}.reshape(-1, 1);
{A}.reshape((2, -1)); np.reshape({A}, (-1, 3), order='F'); cp.reshape({A}, (3, -1)); {A}.ravel();
cp.vec({A}); {A}.flatten('F'); np.squeeze({A}); np.expand_dims({A}, {X}); np.hstack([{A}, {B}]);
cp.vstack(({A}, {B}, {A})); np.concatenate([{A}, {B}], axis={X}); np.stack([{A}, {B}], {X});
np.concatenate(({A}, {B}), axis=None); column_stack([{A}, {B}]); np.append({A}, {B});
np.tile({A}, 2); np.tile({A}, (2, 1)); np.repeat({A}, 2); np.repeat({A}, 3, axis={X});
np.roll({A}, -4); np.roll({A}, 1, axis={X}); np.diag({A}); np.where({Q}, {A}, {B}); {A}[{R}];
np.array([{A}, {B}]); np.transpose({A}, (1, 2, 0)); np.array([v for v in reversed({A})]);
np.array([v for i, v in enumerate({A}, 1) if i % 2 and i not in (3, 4)]);
np.hstack([{A}[:i] for i in range(1, 3)]); ({A} if k > 2 or not keep[0] else {B})"""
SUMS = """({A} + {B}); ({N}*{A}); ({A} - {K}); ({K} + {A} + {B}); np.add({A}, {K}); ({A}/{N});
cp.multiply({N}, {A}); {A}.sum({Y}); np.sum({A}, {Y}); np.mean({A}, {Y}); sum({A}, {Y});
np.average({A}, axis={X}, weights=c); np.cumsum({A}); {A}.cumsum(axis={X}); cp.cumsum({A}[:]);
np.trace({F}); cp.sum([{A}, 2*{A}]); ({Q}*{A}); np.array([u + 2*v for u, v in zip({A}, {B})]);
np.array([i*u + v for i, (u, v) in enumerate(zip({A}, {A}[1:]))])"""
LINEAR = """({K}*{A}); (-{A}); ({A} - {B}); np.diff({A}); np.diff({A}, 2, {X}); cp.diff({A});
({F} @ A.T); (A @ {F}); {F}.dot(P); np.dot(c, {F}); np.inner({F}, A); np.outer({A}, c);
np.matmul(edges, {F}); np.vdot({A}, c); np.subtract({K}, {A})"""
MAGNITUDES = """np.abs({A}); ({A}**2); cp.square({A}); np.power({A}, 2); cp.pos({A}); cp.neg({A});
cp.huber({A}, M=0.5); huber({A}); np.linalg.norm({A}, {Y}); norm({A}, 1, {X}); cp.logistic({A});
np.linalg.norm({A}, ord=np.inf, axis={X}); np.linalg.norm({A}, 'fro'); cp.norm({A}, 'inf');
cp.norm({A}, p=1); norm1({A}, {Y}); sum_squares({A}, {Y}); np.sqrt(np.sum({A}**2, {Y}));
(({A}**2 + {B}**2 + 1)**0.5); np.hypot({A}, {B}); ({N}*{A}*{A}); np.var({A}, {Y}); {A}.std(ddof=1);
cp.tv({F}); ({A}**4); np.exp({A}/99); cp.log_sum_exp({A}/9, {Y}); np.logaddexp({A}, {K});
np.log(np.exp({A}/99) + {N}); np.log(np.mean(2**({A}/99), {Y}))"""
MAXIMA = """np.maximum({A}, {B}); maximum({K}, {A}); cp.maximum({A}, {B}, 0); {A}.max({Y});
np.max({A}, {X}); np.clip({A}, {K}, None); np.maximum.reduce([{A}, {B}])"""
MINIMA = """np.minimum({A}, {B}); minimum({A}, {K}); cp.minimum({K}, {A}, {B}); {A}.min({Y});
np.min({A}, {X}); min({A}, {Y}); {A}.clip(max=1); np.minimum.reduce([{A}, {B}])"""
OF_CONSTANTS = """np.sqrt(abs({A})); np.log(1 + {A}**2); np.sign({L}); np.floor({L}/3);
np.cos(np.pi*{A}); np.median({A}, {Y}); ({L} % 3); np.unique({L}); {L}.astype(int);
np.exp(-abs({A})); np.clip({A}, -1, 2); np.round({L}/2); np.ones_like({A}); np.minimum({A}, {B})"""


def templates(*lists):
    return [template.strip() for text in lists for template in text.split(";")]


# For each kind of function, the kinds that it can be made from, and how.
RULES = {
    "constant": [("constant", templates(MOVES, SUMS, LINEAR, OF_CONSTANTS))],
    "affine": [("affine", templates(MOVES, SUMS, LINEAR))],
    "convex": [("affine", templates(MAGNITUDES)), ("convex", templates(MOVES, SUMS, MAXIMA))],
    "minima": [("convex", templates(MINIMA)), ("minima", templates(MOVES, SUMS))],
}
LEAVES = {"constant": ["A", "b", "c", "P", "np.eye(3)", "np.arange(4)", "np.linspace(0, 1, 3)"],
          "affine": ["x", "z", "M", "S", "C", "(A - x)", "(A[:, None] - C)"]}


def value(text):
    return np.asarray(eval(text, NAMES))


class Writer:
    """Writes a template's fields, each the same wherever it stands."""

    def __init__(self, seed):
        self.random = random.Random(seed)

    def numbers(self, shape, choices):
        picked = [self.random.choice(choices) for _ in range(math.prod(shape))]
        return f"np.array({np.reshape(picked, shape).tolist()})"

    def broadcasting(self, shape, choices):
        tail = shape[self.random.randint(0, len(shape)):]
        return self.numbers([self.random.choice([size, size, 1]) for size in tail], choices)

    def index(self, size):
        def end():
            return self.random.choice(["", "", "None", self.random.randint(-size - 1, size + 1)])
        places = range(-size, size)
        return self.random.choice([
            lambda: ":", lambda: f"{end()}:{end()}", lambda: f"{end()}:{end()}:-2",
            lambda: str(self.random.choice(places)), lambda: str(self.random.choice(places)),
            lambda: str(self.random.choices(places, k=2)), lambda: self.numbers((3, 1), places),
            lambda: f"{self.numbers((size,), [1, 2, 3])} != 2"])()

    def subscript(self, shape):
        parts = [self.index(size) for size in shape[:self.random.randint(1, len(shape))]]
        for extra in ("None", "np.newaxis", "..."):
            if self.random.random() < 0.15:
                parts.insert(self.random.randint(0, len(parts)), extra)
        return ", ".join(parts)

    def fields(self, part, other):
        shape = value(part).shape
        axes = self.random.sample(range(len(shape)), min(len(shape), 2))
        axis = self.random.randint(-len(shape), len(shape) - 1) if shape else 2
        along = self.random.choice([axis, axis, None, tuple(axes)])
        signs = [self.broadcasting(shape, [-1, 0, 1]) for _ in range(2)]
        return dict(
            A=part, B=other, F=part if len(shape) <= 2 else "[][0]",
            X=axis, I=self.subscript(shape) if shape else "None",
            L=self.random.choice(LEAVES["constant"]),
            R=f"{self.numbers(shape[:self.random.randint(1, 2)] or (9,), [0, 1, 2])} > 0",
            Y=f"axis={along}" + self.random.choice(["", "", ", keepdims=True"]),
            K=self.broadcasting(shape, [-2, -0.5, 0, 1.5]), N=self.broadcasting(shape, [0.5, 3.]),
            Q=self.random.choice([f"({signs[0]} >= 0)", f"(({signs[0]} < 0) | ~({signs[1]} == 0))",
                                  f"(({signs[0]} > -1) & np.isin({signs[1]}, [0, 1]))"]))

    def write(self, kind, depth):
        if depth <= 0 and kind in LEAVES:
            return self.random.choice(LEAVES[kind])
        while True:
            source, choices = self.random.choice(RULES[kind][:1 if depth <= 0 else None])
            part = self.write(source, depth - 1)
            for _ in range(5):
                template = self.random.choice(choices)
                other = self.write(source, 0) if "{B}" in template else ""
                text = template.format(**self.fields(part, other))
                if is_usable(text):
                    return text


def is_usable(text):
    """Whether NumPy takes it, and makes a small array of it."""
    try:
        result = eval(text, NAMES)
    except (ValueError, IndexError, TypeError, AttributeError, Warning):
        return False
    return isinstance(result, (np.ndarray, np.generic)) and 0 < result.size < 200 and \
        result.ndim <= 3 and np.isfinite(result).all()


def random_formula(seed):
    """Each element gets its own weight, so that their order and the shape count."""
    writer = Writer(seed)
    part = writer.write(list(RULES)[seed % len(RULES)], 1 + seed // 4 % 3)
    shape = value(part).shape
    weights = f"np.arange(1, {math.prod(shape) + 1}).reshape({shape})"
    return f"sum(np.sum({weights}*v) + np.ndim(v) + np.size(v) for v in [{part}])"


def main():
    warnings.simplefilter("error")
    for name, values in {**VARIABLES, **DATA}.items():
        kind = "variable" if name in VARIABLES else "mask" if values.dtype == bool else "data"
        print(kind, name, values.ndim, *(*values.shape, 1, 1)[:2], *map(float, values.ravel()))
    with open(sys.argv[1], encoding="utf-8") as lines:
        written = [line.strip() for line in lines if line.strip() and line[0] != "#"]
    for text in written + [random_formula(seed) for seed in range(int(sys.argv[2]))]:
        print("formula", float(value(text).item()), text)


if __name__ == "__main__":
    main()
