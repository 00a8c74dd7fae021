checkpoint download_data:
    """Fetch a data file that no folder has. It is no output, since Snakemake would delete a user's own."""
    output:
        touch(DOWNLOADED),
    log:
        "results/.work/download_{file}.log",
    wildcard_constraints:
        file=any_of(CONFIG.downloads),
    localrule: True
    conda:
        ENVIRONMENT
    params:
        url=lambda wildcards: CONFIG.downloads[wildcards.file].url,
        sha256=lambda wildcards: CONFIG.downloads[wildcards.file].sha256,
    script:
        "../scripts/download_data.py"


# A file's path is a target too.
for file in CONFIG.downloads:

    rule:
        name:
            (DEFAULT_FOLDER / file).as_posix()
        input:
            [] if (DEFAULT_FOLDER / file).exists() else DOWNLOADED.format(file=file),
