"""Plans, their fingerprints, and how they are cut into jobs."""

import graphlib
import pickle

import numpy as np
import pandas as pd
import pytest
from studies import targets_of

from choicebounds.choices.search.criteria import Effort
from choicebounds.planning.tasks import Cost, Plan
from choicebounds.study.batching import FULL, batches
from choicebounds.study.fingerprints import Fingerprints
from choicebounds.study.threads import Computation


def total(own, parts):
    return own + sum(parts)


def random_plan(seed):
    """With the value of its last task, found by plain recursion."""
    generator, work, made = np.random.default_rng(seed), Plan(), []
    for place in range(60):
        parts = [made[k] for k in generator.permutation(place)[: generator.integers(4)]] if place < 59 else made
        cost = Cost(
            generator.choice([0, 0.5, 3, 12, 40]),
            solver=generator.random() < 0.3,
            alone=place < 59 and generator.random() < 0.1,
        )
        pending = work.add(f"stage{generator.integers(4)}/{place}", cost, total, place, [part[0] for part in parts])
        made.append((pending, place + sum(part[1] for part in parts)))
    return work, *made[-1]


@pytest.mark.parametrize("seed", range(40))
def test_jobs_hold_each_task_once_and_never_wait_for_each_other(seed):
    work, _, _ = random_plan(seed)
    jobs = batches(list(work.tasks.values()))
    homes = {task.name: job for job in jobs for task in job.tasks}
    assert sorted(task.name for job in jobs for task in job.tasks) == sorted(work.tasks)
    graph = {job: {homes[need] for task in job.tasks for need in task.needs} - {job} for job in jobs}
    assert list(graphlib.TopologicalSorter(graph).static_order())[-1] is jobs[-1]
    assert all(len(job.tasks) == 1 for job in jobs if job.alone)


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_give_the_value_of_a_plan(threads):
    work, last, expected = random_plan(0)
    assert Computation(work).value_of(last, threads=threads) == expected


def test_a_stand_in_cannot_be_mistaken_for_a_value():
    with pytest.raises(TypeError, match="has yet to run"):
        bool(Plan().add("task", Cost(), total, 1, []).real)


def test_fingerprints_tell_apart_what_differs_and_nothing_else():
    array = np.arange(6.0)
    values = [
        1,
        1.0,
        "1",
        None,
        [1],
        (1,),
        [[1], 2],
        [1, [2]],
        {"a": 1, "b": 2},
        {"b": 2, "a": 1},
        range(2),
        Effort(),
        Effort(1),
    ]
    values += [
        array,
        array.reshape(2, 3),
        array[::-1],
        array.view(np.int64),
        pd.DataFrame({"a": array}),
        pd.DataFrame({"b": array}),
    ]
    digests = list(map(Fingerprints().of, values))
    assert len(set(digests)) == len(values)
    assert list(map(Fingerprints().of, pickle.loads(pickle.dumps(values)))) == digests
    with pytest.raises(TypeError, match="no fingerprint"):
        Fingerprints().of(object())


def jobs_of(name, **changes):
    target = targets_of({name: changes}).plan(name)
    return batches(target.plan.needed_for(target.files))


def test_a_small_study_is_a_handful_of_jobs_and_a_large_one_fans_out():
    assert len(jobs_of("anes96")) <= 5
    assert len(jobs_of("dgp1")) == 1
    large = jobs_of(
        "uk2017_synthetic",
        discretisation={"method": "outer"},
        grid={"method": "product", "points": 2},
        replicates=400,
        informed_share=0,
    )
    names = [task.name for job in large for task in job.tasks]
    assert all(
        len({name.split("/")[-1] for name in names if name.startswith(stage)}) > 1
        for stage in ("paper_statistic", "paper_bootstrap")
    )
    assert len(large) > 20
    assert np.median([job.seconds for job in large]) > FULL / 3
