"""Nearly dependent dense rows, replaced by orthonormal mixes of them, as the normal equations would blur them."""

from dataclasses import replace

import numpy as np

from ...problems.arrays import Floats, typical_size
from .form import Form
from .matrix_operators import PANEL_COLUMNS, DenseOperator

MOST_ROWS, SAMPLED_COLUMNS_PER_ROW = 300, 8
# As shares of the largest singular value: one that calls for mixing, the least that is divided by, and a rounded zero.
NEARLY_DEPENDENT, LEAST_DIVISOR, DEPENDENT = 1e-3, 1e-7, 1e-13


class MixedOperator(DenseOperator):
    """mix·A, which is never stored."""

    def __init__(self, plain: DenseOperator, mix: Floats) -> None:
        super().__init__(plain.matrix, plain.thread_pool)
        self.mix = mix

    def product(self, x: Floats) -> Floats:
        return self.mix @ super().product(x)

    def transposed(self, y: Floats, out: Floats) -> Floats:
        return super().transposed(y @ self.mix, out)

    def squares(self, weights: Floats) -> Floats:
        return np.sum([(panel**2).sum(axis=1) for panel in self.panels(weights)], axis=0)

    def panel(self, columns: slice) -> Floats:
        return self.mix @ self.matrix[:, columns]


def conditioned(form: Form) -> tuple[Form, Floats | None]:
    """The form, mixed if it needs it, and the mix. The original duals are the new ones times the mix."""
    operator, rows = form.operator, form.row_sizes.size
    if (
        not isinstance(operator, DenseOperator)
        or form.has_ranges
        or not 1 < rows <= min(MOST_ROWS, form.guess.size)
    ):
        return form, None
    sample = (
        operator.matrix[:, :: form.guess.size // (SAMPLED_COLUMNS_PER_ROW * rows) + 1]
        / form.row_sizes[:, None]
    )
    least, *_, most = np.linalg.eigvalsh(sample @ sample.T)
    if least > NEARLY_DEPENDENT**2 * most:
        return form, None
    triangle = np.zeros((0, rows))
    for start in range(0, form.guess.size, PANEL_COLUMNS):
        panel = operator.panel(slice(start, start + PANEL_COLUMNS)).T / form.row_sizes
        triangle = np.linalg.qr(np.vstack([triangle, panel]), mode="r")
    _, values, directions = np.linalg.svd(triangle)
    is_real = values > DEPENDENT * values[0]
    if (values[is_real] > NEARLY_DEPENDENT * values[0]).all():
        return form, None
    divisors = np.where(is_real, np.maximum(values, LEAST_DIVISOR * values[0]), values[0])
    mix = directions / form.row_sizes / divisors[:, None]
    rhs = mix @ form.row_lower
    size = np.sqrt(form.guess @ form.guess + form.guess.size * typical_size(form.guess) ** 2)
    mixed = replace(form, operator=MixedOperator(operator, mix), row_lower=rhs, row_upper=rhs)
    return replace(mixed, row_sizes=np.maximum(np.abs(rhs), size)), mix
