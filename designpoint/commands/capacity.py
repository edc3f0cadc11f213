import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from designpoint.analysis.interaction import InteractionDiagram
    from designpoint.fe_models.solution import Solution

_MEMBER, _BARS, _MATERIALS, _SOLVE = "Bending and supports", "Bars", "Materials", "Solve"


def _size(text: str, panel: str | None = None) -> Any:
    return typer.Option(help=text, metavar="MM", rich_help_panel=panel)


def _stress(text: str, panel: str = _MATERIALS) -> Any:
    return typer.Option(help=text, metavar="MPA", rich_help_panel=panel)


def _other(text: str, metavar: str, panel: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel)


def command(
    context: typer.Context,
    thickness: Annotated[float, _size("Thickness of the tube's wall.")],
    length: Annotated[float, _size("Length between the supports, or the effective length.")],
    fc: Annotated[float, _stress("Cylinder strength of the concrete.")],
    fy: Annotated[float, _stress("Yield strength of the steel.")],
    width: Annotated[float | None, _size("Outer width of a square or rectangular tube.")] = None,
    depth: Annotated[float | None, _size("Outer side in the plane of bending. Default: the width.")] = None,
    diameter: Annotated[float | None, _size("Outer diameter of a circular tube.")] = None,
    corner_radius: Annotated[float | None, _size("Outer radius of the corners.")] = None,
    eccentricity: Annotated[
        float | None, _size("Eccentricity of the load along the depth, at both ends.", _MEMBER)
    ] = None,
    eccentricity_top: Annotated[float | None, _size("The same, at the top only.", _MEMBER)] = None,
    eccentricity_bottom: Annotated[float | None, _size("The same, at the bottom only.", _MEMBER)] = None,
    side_eccentricity: Annotated[
        float | None, _size("Eccentricity along the width, at both ends.", _MEMBER)
    ] = None,
    side_eccentricity_top: Annotated[float | None, _size("The same, at the top only.", _MEMBER)] = None,
    side_eccentricity_bottom: Annotated[float | None, _size("The same, at the bottom only.", _MEMBER)] = None,
    bow: Annotated[
        float | None, _size("Initial bow at mid-height. Default: that of a test specimen.", _MEMBER)
    ] = None,
    side_bow: Annotated[float | None, _size("A separate bow along the width.", _MEMBER)] = None,
    ends: Annotated[
        str | None,
        _other("pins or platens. Default: platens for a centred stub, and pins otherwise.", "NAME", _MEMBER),
    ] = None,
    end_spring: Annotated[
        float | None, _other("Rotational stiffness at both ends.", "KNM/RAD", _MEMBER)
    ] = None,
    end_spring_top: Annotated[float | None, _other("The same, at the top only.", "KNM/RAD", _MEMBER)] = None,
    end_spring_bottom: Annotated[
        float | None, _other("The same, at the bottom only.", "KNM/RAD", _MEMBER)
    ] = None,
    bar_diameter: Annotated[float | None, _size("Diameter of each bar.", _BARS)] = None,
    bar_inset: Annotated[
        float | None, _size("Distance from the outer face to a bar's centre.", _BARS)
    ] = None,
    bar_side_inset: Annotated[float | None, _size("The same along the width, if it differs.", _BARS)] = None,
    bar_count: Annotated[int | None, _other("Number of bars. Default: 4.", "N", _BARS)] = None,
    fs: Annotated[float | None, _stress("Yield strength of the bars. Default: 500.", _BARS)] = None,
    fu: Annotated[float | None, _stress("Tensile strength of the steel. Default: from fy.")] = None,
    steel_modulus: Annotated[float | None, _stress("Modulus of the steel. Default: 205000.")] = None,
    concrete_modulus: Annotated[float | None, _stress("Modulus of the concrete. Default: from fc.")] = None,
    creep: Annotated[
        float | None, _other("Creep coefficient × permanent share of the load.", "X", _MATERIALS)
    ] = None,
    kind: Annotated[str | None, _other("auto (the default), solid or member.", "NAME", _SOLVE)] = None,
    refinement: Annotated[
        float | None, _other("Divides the size of the elements. Default: 1.", "X", _SOLVE)
    ] = None,
    strain_limit: Annotated[
        float | None, _other("Strain at which a rising load curve ends. Default: 0.03.", "X", _SOLVE)
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(help="Write the load curve, the N–M curves and column.vtu here.", metavar="DIR"),
    ] = None,
) -> None:
    """Solve one concrete-filled steel tube, and print its capacity beside Eurocode 4's."""
    from designpoint.fe_models import cft
    from designpoint.files import prepare_folder
    from designpoint.formulas.eurocode4.limits import breaches
    from designpoint.formulas.eurocode4.model import Eurocode4Model
    from designpoint.model import ModelRequest
    from designpoint.tubes import QUANTITIES, SPRINGS

    given = {name: value for name, value in context.params.items() if value is not None and name != "out"}
    point = {name: given.pop(name) for name in QUANTITIES if name in given}
    if width is None and diameter is None:
        raise typer.BadParameter("give --width or --diameter")
    model = cft.build(ModelRequest(point, given))
    model.require()
    if out:
        prepare_folder(out)
    for caution in model.cautions(point):
        print(f"warning: {caution}", file=sys.stderr)

    solution, error = model.solve(point), model.model_error()
    _print_solution(solution, model.describe())
    print(f"Test/predicted: mean {error.bias:.2f}, cov {error.cov:.2f} ({error.source})")
    code = Eurocode4Model(point, model.bar_count)
    is_held = model.ends == "platens" or any(point.get(name) for name in SPRINGS)
    pinned = ", pinned" * is_held
    print(f"Eurocode 4: {code.run(point).outputs['N']:.1f} kN, without partial factors{pinned}")
    for breach in breaches(code.column(point)):
        print(f"  {breach}")
    if out:
        from designpoint.analysis.interaction import interaction_diagram

        diagram = interaction_diagram(
            code.column(point), model.column(point), refinement=model.refinement, kind=model.kind
        )
        _write(solution, diagram, out)


def _print_solution(solution: "Solution", model: str) -> None:
    top = int(solution.load.argmax())
    steel_share = solution.steel[top] / solution.load[top]
    ending = (
        "the peak of the load curve" if solution.peaked else "at the strain limit: the load is still rising"
    )
    print(f"N = {solution.capacity:.1f} kN, {ending}")
    print(f"Model: {model}")
    print(f"Shares: steel {steel_share:.0%}, concrete {1 - steel_share:.0%}")
    print(f"{solution.x_label.capitalize()}: {solution.x[top]:.3g}")


def _write(solution: "Solution", diagram: "InteractionDiagram", out: Path) -> None:
    import pandas as pd

    from designpoint.files import write_csv
    from designpoint.report.column import interaction_figure
    from designpoint.report.figures import svg_text

    loads = {"load_kN": solution.load, "steel_kN": solution.steel, "concrete_kN": solution.concrete}
    write_csv(pd.DataFrame({solution.x_label: solution.x} | loads), out / "curve.csv")
    write_csv(diagram.curves, out / "interaction.csv")
    figure = interaction_figure(diagram, {"capacity": solution.capacity})
    (out / "interaction.svg").write_text(svg_text(figure), encoding="utf-8")
    solution.fields.write(out / "column.vtu")
    print(f"Wrote curve.csv, interaction.csv, interaction.svg and column.vtu in {out}")
