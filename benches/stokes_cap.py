#!/usr/bin/env python3
"""The drag of a planar drop that slides so slowly that it stays a cap. It needs scikit-fem, and none of uphill.

Stokes flow with Navier slip is solved in bipolar coordinates, which resolve both corners down to the slip length.
"""

import math
from typing import Any

import numpy as np
import skfem
from scipy.sparse import bmat, eye

# In radii of the half disc that has the drop's area. Below the first, the drag grows with its logarithm alone.
SOLVED_SLIP, DEFAULT_SLIP = 1e-5, 1e-6


def drag(angle: float, slip: float) -> float:
    """The force over ηU, from the dissipation."""
    half_base = math.sin(angle) * math.sqrt(math.pi / 2 / (angle - math.sin(angle) * math.cos(angle)))
    reach = math.log(half_base / slip) + 7
    mesh = skfem.MeshTri.init_tensor(np.linspace(-reach, reach, 12 * int(reach) + 1), np.linspace(0, angle, 13))
    wall = mesh.facets_satisfying(lambda x: x[1] < 1e-12)
    surface = mesh.facets_satisfying(lambda x: x[1] > angle - 1e-12)
    corners = mesh.facets_satisfying(lambda x: abs(x[0]) > reach - 1e-9)
    velocities = skfem.Basis(mesh, skfem.ElementVector(skfem.ElementTriP2()), intorder=5)
    pressures = velocities.with_element(skfem.ElementTriP1())
    on_wall = skfem.FacetBasis(mesh, velocities.elem, facets=wall)

    def friction(x: Any) -> Any:
        return half_base / (np.cosh(x[0]) + np.cos(x[1])) / slip

    def strain(u: Any, x: Any) -> list[Any]:
        """Times the coordinates' scale: the two stretches and the shear."""
        along, across = np.array([-np.sinh(x[0]), np.sin(x[1])]) / (np.cosh(x[0]) + np.cos(x[1]))
        shear = (u.grad[0, 1] + u.grad[1, 0] - u[0] * across - u[1] * along) / math.sqrt(2)
        return [u.grad[0, 0] + u[1] * across, u.grad[1, 1] + u[0] * along, shear]

    viscous = skfem.BilinearForm(
        lambda u, v, w: 2 * sum(a * b for a, b in zip(strain(u, w.x), strain(v, w.x), strict=True))
    ).assemble(velocities)
    divergence = skfem.BilinearForm(lambda u, q, w: sum(strain(u, w.x)[:2]) * q).assemble(velocities, pressures)
    sliding = skfem.BilinearForm(lambda u, v, w: u[0] * v[0] * friction(w.x)).assemble(on_wall)
    pull = skfem.LinearForm(lambda v, w: v[0] * friction(w.x)).assemble(on_wall)
    matrix = bmat([[viscous + sliding, divergence.T], [divergence, -1e-11 * eye(pressures.N)]], "csr")
    held = [velocities.get_dofs(side).all(name) for side, name in ((wall, "u^2"), (surface, "u^2"), (corners, "u^1"))]
    load = np.concatenate([pull, np.zeros(pressures.N)])
    flow = skfem.solve(*skfem.condense(matrix, load, D=np.concatenate(held)))[: velocities.N]
    at_wall = skfem.Functional(lambda w: (w.u[0] - 1) ** 2 * friction(w.x))
    return float(flow @ viscous @ flow + at_wall.assemble(on_wall, u=on_wall.interpolate(flow)))


if __name__ == "__main__":
    for degrees in (60, 90, 120):
        angle = math.radians(degrees)
        of_wedges = 4 * math.sin(angle) ** 2 / (angle - math.sin(angle) * math.cos(angle))
        print(f"{degrees}°: {drag(angle, SOLVED_SLIP) + of_wedges * math.log(SOLVED_SLIP / DEFAULT_SLIP):.2f}")
