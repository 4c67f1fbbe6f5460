"""How the field of a trace on an outer layer draws into the board as the frequency rises."""

import numpy as np

from .._ports.sweep import Sweep
from .._support.arrays import Numeric, column, quotient
from .coplanar import frankel_filling
from .cross_section import CrossSection
from .medium import FREE_SPACE_IMPEDANCE, LIGHT_SPEED
from .microstrip_formulas import quasi_static
from .pair_dispersion import PairDispersion


def depth_of(section: CrossSection) -> Numeric:
    """Σ h·√(εr − 1), which sets where surface waves start."""
    return sum(height * np.sqrt(x._nominal - 1) for height, x in section.stackup.below) + 1e-30


def dispersion_of(
    section: CrossSection, is_odd: bool, substrate: Numeric, effective: Numeric, sweep: Sweep
) -> tuple[Numeric, Numeric]:
    """The share of the static field's mix that gives way to the substrate, and the factor on Z0 in air.

    `substrate` is the permittivity of the layers below, and `effective` the mode's static one.
    """
    height, er = column(section.height), column(np.maximum(substrate, 1 + 1e-7))
    u, effective = column(section.width) / height, column(effective)
    filling = np.clip((effective - 1) / (er - 1), 0.3, 0.9999)
    formulas = PairDispersion(er, sweep.on_axis() * (height * 1e-6))
    if section.spacing is None:
        dispersed, growth = formulas.apply(u, filling)
    else:
        g = column(section.spacing) / height
        confinement = (formulas.odd_confinement if is_odd else formulas.even_confinement)(u, g)
        dispersed = 1 - (1 - filling) / (1 + confinement)
        in_air, lone, _ = quasi_static(u, column(section.stackup.thickness) / height, er)
        lone_filling = (lone - 1) / (er - 1)
        ends = formulas.safe_permittivities(lone_filling, formulas.apply(u, lone_filling)[0])
        slowing = (1 + dispersed * (er - 1)) / (1 + filling * (er - 1))
        if is_odd:
            own = FREE_SPACE_IMPEDANCE / (column(section.figures[1].in_air) * np.sqrt(effective))
            ratio = in_air / np.sqrt(lone) * formulas.impedance_growth(u, *ends) / own
            growth = formulas.odd_growth(u, g, slowing, ratio)
        else:
            growth = formulas.even_growth(u, g, *ends)
        growth = formulas.faded(growth) * np.sqrt(slowing)
    if section.ground_gap is not None:
        # From a coplanar line's law to a microstrip's as the grounds move off.
        gap, width = column(section.ground_gap), column(metal_width(section))
        depth, weight = column(depth_of(section)), gap**2 / (gap**2 + height**2)
        coplanar = frankel_filling(
            filling, sweep.f * 4 * depth / LIGHT_SPEED, er, width / height, width / gap
        )
        blend = weight * dispersed + (1 - weight) * (np.minimum(coplanar, dispersed) if is_odd else coplanar)
        dispersed, growth = blend, growth**weight
    return quotient(dispersed - filling, 1 - filling, at_zero=0), growth


def metal_width(section: CrossSection) -> Numeric:
    return section.width if section.spacing is None else 2 * section.width + section.spacing
