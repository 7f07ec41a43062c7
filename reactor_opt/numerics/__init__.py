"""How one bed is started, continued, refined and audited."""
