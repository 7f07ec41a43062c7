"""Writing users' files, so that neither a failure nor a second run can damage one."""
