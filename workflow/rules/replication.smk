use rule steps as replication_steps with:
    wildcard_constraints:
        target=any_of(PAPER_TARGETS),
