"""The times of a log's reports: by the logger's stamps, else the kit's clock, else its counter, else by rounds."""

from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, pairwise
from statistics import median_low
from typing import NamedTuple

from uwbloc.devices.radio import Pace
from uwbloc.devices.reports import MAX_REMEMBERED_IDS, Report
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.log_stamps import DAY_NS, Stamp

_START_NS = NS_PER_S // 10  # to ROS, a stamp of zero is no stamp
_SHORTEST_STEP_NS = 1000
_HEAD = 1000  # the reports by which a log is judged
_LOOK_AHEAD = 64
_FEW = 20  # so few reports may all come within one tick of a clock
_LONGEST_GAP = 10_000  # in rounds: a counter that would have wrapped by more has started again
_SLOWEST_S = 65  # no kit's rounds are further apart
_ADVICE = "give it with --period, or as radio.period in the site file"
_Stream = tuple[str, str | None, str]


class Entry(NamedTuple):
    """A report, and what its log has said up to there."""

    report: Report
    own_tag: str
    place: str
    stamp: Stamp | None = None
    stated_s: float | None = None  # the period


def timed(
    entries: Iterable[Entry], pace: Pace, period_s: float | None, problems: Problems, name: str
) -> Iterator[tuple[int, Entry]]:
    """Each entry with its time, which never runs backwards. `period_s` is the user's. Notes start with `name`."""
    entries = _in_sequence(entries, pace, problems)
    head = list(islice(entries, _HEAD))
    _check_unit(head, name)
    clock = _Clock(head, pace, period_s, problems)
    stamped = ((stamp_ns, entry) for entry in chain(head, entries) if (stamp_ns := clock.stamp(entry)) is not None)
    first = list(islice(stamped, _HEAD))
    problems.notes |= (early := {f"{name}: {note}" for note in clock.notes()})  # a replay shows them as it starts
    yield from chain(first, stamped)
    problems.notes -= early
    problems.notes |= {f"{name}: {note}" for note in clock.notes()}


def _check_unit(head: Sequence[Entry], name: str) -> None:
    """A pattern may name the wrong unit for its firmware's clock."""
    times_ns = [each.report.uptime_ns for each in head if each.report.stream == head[0].report.stream]
    steps_ns = [after - before for before, after in pairwise(filter(None, times_ns))]
    if len(steps_ns) > 2 and (step_s := median_low(steps_ns) / NS_PER_S) > _SLOWEST_S:
        raise InputError(f"{name}: by its clock, its rounds are {step_s:g} s apart: is that in milli- or microseconds?")


def _in_sequence(entries: Iterable[Entry], pace: Pace, problems: Problems) -> Iterator[Entry]:
    """Drop a report whose count or clock does not lie between its neighbours': one lost digit would open a gap."""
    entries = iter(entries)
    coming = deque(islice(entries, _LOOK_AHEAD))
    latest: dict[str | None, Report] = {}
    while coming:
        coming.extend(islice(entries, 1))
        entry = coming.popleft()
        report = entry.report
        if report.counter is not None or report.uptime_ns is not None:
            before = latest.get(report.tag)
            after = next((each.report for each in coming if each.report.tag == report.tag), None)
            if before and after and _is_astray(before, report, after, pace):
                problems.add("report's count or time is out of sequence", entry.place)
                continue
            if len(latest) > MAX_REMEMBERED_IDS:
                latest.clear()
            latest[report.tag] = report
        yield entry


def _is_astray(before: Report, report: Report, after: Report, pace: Pace) -> bool:
    if before.uptime_ns and report.uptime_ns is not None and after.uptime_ns:
        return before.uptime_ns <= after.uptime_ns and not (
            before.uptime_ns - NS_PER_S <= report.uptime_ns <= after.uptime_ns + NS_PER_S
        )
    if before.counter is None or report.counter is None or after.counter is None:
        return False
    across = _steps(before.counter, after.counter, pace)
    return across <= _FEW and _steps(before.counter, report.counter, pace) > across


def _steps(before: int, count: int, pace: Pace) -> int:
    wrap = max(pace.counts_to, next((each for each in (2**8, 2**16) if before < each), 2**32))
    return count - before if count >= before else (count - before) % wrap


def _runs(values: Sequence[int | None]) -> bool:
    """Whether a clock or a counter is there and moves. Some firmware prints a constant in its place."""
    given = [each for each in values if each is not None]
    return len(set(given)) > 1 or len(given) == 1


class _Clock:
    def __init__(self, head: Sequence[Entry], pace: Pace, period_s: float | None, problems: Problems) -> None:
        self._pace, self._given_s, self._problems = pace, period_s, problems
        self._notes: set[str] = set()
        self._has_counter = _runs([each.report.counter for each in head])
        self._has_uptime = _runs([each.report.uptime_ns for each in head])
        self._form, self._per_second = "", 1  # of the stamps that are used
        self._has_numbers = 2 * sum(each.stamp is not None and each.stamp.form == "number" for each in head) > len(head)
        self._seen_s: float | None = None  # the period that stamps of whole seconds show
        self._choose_stamps(head)
        self._has_times = bool(self._form) or self._has_uptime
        self._now_ns, self._offset_ns = _START_NS, 0
        self._start(head)
        self._heard: set[_Stream] = set()  # in this round
        self._counted: dict[str | None, tuple[int, int]] = {}  # each tag's last count, and its time
        self._lost = 0
        self._periods_s: dict[str, float] = {}  # those that were used, by their origin

    def stamp(self, entry: Entry) -> int | None:
        """None for a report that is dropped."""
        report, time_ns = entry.report, self._time_ns(entry)
        if entry.stamp and entry.stamp.form == "number" and not self._has_numbers:
            self._problems.add("line is damaged, or in no known format", entry.place)  # that number was no stamp
            return None
        if report.is_part and not report.ranges:
            return self._now_ns
        is_new_round = report.stream in self._heard or len(self._heard) >= MAX_REMEMBERED_IDS
        origin, period_s = self._period(entry)
        stamp_ns = self._now_ns + round(period_s * NS_PER_S) * is_new_round
        count = report.counter if self._has_counter and (self._seen_s or not self._has_times) else None
        if count is not None and report.tag in self._counted:
            last_count, last_ns = self._counted[report.tag]
            if count == last_count and is_new_round and time_ns is None:
                self._problems.add("round is repeated", entry.place)
                return None
            rounds = self._rounds(last_count, count, entry.place)
            stamp_ns = max(last_ns + rounds * round(period_s * NS_PER_S), self._now_ns)
        if time_ns is not None:
            stamp_ns = self._by_clock(time_ns, stamp_ns, is_new_round, entry.place)
        elif not self._has_times:
            self._periods_s[origin] = period_s
        if stamp_ns != self._now_ns:
            self._now_ns, self._heard = stamp_ns, set()
        self._heard.add(report.stream)
        if count is not None:
            if len(self._counted) > MAX_REMEMBERED_IDS:
                self._counted.clear()
            self._counted[report.tag] = count, stamp_ns
        return stamp_ns

    def notes(self) -> Iterator[str]:
        """All that the times rest on and that the log does not prove."""
        yield from self._notes
        if self._given_s and not self._periods_s and not self._seen_s:
            yield "the period that was given is not used, since the log has times"
        if self._lost:
            yield f"{self._lost} rounds are missing, by the kit's counter"
        blind = "" if self._has_counter else " With no counter either, a dropout is closed up."
        if period_s := self._periods_s.get("assumed"):
            hint = f"; {self._pace.hint}" if self._pace.hint else ""
            yield (
                f"it has no times, so a period of {period_s:g} s is assumed, and speeds are wrong at any other.{blind} "
                f"If it differs, {_ADVICE}{hint}"
            )
        for origin in self._periods_s.keys() - {"assumed"}:
            yield f"it has no times, so its rounds are {self._periods_s[origin]:g} s apart, as {origin}.{blind}"

    def _choose_stamps(self, head: Sequence[Entry]) -> None:
        forms = Counter(each.stamp.form for each in head if each.stamp)
        form = (
            "number" if self._has_numbers else next((each for each, _ in forms.most_common() if each != "number"), "")
        )
        if not form:
            return
        times_ns: dict[_Stream, list[int]] = {}
        for each in head:
            if each.stamp and each.stamp.form == form:
                times_ns.setdefault(each.report.stream, []).append(each.stamp.time_ns)
        series_ns = max(times_ns.values(), key=len)
        steps_ns = [after - before for before, after in pairwise(series_ns)]
        if len(steps_ns) > _FEW and sum(step < 0 for step in steps_ns) > len(steps_ns) / 5:
            self._notes.add("its stamps do not rise, as if each counted from the line before, and are not used")
            return
        stamps_ns = (each.stamp.time_ns for each in head if each.stamp)
        if form == "number" and {after - before for before, after in pairwise(stamps_ns)} == {NS_PER_S}:
            self._notes.add("the number before each line is taken to count the lines, and is not used")
            return
        self._form = form
        if form == "number":
            step_s = median_low(steps_ns or [0]) / NS_PER_S
            is_whole = not any(each % NS_PER_S for each in series_ns)
            unit = 2 if step_s >= 5000 else 1 if step_s >= (5 if is_whole else _SLOWEST_S) else 0
            self._per_second = 1000**unit
            self._notes.add(f"the number before each line is read as {('', 'milli', 'micro')[unit]}seconds")
        if self._per_second == 1 and not any(each % NS_PER_S for each in series_ns):
            if self._has_uptime and form != "number":  # which is the finer clock
                self._form = ""
                return
            whole_seconds = list(Counter(series_ns).values())[1:-1]
            self._seen_s = 1 / median_low(whole_seconds) if whole_seconds else self._pace.usual_s

    def _start(self, head: Sequence[Entry]) -> None:
        """What comes before the first time is put just before it."""
        rounds: Counter[_Stream] = Counter()
        for entry in head:
            if (time_ns := self._time_ns(entry)) is not None:
                start_ns = time_ns - round(rounds[entry.report.stream] * self._period(entry)[1] * NS_PER_S)
                self._offset_ns = _START_NS - start_ns if start_ns <= 0 else 0
                self._now_ns = start_ns + self._offset_ns
                return
            rounds[entry.report.stream] += 1

    def _time_ns(self, entry: Entry) -> int | None:
        if not self._form:
            return entry.report.uptime_ns if self._has_uptime else None
        return entry.stamp.time_ns // self._per_second if entry.stamp and entry.stamp.form == self._form else None

    def _period(self, entry: Entry) -> tuple[str, float]:
        report = entry.report
        if self._given_s:
            return "was given", self._given_s
        if entry.stated_s and (report.ranges or not report.tag or report.counter is not None):  # not a listener's own
            return "it states", entry.stated_s
        return "assumed", self._seen_s or self._pace.usual_s

    def _rounds(self, before: int, count: int, place: str) -> int:
        rounds = _steps(before, count, self._pace)
        if rounds > _LONGEST_GAP and count < before:
            self._note_restart(place)
            return 1
        self._lost += max(rounds - 1, 0)
        return rounds

    def _by_clock(self, time_ns: int, counted_ns: int, is_new_round: bool, place: str) -> int:
        if self._form == "time of day" and time_ns + self._offset_ns < self._now_ns - DAY_NS // 2:
            self._offset_ns += DAY_NS
        if time_ns + self._offset_ns < self._now_ns - NS_PER_S:  # a reboot, or a clock that was set back
            self._offset_ns = counted_ns - time_ns
            self._note_restart(place)
        given_ns = time_ns + self._offset_ns
        latest_ns = given_ns + NS_PER_S - 1 if self._seen_s else given_ns  # whole seconds are filled in
        earliest_ns = self._now_ns + is_new_round * _SHORTEST_STEP_NS
        return given_ns if given_ns > self._now_ns else max(min(counted_ns, latest_ns), earliest_ns)

    def _note_restart(self, place: str) -> None:
        if not any("starts again" in note for note in self._notes):
            self._notes.add(f"its time or count starts again (first: {place}), and the break is taken as one round")
