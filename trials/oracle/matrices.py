"""Small matrices of numbers with errors: inverses, characteristic polynomials and where the eigenvalues lie."""

from dataclasses import dataclass

import numpy as np

from ..arithmetic import ONE, ZERO, Number, Truth, Unclear, Undefined, all_of, any_of, exact, holds, rounded

NODES = 32  # of the Chebyshev grid over one delay
RESOLVED = 12  # that grid finds each root with |root|*delay below this


def floats(matrix: np.ndarray) -> np.ndarray:
    return matrix.astype(float)


def errors(matrix: np.ndarray) -> np.ndarray:
    return np.array([entry.error for entry in matrix.flat]).reshape(matrix.shape)


def identity(size: int, scale: Number = ONE) -> np.ndarray:
    return np.array([[scale if i == j else ZERO for j in range(size)] for i in range(size)])


def require(truth: Truth, what: str) -> None:
    if not truth:
        raise (Unclear if truth is None else Undefined)(what)


def m_matrix_inverse(matrix: np.ndarray) -> np.ndarray:
    size = len(matrix)
    require(all_of(holds(matrix[i, j], "<=") for i in range(size) for j in range(size) if i != j), "V has a gain")
    rows = np.hstack([matrix, identity(size)])
    for i in range(size):
        require(holds(rows[i, i], ">"), "V is not an M-matrix")
        rows[i] = rows[i] / rows[i, i]
        for j in range(size):
            if j != i:
                rows[j] = rows[j] - rows[i] * rows[j, i]
    return rows[:, size:]


def characteristic(matrix: np.ndarray) -> list[Number]:
    """The monic polynomial from its highest power, by Faddeev and LeVerrier."""
    coefficients, power = [ONE], identity(len(matrix))
    for k in range(1, len(matrix) + 1):
        power = matrix @ power
        coefficients.append(-power.trace() / exact(k))
        power = power + identity(len(matrix), coefficients[-1])
    return coefficients


def is_eigenvalue(matrix: np.ndarray, value: Number) -> Truth:
    return holds(characteristic(matrix - identity(len(matrix), value))[-1], "==")


def shaken_eigenvalues(matrix: np.ndarray) -> np.ndarray:
    """A row of eigenvalues for the matrix, then one for each of a few copies moved by more than their errors."""
    values = floats(matrix)
    if not np.isfinite(values).all():
        raise Unclear("overflow")
    noise = np.random.default_rng(0).normal(size=(4, *values.shape)) * (10 * errors(matrix) + 1e-11 * abs(values))
    noise[0] = 0
    return np.sort_complex(np.linalg.eigvals(values + noise))


def spectral_radius(matrix: np.ndarray) -> Number:
    radii = abs(shaken_eigenvalues(matrix)).max(axis=1)
    radius = rounded(radii[0], 3 * np.ptp(radii))
    # One of these is the radius of a triangular matrix, of one of rank one, or at the threshold.
    for guess in (*matrix.diagonal(), matrix.trace(), ONE):
        if abs(float(guess) - radii[0]) <= 1e-13 * radii[0] and is_eigenvalue(matrix, guess):
            return guess
    return radius


@dataclass
class Spectrum:
    real_parts: list[Number]
    all_real: Truth = None
    whole: bool = True  # with a delay, there may be more roots on the right

    def some(self, relation: str) -> Truth:
        found = any_of(holds(part, relation) for part in self.real_parts)
        return found if found or self.whole else None

    def is_a(self, kind: str) -> Truth:
        def none(relation: str) -> Truth:
            found = self.some(relation)
            return None if found is None else not found

        match kind:
            case "stable":
                return none(">=")
            case "unstable":
                return self.some(">")
            case "saddle":
                return all_of([self.some("<"), self.some(">"), none("==")])
        return all_of([self.all_real, any_of([none(">="), none("<=")])])


def spectrum(matrix: np.ndarray) -> Spectrum:
    rows = shaken_eigenvalues(matrix)
    values, size = rows[0], abs(floats(matrix)).max()
    parts = [rounded(column[0], 3 * np.ptp(column) + 1e-13 * size) for column in rows.real.T]
    doubtful = [i for i, part in enumerate(parts) if holds(part, "!=") is None]
    if len(doubtful) == 1 and is_eigenvalue(matrix, ZERO):
        parts[doubtful[0]] = ZERO
    if len(doubtful) == len(parts) == 2 and matrix.trace().is_zero and holds(characteristic(matrix)[2], ">="):
        parts = [ZERO, ZERO]
    all_real: Truth = None
    if (abs(rows.imag).max(axis=1) > 1e-3 * abs(values).max()).all():
        all_real = False
    elif not rows.imag.any() and (np.diff(values.real) > 1e-5 * size).all():
        all_real = True
    return Spectrum(parts, all_real)


def delayed_spectrum(now: np.ndarray, past: np.ndarray, delay: float) -> Spectrum:
    """The roots for x' = now x(t) + past x(t - delay), by Chebyshev collocation."""
    if not delay or all(entry.is_zero for entry in past.flat):
        return spectrum(now + past)
    if holds(characteristic(now + past)[-1], "<"):  # the characteristic function then has a positive real root
        return Spectrum([ONE], whole=False)
    a, b, size = floats(now), floats(past), len(now)
    grid = np.cos(np.pi * np.arange(NODES + 1) / NODES)
    weights = np.r_[2, np.ones(NODES - 1), 2] * (-1) ** np.arange(NODES + 1)
    slopes = np.outer(weights, 1 / weights) / (grid[:, None] - grid + np.eye(NODES + 1))
    generator = np.kron((slopes - np.diag(slopes.sum(axis=1))) * 2, np.eye(size))
    generator[:size] = np.hstack([a * delay, np.zeros((size, size * (NODES - 1))), b * delay])
    margin = 1e-7 * (1 + abs(generator[:size]).max()) + 100 * delay * errors(now + past).max()
    roots = [root for root in np.linalg.eigvals(generator) if abs(root) < RESOLVED]
    reach = abs(np.linalg.eigvals(abs(a) + abs(b))).max()  # bounds every root that is not on the left
    return Spectrum([rounded(root.real, margin) for root in roots], whole=bool(reach * delay < RESOLVED))
