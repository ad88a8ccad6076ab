"""The command line: parses arguments, calls the API, prints. Commands import what they need."""

import atexit
import gc
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from .._version import __version__
from ..errors import FepostError, JobError
from .interrupt import stopping_at_ctrl_c

_OBJECTS_PER_COLLECTION = 200_000
app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
ResultFile = Annotated[Path, typer.Argument(metavar="FILE", help="An FE result file.")]
StressUnit = Annotated[str | None, typer.Option(help="Pa, kPa, MPa, GPa, psi or ksi.")]
Deck = Annotated[Path | None, typer.Option(help="The .inp or .bdf deck with the mesh or the sets.")]
LengthUnit = Annotated[str | None, typer.Option(help="mm, m or in.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"fepost {__version__}")
        raise typer.Exit


@app.callback()
def _fepost(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Fatigue life maps from finite-element results."""


def _given(**options: Any) -> dict[str, Any]:
    return {key: value for key, value in options.items() if value is not None}


@app.command()
def run(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A job (.toml) or an FE result.")],
    out: Annotated[
        Path | None, typer.Option(help="Folder for the results.  [default: <FILE's name>-results]")
    ] = None,
    material: Annotated[
        str | None, typer.Option(help="For an FE result: a library name or a material file.")
    ] = None,
    method: Annotated[str | None, typer.Option(help="For an FE result: the method.")] = None,
    ratio: Annotated[
        float | None,
        typer.Option(help="For an FE result: cycle its last static state at this stress ratio."),
    ] = None,
    cases: Annotated[
        str | None,
        typer.Option(help='For an FE result: keep only these, such as 5-204 or "step 2".'),
    ] = None,
    stress_unit: StressUnit = None,
    length_unit: LengthUnit = None,
    mesh: Deck = None,
    threads: Annotated[int | None, typer.Option(help="Cores to use.  [default: all]")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Assess the nodes on this dask cluster.")
    ] = None,
    picture: Annotated[bool, typer.Option(help="Draw life.png.")] = True,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    fail_below: Annotated[
        float | None,
        typer.Option(
            min=0,
            help="Exit with 1 if the lowest safety factor is below this; without a target_life, if the"
            " shortest life is.",
        ),
    ] = None,
) -> None:
    """Compute a life map from a job, or straight from an FE result.

    Without a job, the result's steps are the history, and a lone step or ramp is fully reversed.
    After an interruption, the same command goes on from where it stopped.
    """
    units = _given(stress_unit=stress_unit, length_unit=length_unit, mesh=mesh, cases=cases)
    is_job = file.suffix.lower() == ".toml"
    if is_job and (extra := _given(material=material, method=method, **units)):
        flag = next(iter(extra)).replace("_", "-")
        raise JobError(f"--{flag} is for runs without a job. Set it in {file} instead.")
    if is_job and ratio is not None:
        raise JobError(
            f"--ratio is for runs without a job. Give the [[load]] of {file} a mean instead."
        )
    if not is_job and material is None:
        raise JobError(
            f"{file} is not a job (.toml), so it needs --material NAME. `fepost materials` lists"
            " the names, and `fepost init FILE` writes a job."
        )
    from .run import run_command

    tables = {
        "model": {"file": file, **units},
        "material": material,
        "analysis": _given(method=method),
        "ratio": ratio,
    }
    out = out or Path(f"{Path(file.name.removesuffix('.gz')).stem}-results")
    outputs = {"picture": picture, "report": report}
    if not run_command(file if is_job else tables, out, threads, scheduler, outputs, fail_below):
        raise typer.Exit(1)


@app.command()
def explain(
    source: Annotated[
        Path, typer.Argument(metavar="JOB", help="A job, or the folder of its results.")
    ],
    node: Annotated[int | None, typer.Argument(help="The node's id.  [default: the worst]")] = None,
    out: Annotated[Path | None, typer.Option(help="The figure.  [default: node-<id>.png]")] = None,
) -> None:
    """Show why one node has the life that it has."""
    from .explain import explain_command

    explain_command(source, node, out)


@app.command()
def view(
    source: Annotated[Path, typer.Argument(metavar="RESULTS", help="The folder that `run` wrote.")],
) -> None:
    """Open a life map in a window, with discs on the critical planes."""
    from .explain import view_command

    view_command(source)


@app.command(short_help="Show what a result or a load file holds.")
def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An FE result or a load history.")],
    stress_unit: StressUnit = None,
    length_unit: LengthUnit = None,
    mesh: Deck = None,
    field: Annotated[str | None, typer.Option(help="The array that holds the stress.")] = None,
    component_order: Annotated[
        str | None, typer.Option(help='Such as "xx yy zz xy xz yz".')
    ] = None,
    shear_strain: Annotated[str | None, typer.Option(help="tensor or engineering.")] = None,
    decimal: Annotated[
        str | None, typer.Option(help='For a load history: the decimal mark, "." or ",".')
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(help="For a load history: the sheet's name or position.")
    ] = None,
) -> None:
    """Show what a file holds, what was recognised in it and what was assumed."""
    from .info import show_file

    units = _given(stress_unit=stress_unit, length_unit=length_unit, shear_strain=shear_strain)
    options = units | _given(mesh=mesh, field=field, component_order=component_order)
    show_file(file, options, decimal, sheet)


@app.command()
def init(
    file: ResultFile,
    out: Annotated[Path, typer.Option(help="The job to write.")] = Path("job.toml"),
    material: Annotated[str | None, typer.Option(help="A library name or a material file.")] = None,
    mesh: Deck = None,
) -> None:
    """Write a commented job for a result."""
    from .init import write_job

    write_job(file, out, material, mesh)


@app.command()
def materials(
    name: Annotated[str | None, typer.Argument(help="Show this one as a material file.")] = None,
) -> None:
    """List the material library, with sources."""
    from .materials import show_library, show_material

    if name is None:
        show_library()
    else:
        show_material(name)


TestsFile = typer.Argument(metavar="TESTS", help="A table of fatigue tests.")
Modulus = Annotated[float | None, typer.Option("--E", help="The elastic modulus, MPa.")]
NominalRange = Annotated[float | None, typer.Option(help="On the cracked specimen, MPa.")]
Poisson = Annotated[float | None, typer.Option(help="Poisson's ratio.")]
FamilyName = Annotated[str | None, typer.Option(help="Such as steel, stainless or aluminium.")]
TensileStrength = Annotated[float | None, typer.Option("--Rm", help="The tensile strength, MPa.")]
Elongation = Annotated[float | None, typer.Option(help="At fracture, in per cent.")]


@app.command(short_help="Fit life curves or a law of crack growth to tests.")
def fit(
    tests: Annotated[Path, TestsFile],
    out: Annotated[
        Path | None, typer.Option(help="The material file to write.  [default: <TESTS' name>.toml]")
    ] = None,
    material: Annotated[str | None, typer.Option(help="Supplies what the tests cannot.")] = None,
    modulus: Modulus = None,
    nu: Poisson = None,
    form: Annotated[
        str,
        typer.Option(
            help="basquin, knee, coffin-manson, bilinear, three-parameter, piecewise or tabulated."
        ),
    ] = "auto",
    method: Annotated[str | None, typer.Option(help="Also fit this criterion's constants.")] = None,
    strength: Annotated[float | None, typer.Option("--S", help="For lemaitre: hold S.")] = None,
    critical: Annotated[float | None, typer.Option("--Dc", help="For lemaitre: hold Dc.")] = None,
    law: Annotated[
        str | None, typer.Option(help="For crack growth: paris, walker, forman or rozumek.")
    ] = None,
    geometry: Annotated[
        str | None, typer.Option(help="For crack lengths: edge, centre or infinite-plate.")
    ] = None,
    width: Annotated[float | None, typer.Option(help="Of the cracked specimen, mm.")] = None,
    stress_range: NominalRange = None,
    bending_range: NominalRange = None,
    shear_range: NominalRange = None,
    ratio: Annotated[
        float | None, typer.Option("--R", help="For crack growth: the stress ratio.")
    ] = None,
    family: FamilyName = None,
    tensile_strength: TensileStrength = None,
    elongation: Elongation = None,
) -> None:
    """Fit life curves or a law of crack growth to tests, draw them and write a material file."""
    from .experiments import fit_command

    keys = _given(form=form, method=method, E=modulus, nu=nu, S=strength, Dc=critical)
    keys |= _given(law=law, geometry=geometry, width=width, R=ratio, stress_range=stress_range)
    keys |= _given(bending_range=bending_range, shear_range=shear_range)
    keys |= _given(family=family, ultimate_strength=tensile_strength, elongation=elongation)
    fit_command(tests, out or Path(f"{tests.stem}.toml"), material, keys)


@app.command(short_help="Set predictions beside tests or fatigue limits.")
def validate(
    tests: Annotated[Path | None, TestsFile] = None,
    out: Annotated[Path, typer.Option(help="Folder for the plot and the predictions.")] = Path(
        "validation-results"
    ),
    material: Annotated[
        str | None, typer.Option(help="[default: fitted to the axial and torsion tests]")
    ] = None,
    modulus: Modulus = None,
    nu: Poisson = None,
    method: Annotated[
        list[str] | None, typer.Option(help="May be repeated.  [default: all that apply]")
    ] = None,
    family: FamilyName = None,
    tensile_strength: TensileStrength = None,
    elongation: Elongation = None,
) -> None:
    """Set predictions beside your tests or fatigue limits, or beside 45 tests on 2024-T4."""
    from .experiments import validate_command

    keys = _given(methods=method or None, E=modulus, nu=nu)
    keys |= _given(family=family, ultimate_strength=tensile_strength, elongation=elongation)
    validate_command(tests, out, material, keys)


def main() -> None:
    # Loading the libraries makes a million objects that last. Looking them over again and again, and
    # once more at the exit, would take a fifth of a short run.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        with stopping_at_ctrl_c():
            app(prog_name="fepost")
    except FepostError as error:
        from .console import printable

        lines = [f"Error: {error}", *getattr(error, "__notes__", [])]
        print(printable("\n".join(lines)), file=sys.stderr)
        sys.exit(2)
