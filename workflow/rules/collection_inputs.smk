# The settings and the input files of the jobs that belong to no one study.


def election_files(wildcards):
    """The application joins the replication table if its real file is at hand."""
    with plain_errors():
        present = RUNS["uk2017"].at_hand
    return study_files("uk2017") if present and replicates(ready("uk2017").name) else []


def design_settings(script):
    def as_text(wildcards):
        truths = {name: ready(name).settings["truth"] for name in SET_DESIGNS}
        return json.dumps({"truths": truths, "code": script_digest(script)})

    return as_text


def trial_settings(script, *keys):
    return json.dumps({key: getattr(CONFIG, key) for key in keys} | {"code": script_digest(script)})


def trial_cells(wildcards):
    return ["results/uk2017_synthetic/work/cells.npz"] * (wildcards.design == "survey")


def trial_sets(wildcards):
    share = POPULATIONS[wildcards.population].assumed
    return [f"results/monte_carlo/work/{wildcards.design}/share_{share}/times_{k}.npz" for k in MULTIPLES]


def trial_files(wildcards):
    total = CONFIG.monte_carlo_samples
    return [
        f"results/monte_carlo/work/{design}/{population}/samples_{start}-{min(start + size, total)}.npz"
        for design, size in SAMPLES_IN_A_JOB.items()
        for population in POPULATIONS
        for start in range(0, total, size)
    ]
