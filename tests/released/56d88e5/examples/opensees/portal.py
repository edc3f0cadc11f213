"""A fixed portal frame of 6 × 4 m with fibre sections, in kN and m. OpenSees differentiates its own steps."""

import openseespy.opensees as ops

from designpoint import RunFailed

SPAN, HEIGHT = 6.0, 4.0
DEPTH, WIDTH, FLANGE, WEB = 0.24, 0.2, 0.012, 0.008
HARDENING = 4e6  # kPa
ELEMENTS, STEPS = 4, 20
EAVES, MID_SPAN = ELEMENTS, 3 * ELEMENTS // 2


def sway(E, fy_columns, fy_beam, H, V):
    """The sway under H at the eaves and V at mid-span, and its derivative by each input."""
    columns, beam = _build(E, fy_columns, fy_beam)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(EAVES, H, 0.0, 0.0)
    ops.load(MID_SPAN, 0.0, -V, 0.0)
    for tag, (elements, name) in enumerate([(columns + beam, "E"), (columns, "fy"), (beam, "fy")], start=1):
        ops.parameter(tag)
        for element in elements:
            ops.addToParameter(tag, "element", element, name)
    ops.parameter(4, "loadPattern", 1, "loadAtNode", EAVES, 1)
    ops.parameter(5, "loadPattern", 1, "loadAtNode", MID_SPAN, 2)

    ops.system("BandGeneral")
    ops.numberer("Plain")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-10, 50)
    ops.algorithm("Newton")
    ops.integrator("LoadControl", 1 / STEPS)
    ops.analysis("Static")
    ops.sensitivityAlgorithm("-computeAtEachStep")
    if ops.analyze(STEPS):
        raise RunFailed("Newton's method did not converge")
    signs = (1, 1, 1, 1, -1)  # the last parameter is the upward load
    return ops.nodeDisp(EAVES, 1), [
        s * ops.sensNodeDisp(EAVES, 1, tag) for tag, s in enumerate(signs, start=1)
    ]


def _build(E, fy_columns, fy_beam):
    """Gives the elements of the columns and those of the beam."""
    ops.wipe()
    ops.model("basic", "-ndm", 2, "-ndf", 3)
    for node in range(3 * ELEMENTS + 1):
        along = node / ELEMENTS
        ops.node(node, SPAN * min(max(along - 1, 0), 1), HEIGHT * min(along, 1, 3 - along))
    ops.fix(0, 1, 1, 1)
    ops.fix(3 * ELEMENTS, 1, 1, 1)
    inner = DEPTH / 2 - FLANGE
    for tag, fy in enumerate((fy_columns, fy_beam), start=1):
        ops.uniaxialMaterial("Hardening", tag, E, fy, 0.0, HARDENING)
        ops.section("Fiber", tag)
        ops.patch("rect", tag, 4, 1, inner, -WIDTH / 2, DEPTH / 2, WIDTH / 2)
        ops.patch("rect", tag, 16, 1, -inner, -WEB / 2, inner, WEB / 2)
        ops.patch("rect", tag, 4, 1, -DEPTH / 2, -WIDTH / 2, -inner, WIDTH / 2)
        ops.beamIntegration("Legendre", tag, tag, 3)
    ops.geomTransf("Corotational", 1)
    beam = list(range(ELEMENTS, 2 * ELEMENTS))
    for element in range(3 * ELEMENTS):
        ops.element("dispBeamColumn", element, element, element + 1, 1, 2 if element in beam else 1)
    return [element for element in range(3 * ELEMENTS) if element not in beam], beam
