"""What the rest of the library knows of this family."""

from choicebounds.basics.storage import Files
from choicebounds.entry.config import EntryScenario, EntryStudy
from choicebounds.planning.family import Family, Gathered, Gathering, Planned, Replicated, Request
from choicebounds.planning.key_tables import COMMON_KEYS, key_rows
from choicebounds.planning.spans import span_name, spans_of
from choicebounds.planning.tasks import FIGURE, Cost, Plan
from choicebounds.report.csv_files import printed_numbers, read_text_table
from choicebounds.report.parts import result_paths

RESULTS = "estimates", "counterfactuals", "descriptives", "probits", "bases", "markets"
TABLES = (
    "costly_information",
    "private_information",
    "information",
    "counterfactuals",
    "bases",
    "probits",
    "descriptives",
)
FIGURES = "information", "bases", "best_responses", "payoffs"
# Samples of the Monte Carlo in a chunk, and the time of one.
SAMPLES, SAMPLE_SECONDS = 25, 0.7


def _reference() -> dict[str, list[str]]:
    return {
        "Keys of `entry_game`": [
            *key_rows(EntryStudy, skip=COMMON_KEYS),
            *key_rows(EntryScenario, "counterfactuals.<name>."),
        ]
    }


def _plan(work: Plan, request: Request[EntryStudy]) -> Planned:
    from choicebounds.entry.plan import plan_entry

    return plan_entry(work, request)


def _plan_trials(work: Plan, given: Gathering) -> Files:
    from choicebounds.entry.replication.experiments import EXPERIMENTS, trials
    from choicebounds.entry.replication.monte_carlo import publish_trials

    chunks = {
        name: [
            work.add(
                f"trials/{name}/samples_{span_name(span)}",
                Cost(SAMPLE_SECONDS * len(span)),
                trials,
                name,
                given.settings.seed,
                span,
            )
            for span in spans_of(experiment.samples, SAMPLES)
        ]
        for name, experiment in EXPERIMENTS.items()
    }
    return work.add("report", FIGURE, publish_trials, chunks, read_text_table(printed_numbers("jeong")))


def _notes() -> list[str]:
    from choicebounds.entry.replication.printed import AIRLINE_NOTES, MONTE_CARLO_NOTES

    return list(dict.fromkeys(MONTE_CARLO_NOTES + AIRLINE_NOTES))


FAMILY = Family(
    models={"entry_game": EntryStudy},
    configs=["airlines"],
    reference=_reference,
    files=lambda _: result_paths(RESULTS, TABLES, FIGURES),
    plan=_plan,
    collections={
        "entry_monte_carlo": Gathered.simply(
            "entry_monte_carlo", result_paths(["fits"], ["table2", "replication"], ["figure2", "figure3"]), _plan_trials
        )
    },
    replicated=Replicated(["entry_monte_carlo", "airlines"], _notes),
)
