"""`uwbloc plan`."""

from pathlib import Path

import click

from uwbloc.cli import _shared as shared
from uwbloc.errors import InputError

_FORMATS = (".png", ".svg", ".pdf")


@click.command("plan")
@click.argument("site_file", metavar="SITE", type=shared.PATH)
@click.option("--tdoa", is_flag=True, help="Plan for TDoA, and not for ranges.")
@click.option("--noise", type=float, metavar="METRES", help="At each anchor. [default: the site's, or 0.1]")
@click.option("--reach", type=float, default=25.0, show_default=True, metavar="METRES", help="Of the radio.")
@click.option(
    "--max-anchors",
    type=int,
    metavar="N",
    help="A tag uses only the nearest N. [default: 4, as a DWM1001 does; all with --tdoa]",
)
@click.option("--body", metavar="NAME", help="The body to plan for. [default: the site's first]")
@click.option("--height", type=float, metavar="METRES", help="Of the tag. [default: that of the body's tags, or 1]")
@click.option("--zone", metavar="NAME", help="The floor to map. [default: the body's area, or a box round the anchors]")
@shared.output_option(f"The picture: {', '.join(_FORMATS)}.")
def command(
    site_file: Path,
    tdoa: bool,
    noise: float | None,
    reach: float,
    max_anchors: int | None,
    body: str | None,
    height: float | None,
    zone: str | None,
    output: Path,
) -> None:
    """Map the error that a layout of anchors will give, before mounting any.

    SITE is a site file with the anchors where you mean to put them.
    """
    from uwbloc.outputs.plots import save_figure
    from uwbloc.site.loading import load_site
    from uwbloc.siting.plan import floor_of, plan, setup_of
    from uwbloc.siting.plan_report import plan_figure, plan_lines

    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"{output}: the picture's name must end with one of {', '.join(_FORMATS)}")
    shared.refuse_to_overwrite(output, site_file)
    site = load_site(site_file)
    if len(site.anchors) < 3:
        raise InputError(
            f"{site_file}: anchors: a plan needs the positions of 3 or more; there are {len(site.anchors)}"
        )
    setup = setup_of(site, body, tdoa=tdoa, noise_m=noise, reach_m=reach, max_anchors=max_anchors, height_m=height)
    result = plan(site, setup, floor_of(site, body, zone))
    save_figure(plan_figure(result), output)
    shared.say("\n".join((*plan_lines(result), f"Wrote {output}")))
