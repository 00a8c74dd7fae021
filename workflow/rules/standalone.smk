from choicebounds.choices.plan.chunks import spans_of
from choicebounds.planning.standalone import result_files


def own_settings(script, *keys):
    """The settings that a job reads, and a digest of its code, for a study of any kind."""

    def as_text(wildcards):
        settings = ready(wildcards.study).settings
        return json.dumps({key: settings[key] for key in keys} | {"code": script_digest(script)})

    return as_text


def chunk_files(stem, spans):
    def files(wildcards):
        return [f"results/{wildcards.study}/work/{stem}_{span}.npz" for span in getattr(ready(wildcards.study), spans)]

    return files


def result_outputs(names):
    return {name: f"results/{{study}}/{name}.csv" for name in names}


def reported_outputs(tables, figures):
    """What `write_study` writes."""
    files = [f"results/{{study}}/{file}" for file in ("config.yaml", "run.json", "summary.txt")]
    for kind, names, shown, other in (("Tables", tables, "csv", "tex"), ("Figures", figures, "png", "pdf")):
        for stem in (f"results/{{study}}/{kind.lower()}/{name}" for name in names):
            about = {"caption": "../report/companion.rst", "category": "{study}", "subcategory": kind}
            files += [report(f"{stem}.{shown}", **about), f"{stem}.{other}"]
    return files


def collection_outputs(collection, tables, figures):
    """What `write_collection` writes."""
    return [f"results/{collection}/{file}" for file in ("summary.txt", *result_files([], tables, figures))]
