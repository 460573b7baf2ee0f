"""Sending a live run to the stage as it is tracked."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate
from uwbloc.estimators.settings import make_settings, split_assignments
from uwbloc.outputs.stage.sender import StageSender
from uwbloc.outputs.stage.settings import StageSettings
from uwbloc.site.model import Site


def sent_to_stage(
    estimates: Iterable[Estimate], site: Site, urls: Sequence[str], assignments: Iterable[str], problems: Problems
) -> Iterator[Estimate]:
    """Pass on estimates that are stamped by this computer's clock, and send them to the `urls` until they end.

    `assignments` are KEY=VALUE, with the keys of `StageSettings`.
    """
    settings = make_settings(StageSettings, split_assignments(assignments))
    with closing(StageSender(urls, site, settings, problems)) as sender:
        for estimate in estimates:
            sender.update(estimate)
            yield estimate
