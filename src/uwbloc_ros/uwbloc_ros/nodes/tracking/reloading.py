"""The tracker's `reload` service."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from std_srvs.srv import Trigger

from uwbloc.errors import InputError
from uwbloc.site.changes import changes_between
from uwbloc.site.model import Site
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.reloads import on_reload

_MOST_LISTED = 20


class Reloadable(Protocol):
    """What a reload needs of the node."""

    def check_site(self, site: Site) -> None:
        """Raise `InputError` if it cannot be taken. This runs in another thread."""

    def take_site(self, site: Site) -> list[str]:
        """Gives the bodies that are found afresh."""

    def keep_tracking(self) -> None:
        """Wait briefly for input, and publish what is due."""

    def tell_reload(self, message: str) -> None:
        """Make it an incident."""


class Reloading:
    """Reading a large file takes longer than TF may pause, so another thread does that while the node tracks on."""

    def __init__(self, node: UwbNode, tracker: Reloadable, site: Site) -> None:
        self._node, self._tracker = node, tracker
        self.site = site  # as the file had it
        node.create_service(Trigger, "~/reload", self._on_request)
        on_reload(node, lambda: self._reload(node.get_logger().info))

    def _on_request(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        def reload() -> None:
            try:
                response.message, response.success = self._reload(self._tracker.tell_reload), True
            except InputError as error:
                response.message = f"Nothing has changed: {error}"
                self._node.get_logger().warning(response.message)

        response.message = "The reload has failed: see the tracker's log."
        self._node.guarded("a reload", reload)
        return response

    def _reload(self, tell: Callable[[str], object]) -> str:
        if not self._node.site_file:
            raise InputError("the tracker was started with no site file")
        with ThreadPoolExecutor(1) as pool:
            reading = pool.submit(self._read)
            while not reading.done():
                self._tracker.keep_tracking()
        site, changes = reading.result()
        if not changes:
            return "The site file has not changed."
        afresh = self._tracker.take_site(site)
        sentences = [f"The site file has been reloaded: {_listed(changes, '; ')}."]
        sentences += [f"Found afresh: {_listed(afresh, ', ')}."] * bool(afresh)
        sentences += ["A driver takes `radio` only when it starts."] * (site.radio != self.site.radio)
        sentences += [f"Note: {note}." for note in site.notes]
        self.site = site
        tell(message := " ".join(sentences))
        return message

    def _read(self) -> tuple[Site, list[str]]:
        site = self._node.load_site()
        if _frames_of(site) != _frames_of(self.site):
            raise InputError("`frame` and the frame under `map` are the root of TF, so a change takes a restart")
        self._tracker.check_site(site)
        return site, changes_between(self.site, site)


def _frames_of(site: Site) -> tuple[str, str | None]:
    return site.frame, site.in_map.frame if site.in_map else None


def _listed(items: list[str], separator: str) -> str:
    more = len(items) - _MOST_LISTED
    return separator.join(items[:_MOST_LISTED] + [f"and {more} more"] * (more > 0))
