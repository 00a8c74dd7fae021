"""A study's work as a graph of tasks, each of which calls one step.

A *step* is a function from values to a value, and reads no file. `Plan.add` takes a step with its arguments, and
returns a stand-in for its value, to be passed to later steps. The type checker takes the stand-in for the value, and
so checks the whole graph. `fit` runs the graph on threads, and the workflow in jobs.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, ParamSpec, TypeVar, cast

Value = TypeVar("Value")
Arguments = ParamSpec("Arguments")


class Cost(NamedTuple):
    """What a task is expected to take. It sizes jobs, and changes no result."""

    seconds: float = 0.0  # on one core of a laptop
    size: float = 0.0  # bytes
    solver: bool = False  # whether it calls the structured solver, which is slow to compile
    alone: bool = False  # whether the user asked for a job for it


# Of a figure of ordinary size.
FIGURE = Cost(0.6, 1e8)


class Pending:
    """The value of a task that has yet to run, or an attribute of that value."""

    def __init__(self, task: str, path: tuple[str, ...] = ()) -> None:
        self._task, self._path = task, path

    def __getattr__(self, name: str) -> "Pending":
        if name.startswith("_"):
            raise AttributeError(name)
        return Pending(self._task, (*self._path, name))

    def __bool__(self) -> bool:
        raise TypeError(f"The task '{self._task}' has yet to run. Pass its value to a step.")


# As an argument, the number of threads that the step may use.
THREADS = cast(int, Pending(""))


def pendings(value: object) -> Iterator[Pending]:
    """The stand-ins in an argument. They may lie in lists, tuples and dictionaries."""
    if isinstance(value, Pending):
        yield value
    elif isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from pendings(item)


def tasks_behind(value: object) -> list[str]:
    return list(dict.fromkeys(pending._task for pending in pendings(value) if pending._task))


class _OneAtATime(Sequence[Any]):
    """A list whose items are fetched as they are read, since all the chunks of a study may not fit in memory."""

    def __init__(self, items: list[Any], fetch: Callable[[Any], Any]) -> None:
        self._items, self._fetch = items, fetch

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, place: Any) -> Any:
        return self._fetch(self._items[place])


def resolved(value: Value, value_of: Callable[[str], object], threads: int = 1) -> Value:
    """The same, with each stand-in replaced by what it stands for."""

    def fetch(item: Any) -> Any:
        if isinstance(item, Pending):
            return functools.reduce(getattr, item._path, value_of(item._task)) if item._task else threads
        if next(pendings(item), None) is None:
            return item
        if isinstance(item, dict):
            return {key: fetch(own) for key, own in item.items()}
        if isinstance(item, list):
            return _OneAtATime(item, fetch)
        return getattr(item, "_make", tuple)(map(fetch, item))

    return cast(Value, fetch(value))


@dataclass(frozen=True, eq=False)
class Task:
    name: str  # a path, which starts with its stage
    cost: Cost
    step: Callable[..., object]
    arguments: tuple[object, ...]
    keywords: dict[str, object]

    @property
    def stage(self) -> str:
        return self.name.partition("/")[0]

    @functools.cached_property
    def needs(self) -> list[str]:
        return tasks_behind((self.arguments, self.keywords))

    @property
    def uses_threads(self) -> bool:
        return any(not pending._task for pending in pendings((self.arguments, self.keywords)))

    def run(self, value_of: Callable[[str], object], threads: int = 1) -> object:
        arguments, keywords = resolved((self.arguments, self.keywords), value_of, threads)
        return self.step(*arguments, **keywords)


@dataclass(frozen=True)
class Plan:
    """Each task comes after those that it needs."""

    tasks: dict[str, Task] = field(default_factory=dict)
    prefix: str = ""  # of the names of those that are added

    def add(
        self,
        name: str,
        cost: Cost,
        step: Callable[Arguments, Value],
        /,
        *arguments: Arguments.args,
        **keywords: Arguments.kwargs,
    ) -> Value:
        name = self.prefix + name
        assert name not in self.tasks, name
        self.tasks[name] = Task(name, cost, step, arguments, keywords)
        return cast(Value, Pending(name))

    def under(self, folder: str) -> "Plan":
        """The same plan, for tasks whose names start with this folder."""
        return Plan(self.tasks, f"{self.prefix}{folder}/")

    def needed_for(self, value: object) -> list[Task]:
        needed = set(tasks_behind(value))
        for task in reversed(self.tasks.values()):
            if task.name in needed:
                needed.update(task.needs)
        return [task for task in self.tasks.values() if task.name in needed]
