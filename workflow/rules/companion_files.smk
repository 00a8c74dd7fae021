from choicebounds.choices.config.study import EVERYONE

# The first of these that a study of deductibles has gives its figures.
FIGURE_TESTS = ("andrews_shi", "likelihood_ratio", "identified_set", "paper")


wildcard_constraints:
    method="andrews_shi|likelihood_ratio|calibrated_projection",
    variation=rf"{EVERYONE}|subgroup_[\w-]+|smallest_set_\d+",


def compared_study(name):
    return getattr(CONFIG.studies[name], "compare_with", None)


def figure_test(name):
    study = CONFIG.studies[name]
    return next((test for test in FIGURE_TESTS if test in study.tests and study.model == "deductibles"), None)


def companion_files(name):
    """The files and the tables that subgroups and choice sets add to a study."""
    study, files, tables, figures = CONFIG.studies[name], [], [], []
    if study.model == "deductibles":
        tables += ["risk_aversion", *["rank_order", "choices"] * (not study.exact)]
        files += ["densities.csv"] * bool(figure_test(name))
        figures += ["mean_variance", "densities"] * bool(figure_test(name))
    if RUNS[name].bounds_set_sizes:
        files, tables = [*files, "set_sizes.csv"], [*tables, "set_sizes"]
    if len(study.variations) > len(study.subgroups) or compared_study(name):
        files, tables, figures = [*files, "comparison.csv"], [*tables, "comparison"], [*figures, "comparison"]
    if study.subgroups:
        files, tables = [*files, "subgroups.csv"], [*tables, "subgroups"]
    return files + expand("figures/{figure}.{kind}", figure=figures, kind=["pdf", "png"]), tables


def companion_sections(wildcards):
    """The summary of deductibles has its subgroups in the table of risk aversion."""
    tables = companion_files(wildcards.study)[1]
    left_out = ["choices", *["subgroups"] * ("risk_aversion" in tables)]
    return [f"results/{wildcards.study}/work/sections/{table}.json" for table in tables if table not in left_out]


def calibration_files(wildcards):
    return [
        f"results/{wildcards.study}/work/calibrated_projection/share_{share}/level_{level}.csv"
        for share in shares_of(wildcards)
        for level in RUNS[wildcards.study].study.levels
    ]


def variation_cells(wildcards):
    return (
        f"results/{wildcards.study}/work/{'subgroups' if wildcards.variation.startswith('subgroup_') else 'cells'}.npz"
    )


def variation_files(prefix):
    def files(wildcards):
        study = RUNS[wildcards.study].study
        return [
            f"results/{wildcards.study}/work/variations/{variation}/{test}/projections.csv"
            for variation in study.variations
            if variation.startswith(prefix)
            for test in study.variation_tests
        ]

    return files


def compared_files(wildcards):
    test = compared_study(wildcards.study) and CONFIG.studies[wildcards.study].compared_test(CONFIG.studies)
    return [f"results/{compared_study(wildcards.study)}/work/{test}/projections.csv"] if test else []


def size_files(wildcards):
    names = [EVERYONE, *(f"subgroup_{name}" for name in RUNS[wildcards.study].study.subgroups)]
    return [f"results/{wildcards.study}/work/variations/{name}/set_sizes.csv" for name in names]


def subgroup_results(wildcards):
    return [f"results/{wildcards.study}/subgroups.csv"] * bool(RUNS[wildcards.study].study.subgroups)


def risk_regions(wildcards):
    """Everyone's, and then each subgroup's."""
    study, test = RUNS[wildcards.study].study, figure_test(wildcards.study)
    names = list(study.subgroups) * (test in study.variation_tests)
    own = [f"work/variations/subgroup_{name}/{test}/region.csv" for name in names]
    return [f"results/{wildcards.study}/{file}" for file in (f"regions/{test}.csv", *own)]
