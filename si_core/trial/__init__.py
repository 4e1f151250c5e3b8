"""From a file to a checked trial: readers, roles, preparation, audit."""
