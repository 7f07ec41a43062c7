"""The catalyst's whole run: by the operators' rule, by a given schedule, or at its best."""
