"""The LUVI experiment: a phone finds one beacon in an open space and in an office, and is carried behind concrete."""

from uwbloc.experiments.luvi import searching, selecting
from uwbloc.experiments.luvi.walks import Walk
from uwbloc.experiments.results import Reproduction
from uwbloc.experiments.runs import seeds

CREDIT = 'Choi, Lim and Ko, "LUVI: Lightweight UWB-VIO based relative positioning for AR-IoT applications"'


def reproduce(runs: int | None, seed: int) -> Reproduction:
    """Each run is a walk of 120 s. The searches with the ranging loop closed take a quarter of the runs."""
    run_seeds = seeds(seed, runs or 100)
    few = run_seeds[: max(len(run_seeds) // 4, 1)]
    rooms = {room: [Walk.at_random(f"luvi-{room}", each) for each in run_seeds] for room in ("open", "office")}
    result = Reproduction("Finding a beacon with virtual anchors", CREDIT)
    selecting.against_count(result, rooms)
    selecting.against_angle(result, rooms["office"])
    searching.whole_methods(result, rooms["office"])
    searching.through_the_corridor(result, few)
    searching.after_a_move(result, few)
    return result
