use rule steps as entry_steps with:
    wildcard_constraints:
        target=any_of(TARGETS.of_family("entry")),
