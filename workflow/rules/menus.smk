use rule steps as menus_steps with:
    wildcard_constraints:
        target=any_of(TARGETS.of_family("menus")),
