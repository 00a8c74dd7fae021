"""Group a plan's tasks into jobs that are long enough to be worth starting.

Tasks at one depth of the graph do not need each other. Working back from the last, each joins the one job that
needs it, if there is room, and otherwise a job of its own stage. So no two jobs can wait for each other.
"""

import graphlib
import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from choicebounds.planning.tasks import Task

# Core-seconds. Starting a job takes one or two.
BRIEF, FULL = 2.5, 45.0


@dataclass(eq=False)
class Job:
    name: str  # that of the first task that it got
    tasks: list[Task]
    seconds: float = 0.0
    alone: bool = False
    solver: bool = False

    def take(self, tasks: Sequence[Task]) -> "Job":
        self.tasks += tasks
        self.seconds += sum(task.cost.seconds for task in tasks)
        self.alone |= any(task.cost.alone for task in tasks)
        self.solver |= any(task.cost.solver for task in tasks)
        return self


def _packed(tasks: Sequence[Task]) -> list[Job]:
    """In order, and about evenly."""
    total, jobs = sum(task.cost.seconds for task in tasks), list[Job]()
    share = total / max(1, math.ceil(total / FULL))
    for task in tasks:
        full = bool(jobs) and (jobs[-1].alone or jobs[-1].seconds + task.cost.seconds / 2 > share > 0)
        if not jobs or full or task.cost.alone:
            jobs.append(Job(task.name, []))
        jobs[-1].take([task])
    return jobs


def _by(tasks: Iterable[Task], key: Callable[[Task], Hashable]) -> list[list[Task]]:
    groups = defaultdict(list)
    for task in tasks:
        groups[key(task)].append(task)
    return list(groups.values())


def _has_room(job: Job, tasks: Sequence[Task], is_last: bool) -> bool:
    seconds = sum(task.cost.seconds for task in tasks)
    if job.alone:
        return False
    if is_last:
        # Nothing can run beside it. Figures belong there, so that a new look redoes no search.
        return seconds <= (2 * BRIEF if tasks[0].stage == "figures" else BRIEF / 2)
    # A search should not wait while the solver compiles.
    waits = job.solver and not tasks[0].cost.solver
    return seconds <= BRIEF or (job.seconds + seconds <= FULL and not waits)


def _from_the_end(tasks: Sequence[Task]) -> dict[str, Job]:
    """Each task's job."""
    depths, users = dict[str, int](), defaultdict(list)
    for task in tasks:
        depths[task.name] = 1 + max((depths[need] for need in task.needs), default=0)
        for need in task.needs:
            users[need].append(task.name)
    last = Job(tasks[-1].name, []).take(tasks[-1:])
    homes = {last.name: last}

    def only_user(task: Task) -> Job | None:
        jobs = {homes[user] for user in users[task.name]}
        return jobs.pop() if len(jobs) == 1 and not task.cost.alone else None

    for layer in sorted(_by(tasks[:-1], lambda task: depths[task.name]), key=lambda own: -depths[own[0].name]):
        left = []
        for group in _by(layer, lambda task: (task.stage, only_user(task))):
            job = only_user(group[0])
            if job and _has_room(job, group, job is last):
                homes |= dict.fromkeys((task.name for task in group), job.take(group))
            else:
                left += group
        for group in _by(left, lambda task: task.stage):
            homes |= {task.name: job for job in _packed(group) for task in job.tasks}
    return homes


def _needed(job: Job, homes: Mapping[str, Job]) -> set[Job]:
    return {homes[need] for task in job.tasks for need in task.needs} - {job}


def _join_forwards(homes: dict[str, Job], jobs: Sequence[Job]) -> None:
    """A job joins the one that it waits for last, if it is brief or no other waits for that one."""
    waiting = Counter(earlier for job in jobs[:-1] for earlier in _needed(job, homes))
    for job in jobs[:-1]:
        needed = set() if job.alone else _needed(job, homes)
        for earlier in (own for own in needed if not own.alone and own.seconds <= FULL):
            follows = waiting[earlier] == 1 and earlier.seconds + job.seconds <= FULL and earlier.solver >= job.solver
            if (job.seconds <= BRIEF or follows) and needed - {earlier} <= _needed(earlier, homes):
                homes |= dict.fromkeys((task.name for task in job.tasks), earlier.take(job.tasks))
                waiting[earlier] += waiting[job] - 1
                break


def _gains_little(tasks: Sequence[Task]) -> bool:
    """From more than one job, even with a core for each task."""
    ends, total = dict[str, float](), sum(task.cost.seconds for task in tasks)
    for task in tasks:
        ends[task.name] = task.cost.seconds + max((ends[need] for need in task.needs), default=0.0)
    return total <= FULL and total - max(ends.values()) <= 3 * BRIEF and not any(task.cost.alone for task in tasks)


def batches(tasks: Sequence[Task]) -> list[Job]:
    """Each task must come after those that it needs. The last job has the last task."""
    if _gains_little(tasks):
        return [Job(tasks[-1].name, []).take(tasks)]
    homes, places = _from_the_end(tasks), {task.name: place for place, task in enumerate(tasks)}
    _join_forwards(homes, sorted(set(homes.values()), key=lambda job: places[job.name]))
    jobs = sorted(set(homes.values()), key=lambda job: places[job.name])
    for job in jobs:
        job.tasks.sort(key=lambda task: places[task.name])
    return jobs


def seconds_ahead(jobs: Sequence[Job]) -> dict[Job, float]:
    """From the start of each job to the end of the last, along the longest chain."""
    homes, ahead = {task.name: job for job in jobs for task in job.tasks}, {job: job.seconds for job in jobs}
    needed = {job: _needed(job, homes) for job in jobs}
    for job in reversed(list(graphlib.TopologicalSorter(needed).static_order())):
        for earlier in needed[job]:
            ahead[earlier] = max(ahead[earlier], earlier.seconds + ahead[job])
    return ahead
