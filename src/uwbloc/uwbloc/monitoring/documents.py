"""A board as plain data, for JSON. Times are in seconds, lengths in metres, and what is unknown is null."""

import math
from collections.abc import Iterable
from typing import Any

from uwbloc.measurements import NS_PER_S
from uwbloc.models.level_pose import site_in_map
from uwbloc.monitoring.advice import ANCHOR_ADVICE, BODY_ADVICE
from uwbloc.monitoring.board import Board, FloorPlan
from uwbloc.monitoring.figures import AnchorCondition, AnchorFigures, BeaconFigures, BodyCondition, BodyFigures, Frame
from uwbloc.monitoring.incidents import Incident
from uwbloc.site.model import Site

Document = dict[str, Any]

TRAIL_NS = 30 * NS_PER_S
_TRAIL_POINTS = 6000  # of all bodies together
_PAST_NS = 120 * NS_PER_S
_MOST_INCIDENTS = 500
_BODY_RANKS = {each: rank for rank, each in enumerate(BodyCondition)}
_ANCHOR_RANKS = {each: rank for rank, each in enumerate(AnchorCondition)}


def site_document(site: Site, plan: FloorPlan | None = None) -> Document:
    """What does not move, but for the zones that ride on a body."""
    origin = site_in_map(site).inverse().then(plan.origin) if plan else None
    return {
        "zones": [
            {"name": name, "rings": [zone.outline_m, *zone.holes_m], "body": zone.body}
            for name, zone in site.zones.items()
        ],
        "obstacles": [{"points": each.points_m, "solid": each.is_solid} for each in site.obstacles.values()],
        "levels": [
            {"name": name, "outline": level.outline_m}
            for name, level in sorted(site.levels.items(), key=lambda each: each[1].z_m)
        ],
        "lines": [{"name": name, "points": ends_m} for name, ends_m in site.lines_m.items()],
        "plan": plan and origin and {"at": origin.position_m, "yaw": origin.yaw_rad, "size": plan[2:]},
        "advice": {each.value: text for advice in (BODY_ADVICE, ANCHOR_ADVICE) for each, text in advice.items()},
    }


def frame_document(frame: Frame) -> Document:
    """Bodies and anchors come worst first, and then by name, so that a list keeps still."""
    bodies = sorted(frame.bodies, key=lambda each: (_BODY_RANKS[each.condition], not each.notes, each.name))
    anchors = sorted(frame.anchors, key=lambda each: (_ANCHOR_RANKS[each.condition], each.name))
    return {
        "time": frame.stamp_ns / NS_PER_S,
        "bodies": [_body(each, frame.stamp_ns) for each in bodies],
        "anchors": [_common(each, frame.stamp_ns) for each in anchors],
        "beacons": [_beacon(each) for each in frame.beacons],
    }


def state_document(board: Board, stamp_ns: int | None = None) -> Document:
    """The frame of a time, by default the newest, and what a page needs to know of the board itself."""
    start_ns, end_ns = board.span_ns()
    return {
        "title": board.title,
        "edition": board.edition,
        "live": board.is_live,
        "progress": board.progress,
        "start": start_ns / NS_PER_S,
        "end": end_ns / NS_PER_S,
        "waiting_for": board.waiting_for,
        "notes": board.notes,
        "incidents_posted": board.incidents_posted,
        **frame_document(next(iter(board.frames(stamp_ns)), Frame(0))),
    }


def status_document(board: Board) -> Document:
    """The newest frame, with the incidents."""
    return state_document(board) | incidents_document(board.incidents())


def incidents_document(incidents: list[Incident]) -> Document:
    """The first few hundred."""
    return {
        "incidents": [
            {
                "time": each.stamp_ns / NS_PER_S,
                "kind": each.kind.value,
                "about": each.kind.about,
                "fault": each.kind.is_fault,
                "subject": each.subject,
                "at": _rounded(each.position_m),
                "message": each.message,
            }
            for each in incidents[:_MOST_INCIDENTS]
        ]
    }


def trails_document(frames: list[Frame]) -> Document:
    """Each body's [time, x, y] while it was not lost."""
    trails: dict[str, list[tuple[float, ...]]] = {}
    stride = sum(len(frame.bodies) for frame in frames) // _TRAIL_POINTS + 1
    for frame in frames[::-stride][::-1]:
        for body in frame.bodies:
            if body.position_m and body.condition not in {BodyCondition.LOST, BodyCondition.UNWATCHED}:
                x, y, _ = body.position_m
                trails.setdefault(body.name, []).append((frame.stamp_ns / NS_PER_S, round(x, 3), round(y, 3)))
    return {"trails": list(trails.items())}


def past_document(board: Board, about: str, name: str, stamp_ns: int | None) -> Document:
    """One body's or anchor's [time, residual, rate] over the last minutes, a point a second."""
    points = []
    for frame in {each.stamp_ns // NS_PER_S: each for each in board.frames(stamp_ns, _PAST_NS)}.values():
        all_figures: Iterable[BodyFigures | AnchorFigures] = frame.bodies if about == "body" else frame.anchors
        if figures := next((each for each in all_figures if each.name == name), None):
            points.append((frame.stamp_ns / NS_PER_S, _number(figures.residual_m), _number(figures.rate_hz)))
    return {"span": _PAST_NS / NS_PER_S, "points": points}


def weakness_document(board: Board) -> Document:
    """Each square as [level, column, row, share of the time not tracking, stated deviation]."""
    cell_m, cells = board.weakness()
    return {"cell": cell_m, "cells": [(*key, *map(_number, cell[1:])) for key, cell in cells.items()]}


def _common(figures: BodyFigures | AnchorFigures, now_ns: int) -> Document:
    return {
        "name": figures.name,
        "condition": figures.condition.value,
        "at": _rounded(figures.position_m),
        "level": figures.level,
        "rate": round(figures.rate_hz, 1),
        "residual": _number(figures.residual_m),
        "silence": None if figures.heard_ns is None else round(max(now_ns - figures.heard_ns, 0) / NS_PER_S, 1),
    }


def _body(body: BodyFigures, now_ns: int) -> Document:
    return _common(body, now_ns) | {
        "yaw": _number(body.yaw_rad),
        "covariance": _rounded(body.covariance_m2, 6),
        "protection_level": _number(body.protection_level_m),
        "anchors": body.anchors,
        "rejected": body.rejected,
        "notes": body.notes,
    }


def _beacon(beacon: BeaconFigures) -> Document:
    name, position_m, covariance_m2, message = beacon
    return {"name": name, "at": _rounded(position_m), "covariance": _rounded(covariance_m2, 6), "message": message}


def _number(value: float | None) -> float | None:
    """JSON has no NaN."""
    return round(value, 3) if value is not None and math.isfinite(value) else None


def _rounded(values: tuple[float, ...] | None, digits: int = 3) -> list[float] | None:
    return [round(each, digits) for each in values] if values and math.isfinite(sum(values)) else None
