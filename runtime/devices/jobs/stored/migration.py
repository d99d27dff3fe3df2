"""Older records in today's form. A file is rewritten only when its run moves on."""

from __future__ import annotations

from typing import Any

_OF_A_JOB = ("state", "detail", "tag", "id")
_SHAPING_ADDED: dict[str, Any] = {"reuse": "auto", "only_qubits": None, "avoid_qubits": [], "decouple": False}


def from_version_1(stored: dict[str, Any]) -> dict[str, Any]:
    """There a run has one part and a job one circuit, and each round is planned once the last is wholly over."""
    run = _SHAPING_ADDED | stored
    part = {"args": run.pop("args"), "basis": None, "unroll": run.pop("unroll"), "notes": run["notes"]}
    last_round = max((old["round"] for old in run["jobs"]), default=0)
    tasks, jobs = [], list[dict[str, Any]]()
    for old in run["jobs"]:
        is_done = old["state"] == "done"
        task = {key: value for key, value in old.items() if key not in _OF_A_JOB}
        task |= {"part": 0, "job": None, "continued": is_done and (run["finished"] or old["round"] < last_round)}
        if not is_done:
            task["counts"] = None
        # A circuit that measured nothing was listed as a job, though none was sent.
        if not is_done or old["registers"]:
            task["job"] = len(jobs)
            jobs.append({key: old[key] for key in _OF_A_JOB})
        tasks.append(task)
    added = {"question": None, "max_seconds": None, "cancelled": False}
    return run | added | {"parts": [part], "notes": [], "tasks": tasks, "jobs": jobs}
