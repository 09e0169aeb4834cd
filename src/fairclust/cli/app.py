"""The commands and their help. Each loads its work only when it runs."""

import atexit
import gc
import inspect
import sys
from collections.abc import Callable, Sequence
from dataclasses import fields
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any

import typer

from fairclust import __version__
from fairclust.cli.flags import option_of
from fairclust.cli.options import Request
from fairclust.cli.running import run

_OBJECTS_BETWEEN_COLLECTIONS = 100_000

app = typer.Typer(
    help="Fair clusters and fair assignments: every group's share of every cluster in a range, at the least cost.",
    epilog="Start with: fairclust demo\n\nExit status: 0; 2 for bad input or usage; 3 where no fair answer exists.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120},
)

_GROUPS: dict[str, Any] = {item.name: item.type for item in fields(Request)}
_PEOPLE = typer.Argument(..., metavar="FILE", help="The people: CSV, xlsx, xls, Parquet, a map, or - for a pipe.")


class _Sections(typer.core.TyperCommand):
    """Plain help, which is quick to print, with the options under headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            heading = getattr(parameter, "rich_help_panel", None)
            heading = heading or ("Options" if parameter.param_type_name == "option" else "Arguments")
            sections.setdefault(heading, []).extend(filter(None, [parameter.get_help_record(ctx)]))
        for heading, records in sections.items():
            with formatter.section(heading):
                formatter.write_dl(records)


def _command(name: str, work: str, groups: str, text: str, examples: Sequence[str], **own: tuple[Any, Any]) -> None:
    """Add a command with these groups of flags. `work` takes its Request and `own` arguments: (type, option) each."""

    def invoke(context: typer.Context, file: str, **values: Any) -> None:
        flags = {
            group: _GROUPS[group](**{item.name: values.pop(item.name) for item in fields(_GROUPS[group])})
            for group in groups.split()
        }
        request = Request(name, file, tuple(context.obj), **flags)
        run(lambda: _load(work)(request, **values), request.printing.verbose, request.notes)

    def parameter(name: str, kind: Any, default: Any = inspect.Parameter.empty) -> inspect.Parameter:
        return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)

    parameters = [parameter("context", typer.Context), *(parameter(key, *own[key]) for key in own)]
    parameters.append(parameter("file", str, _PEOPLE))
    for kind in map(_GROUPS.__getitem__, groups.split()):
        parameters += [parameter(item.name, item.type, option_of(item, kind.__doc__)) for item in fields(kind)]
    invoke.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    invoke.__annotations__ = {own.name: own.annotation for own in parameters}
    shown = "\n".join(f"  fairclust {name} {example}" for example in examples)
    app.command(name, cls=_Sections, help=f"{text}\n\n\b\nExamples:\n{shown}", no_args_is_help=True)(invoke)


def _load(work: str) -> Callable[..., str]:
    module, function = work.split(":")
    return getattr(import_module(module), function)


def _version(asked: bool) -> None:
    if asked:
        typer.echo(f"fairclust {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Show the version and exit.")] = False,
) -> None:
    pass


@app.command()
def demo(
    folder: Annotated[Path, typer.Argument(metavar="[FOLDER]", help="Where to write.")] = Path("fairclust-demo"),
) -> None:
    """Draw school zones for a generated city. Needs no input.

    \b
    Example:
      fairclust demo
    """
    run(lambda: _load("fairclust.cli.commands.demo:run_demo")(folder), None, [])


_command(
    "cluster",
    "fairclust.cli.commands.solve:solve",
    "people place measure bounds search sites today rules map solver table zone_file report model printing files dask",
    "Choose the centers and who goes to each.\n\nWith -k and no place, this makes class lists or teams of equal size.",
    [
        "people.csv --features age,hours --group sex -k 10 -o clusters.csv",
        "pupils.csv --lat lat --lon lon --count-columns black,white,other --candidates schools.csv -k 5",
        "pupils.csv -k 6 --group sex --strict --mean marks=0.5 --together twins -o classes.csv",
    ],
)
_command(
    "assign",
    "fairclust.cli.commands.solve:solve",
    "people place measure bounds sites today rules map solver table zone_file report model printing files dask",
    "Decide who goes to which of the given sites.",
    [
        "pupils.csv --sites schools.csv --lat lat --lon lon --count-columns black,white,other \\\n"
        "      --capacity capacity --margin 0.05 -o plan.csv --report plan.html",
        "pupils.csv --distances minutes.csv --count-columns black,white,other --objective kcenter",
        "pupils.csv --shapes blocks.zip --id block --sites schools.csv --count-columns black,white,other \\\n"
        "      --capacity capacity --margin 0.1 --contiguous --current today --objective moved -o plan.gpkg",
    ],
)
_command(
    "audit",
    "fairclust.cli.commands.audit:audit_file",
    "people place measure bounds sites today rules map report printing files",
    "Check how fair any clustering is.\n\nWith several --label, or with sites, a map, --current or rules, this scores "
    "anyone's plans side by side.",
    [
        "clusters.csv --label cluster --group sex",
        "plan.csv --group group --weights people --margin 0.05",
        "plans.csv --label today --label north --label south --current today --sites schools.csv \\\n"
        "      --lat lat --lon lon --count-columns black,white,other --capacity capacity --report plans.html",
    ],
    label=(
        list[str] | None,
        typer.Option(None, "--label", metavar="COLUMN", help="Each row's cluster. Repeatable. The default is cluster."),
    ),
    objective=(
        str | None,
        typer.Option(None, "--objective", metavar="NAME", help="What a plan's cost is, as in assign."),
    ),
    may_close=(
        bool,
        typer.Option(False, "--may-close", help="No limit binds a site that a plan leaves empty."),
    ),
    keep_open=(
        str | None,
        typer.Option(None, "--keep-open", metavar="COLUMN", help="The sites' column for those that may not close."),
    ),
)
_command(
    "tradeoff",
    "fairclust.cli.commands.tradeoff:sweep",
    "people place measure bounds search sites today rules map solver table report printing files",
    "Show what each degree of fairness costs, or each share of moves buys.\n\nGive --tolerance or --margin a list, "
    "to which --exact adds that point; or give --max-moved a list. "
    "With --sites or --distances and no -k this works as assign, otherwise as cluster.",
    [
        "people.csv --features age,hours --group sex -k 10 --tolerance 0.3,0.2,0.1",
        "pupils.csv --sites schools.csv --lat lat --lon lon --count-columns black,white,other \\\n"
        "      --margin 0.02,0.05,0.1 --report tradeoff.html",
        "pupils.csv --distances minutes.csv --count-columns black,white,other --current today \\\n"
        "      --exact --objective imbalance --max-moved 5%,10%,20%",
    ],
)
_command(
    "predict",
    "fairclust.cli.commands.predict:predict",
    "people place table printing files",
    "Place newcomers with a saved model.\n\nEach goes where distance plus the model's price is least, which "
    "guarantees no share and no size. The columns are the model's unless flags name others.",
    ["model.json newcomers.csv -o placed.csv"],
    model_file=(str, typer.Argument(..., metavar="MODEL", help="A model, from --save.")),
)


def _quick_help(path: list[str]) -> None:
    """Print a plain request for help without parsing it, since Typer's parser takes as long to load as all the rest."""
    root: Any = typer.main.get_command(app)
    context = root.context_class(root, info_name="fairclust", **root.context_settings)
    if len(path) == 1 and path[0] in root.commands:
        context = root.context_class(root.commands[path[0]], parent=context, info_name=path[0])
    elif path:
        return
    typer.echo(context.get_help())
    sys.exit(0)


def main(words: Sequence[str] | None = None) -> None:
    typed = list(sys.argv[1:] if words is None else words)
    if words is None:  # the process is ours; collecting among imported modules takes a tenth of a small job
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    if typed[-1:] in (["-h"], ["--help"]):
        _quick_help(typed[:-1])
    app(typed, prog_name="fairclust", obj=typed)
