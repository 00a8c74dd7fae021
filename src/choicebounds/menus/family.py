"""What the rest of the library knows of this family."""

from choicebounds.basics.errors import InputError
from choicebounds.basics.storage import Files
from choicebounds.menus.config import MenuStudy
from choicebounds.menus.keys import MenuSimulation
from choicebounds.planning.family import Family, Gathered, Gathering, Planned, Request
from choicebounds.planning.key_tables import COMMON_KEYS, key_rows
from choicebounds.planning.spans import span_name, spans_of
from choicebounds.planning.tasks import FIGURE, Cost, Plan
from choicebounds.report.parts import result_paths

RESULTS = "representation", "probabilities", "witness", "inequalities", "regularity", "hypotheses", "bounds"
TABLES = "hypotheses", "preferences", "welfare", "predictions", "inequalities", "regularity", "witness"
FRAMES = "high", "medium", "low"
# Samples of the Monte Carlo in a chunk, and the time of one replicate of one.
SAMPLES, REPLICATE_SECONDS = 100, 2e-3


def _reference() -> dict[str, list[str]]:
    return {
        "Keys of `random_attention`": [*key_rows(MenuStudy, skip=COMMON_KEYS), *key_rows(MenuSimulation, "simulation.")]
    }


def _plan(work: Plan, request: Request[MenuStudy]) -> Planned:
    from choicebounds.menus.plan import plan_menus

    return plan_menus(work, request)


def _plan_lotteries(work: Plan, given: Gathering) -> Files:
    from choicebounds.menus.report.gathered import publish_frames

    studies = [given.library.studies[f"lottery_{name}"] for name in FRAMES]
    plain = [own for own in studies if isinstance(own, MenuStudy) and not (own.cluster or own.exact)]
    if len(plain) < len(studies) or any(
        (own.alternatives, own.orders, own.known) != (plain[0].alternatives, plain[0].orders, plain[0].known)
        for own in plain
    ):
        raise InputError(
            "'lotteries' tests its three studies jointly, so they need the same 'alternatives', 'orders' and 'known', "
            "and independent choices. Give them those, or run each by its name."
        )
    frames = {f"{name} cost": given.finished[f"lottery_{name}"] for name in FRAMES}
    return work.add(
        "report", Cost(FIGURE.seconds + 0.03 * plain[0].replicates, FIGURE.size), publish_frames, frames, plain[0]
    )


def _plan_trials(work: Plan, given: Gathering) -> Files:
    from choicebounds.menus.monte_carlo import DESIGNS, trials
    from choicebounds.menus.report.gathered import publish_trials

    seed, replicates = given.settings.seed, given.settings.replicates
    rejected = {
        design: [
            work.add(
                f"trials/{design}/samples_{span_name(span)}",
                Cost(REPLICATE_SECONDS * replicates * len(span)),
                trials,
                design,
                seed,
                replicates,
                span,
            )
            for span in spans_of(given.samples, SAMPLES)
        ]
        for design in DESIGNS
    }
    return work.add("report", FIGURE, publish_trials, rejected)


FAMILY = Family(
    models={"random_attention": MenuStudy},
    configs=["lotteries"],
    reference=_reference,
    files=lambda _: result_paths(RESULTS, TABLES, ["preferences", "shares"]),
    plan=_plan,
    collections={
        "lotteries": Gathered.simply(
            "lotteries",
            result_paths(["hypotheses"], ["frames", "across_frames"], ["frames"]),
            _plan_lotteries,
            [f"lottery_{name}" for name in FRAMES],
        ),
        "menu_monte_carlo": Gathered.simply(
            "menu_monte_carlo", result_paths(["rates"], ["size_and_power"], ["size_and_power"]), _plan_trials
        ),
    },
)
