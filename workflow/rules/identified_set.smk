rule identified_set_feasibility:
    """Solve (8) for a chunk of θ and a chunk of cells, skipping the θ that an earlier chunk dropped."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        earlier=earlier_cells,
        compiled=compiled_solver,
    output:
        "results/{study}/work/identified_set/share_{share}/{part}/cells_{span}.npz",
    log:
        "results/{study}/logs/identified_set/share_{share}/{part}/cells_{span}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("identified_set"),
    params:
        settings=job_settings("identified_set_feasibility", "model", "resolution", "solver", "set_grid"),
    script:
        "../scripts/identified_set_feasibility.py"


rule identified_set_region:
    """Assemble the chunks, audit them, and test the hypotheses."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        chunks=feasibility_files,
    output:
        region="results/{study}/regions/identified_set.csv",
        projections="results/{study}/work/identified_set/projections.csv",
        hypotheses="results/{study}/work/identified_set/hypotheses.csv",
        audit="results/{study}/identified_set_audit.csv",
        work="results/{study}/work/identified_set/work.json",
    log:
        "results/{study}/logs/identified_set_region.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("identified_set_region"),
    params:
        settings=job_settings(
            "identified_set_region",
            "label",
            "informed_share",
            "functions",
            "model",
            "resolution",
            "solver",
            "set_grid",
            "hypotheses",
            "seed",
            "audit_programs",
        ),
    script:
        "../scripts/identified_set_region.py"


rule identified_set_boundary:
    """Bisect between the accepted and the rejected neighbours of each projection."""
    input:
        cells="results/{study}/work/cells.npz",
        region="results/{study}/regions/identified_set.csv",
        compiled=compiled_solver,
    output:
        "results/{study}/identified_set_boundary.csv",
    log:
        "results/{study}/logs/identified_set_boundary.log",
    conda:
        ENVIRONMENT
    resources:
        **(requests("identified_set") | {"runtime": boundary_minutes}),
    params:
        settings=job_settings("identified_set_boundary", "label", "informed_share", "model", "resolution", "solver"),
    script:
        "../scripts/identified_set_boundary.py"


rule draw_set:
    """Draw an identified set, like Figures 2, 4 and 5."""
    input:
        estimates="results/{study}/estimates.csv",
        region="results/{study}/regions/identified_set.csv",
        boundary="results/{study}/identified_set_boundary.csv",
    output:
        png=report(
            "results/{study}/figures/region_identified_set{variant}{pairs}.png",
            caption="../report/set.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/region_identified_set{variant}{pairs}.pdf",
    log:
        "results/{study}/logs/draw_set{variant}{pairs}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("figures"),
    params:
        settings=job_settings("draw_set", "share", "featured", "label", "truth"),
    script:
        "../scripts/draw_set.py"


rule outline_prediction_set:
    """Find the polygon Q at the true θ, for one cell with three alternatives."""
    input:
        cells="results/{study}/work/cells.npz",
        compiled=compiled_solver,
    output:
        outline="results/{study}/prediction_set.csv",
        bounds="results/{study}/probability_bounds.csv",
    log:
        "results/{study}/logs/outline_prediction_set.log",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=job_settings("outline_prediction_set", "model", "resolution", "solver", "truth"),
    script:
        "../scripts/outline_prediction_set.py"


rule draw_simplex:
    """Draw Q in the simplex, like Figures 1 and 3."""
    input:
        "results/{study}/prediction_set.csv",
    output:
        png=report(
            "results/{study}/figures/simplex.png",
            caption="../report/simplex.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/simplex.pdf",
    log:
        "results/{study}/logs/draw_simplex.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("draw_simplex"),
    script:
        "../scripts/draw_simplex.py"


rule refine_discretisation:
    """Find the ends of the projections under one discretisation."""
    input:
        cells="results/{study}/work/cells.npz",
        box="results/{study}/work/box.npz",
        compiled=compiled_solver,
    output:
        "results/{study}/work/refinement/{method}_{points}.csv",
    log:
        "results/{study}/logs/refinement/{method}_{points}.log",
    wildcard_constraints:
        method="inner|outer",
        points=r"\d+",
    conda:
        ENVIRONMENT
    resources:
        **requests("trials"),
    params:
        settings=job_settings("refine_discretisation", "share", "model", "resolution", "solver", "set_grid"),
    script:
        "../scripts/refine_discretisation.py"


rule draw_refinement:
    """Draw the inner and outer projections against the number of points."""
    input:
        refinement_files,
    output:
        table="results/{study}/refinement.csv",
        png=report(
            "results/{study}/figures/refinement.png",
            caption="../report/refinement.rst",
            category="{study}",
            subcategory="Figures",
        ),
        pdf="results/{study}/figures/refinement.pdf",
    log:
        "results/{study}/logs/draw_refinement.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        settings=job_settings("draw_refinement", "label", "model", "truth"),
    script:
        "../scripts/draw_refinement.py"
